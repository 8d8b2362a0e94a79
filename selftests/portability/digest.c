// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Runs the core in ways whose result must be the same on every machine.
 *
 *   digest hash ISA                            a hash for each of many configurations
 *   digest convert ISA QUALITY IN OUT < > ...  stereo S32_LE from rate IN to rate OUT
 *
 * Input is made of bytes and output is hashed as bytes, so that nothing here
 * depends on the machine's byte order or word size.
 */
#include "../../drivers/polyrate/core/converter.h"

#define CONFIGURATIONS	240
#define BLOCKS		12
#define MAX_BLOCK	256
#define MAX_CHANNELS	5
#define BLOCK_BYTES	(MAX_BLOCK * MAX_CHANNELS * sizeof(s32))
#define EXIT_NO_ISA	4

struct stream {
	struct polyrate_config config;
	struct polyrate *converter;
	const struct polyrate_isa *isa;
	u8 in[BLOCK_BYTES];
	/* If set, the output is added to an echo of itself, and written by this. */
	struct polyrate_output_stage *stage;
	void (*sink)(const u8 *bytes, size_t size);
};

static u64 hash;

/* FNV-1a */
static void hash_bytes(const u8 *bytes, size_t size)
{
	while (size--)
		hash = (hash ^ *bytes++) * 0x100000001b3ULL;
}

static void write_bytes(const u8 *bytes, size_t size)
{
	fwrite(bytes, 1, size, stdout);
}

static u32 random_below(u32 limit)
{
	static u64 state;

	state = state * 6364136223846793005ULL + 1442695040888963407ULL;
	return (state >> 32) % limit;
}

static size_t interleave(struct polyrate_area *areas, const struct polyrate_end *end, u8 *samples)
{
	size_t bytes = polyrate_format_bytes(end->format);
	u32 channel;

	for (channel = 0; channel < end->channels; channel++)
		areas[channel] = (struct polyrate_area){ samples + channel * bytes,
							 end->channels * bytes };
	return end->channels * bytes;
}

static void mix_block(struct stream *stream, struct polyrate_buffer *in, struct polyrate_buffer *out)
{
	static s64 samples[MAX_BLOCK * MAX_CHANNELS];
	struct polyrate_area areas[MAX_CHANNELS];
	struct polyrate_buffer sum = { areas, 0, out->frames };
	u32 channels = stream->config.out.channels, i;

	for (i = 0; i < channels; i++)
		areas[i] = (struct polyrate_area){ samples + i, channels * sizeof(*samples) };
	for (i = 0; i < ARRAY_SIZE(samples); i++)
		samples[i] /= 4;
	polyrate_process_add(stream->converter, stream->isa, in, &sum);
	polyrate_output_stage_write(stream->stage, stream->isa,
				    &(struct polyrate_buffer){ areas, 0, sum.offset }, out, false);
	out->offset = sum.offset;
	out->frames = sum.frames;
}

static void convert_block(struct stream *stream, size_t frames, size_t room)
{
	struct polyrate_area in_areas[MAX_CHANNELS], out_areas[MAX_CHANNELS];
	struct polyrate_buffer in = { in_areas, 0, frames }, out;
	static u8 bytes[2 * BLOCK_BYTES];
	size_t frame_bytes = interleave(out_areas, &stream->config.out, bytes);

	interleave(in_areas, &stream->config.in, stream->in);
	do {
		out = (struct polyrate_buffer){ out_areas, 0, room };
		if (stream->stage)
			mix_block(stream, &in, &out);
		else
			polyrate_process(stream->converter, stream->isa, &in, &out);
		stream->sink(bytes, out.offset * frame_bytes);
	} while (in.frames || !out.frames);
}

static struct polyrate_end random_end(void)
{
	static const u32 rates[] = { 4000, 8000, 16000, 44100, 48000, 96000, 192000, 768000 };
	struct polyrate_end end;

	end.rate = rates[random_below(ARRAY_SIZE(rates))];
	if (!random_below(4))
		end.rate = POLYRATE_MIN_RATE + random_below(100000);
	end.channels = random_below(2) ? 2 : 1 + random_below(MAX_CHANNELS);
	end.format = random_below(POLYRATE_FORMATS);
	return end;
}

static void random_trim(struct polyrate *converter)
{
	s32 in_ppm = (s32)random_below(2 * POLYRATE_MAX_TRIM_PPM) - POLYRATE_MAX_TRIM_PPM;

	polyrate_set_trim(converter, in_ppm, random_below(POLYRATE_MAX_TRIM_PPM));
}

static int hash_configuration(struct stream *stream)
{
	const struct polyrate_config *config = &stream->config;
	/* Going down, it takes more input to fill the filters. */
	u32 blocks = BLOCKS * DIV_ROUND_UP(config->in.rate, 4 * config->out.rate);
	const struct polyrate_output_stage_config mix = {
		config->out, config->dither, config->limiter, .look_ahead = true
	};
	struct polyrate_counts counts;
	size_t i;

	/* Both kinds of arithmetic, whichever the CPU prefers */
	if (polyrate_create_with(&stream->converter, config, NULL, random_below(4)))
		return EXIT_FAILURE;
	stream->stage = NULL;
	if (!random_below(3) && polyrate_output_stage_create(&stream->stage, &mix))
		return EXIT_FAILURE;
	hash = 0xcbf29ce484222325ULL;
	while (blocks--) {
		if (config->steering != POLYRATE_FIXED && !random_below(4))
			random_trim(stream->converter);
		if (!random_below(40))
			polyrate_set_volume(stream->converter, -(s32)random_below(40));
		if (!random_below(60))
			polyrate_set_mute(stream->converter, random_below(2));
		for (i = 0; i < sizeof(stream->in); i++)
			stream->in[i] = random_below(256);
		convert_block(stream, 1 + random_below(MAX_BLOCK), MAX_BLOCK);
	}
	counts = stream->stage ? polyrate_output_stage_counts(stream->stage) :
				 polyrate_counts(stream->converter);
	printf("%s %u to %u, formats %d %d, steering %d: %016llx, delay %llu, clipped %llu, limited %llu\n",
	       polyrate_quality_name(config->quality), config->in.rate, config->out.rate,
	       config->in.format, config->out.format, config->steering, hash,
	       polyrate_delay_q16(stream->converter), counts.clipped, counts.limited);
	polyrate_output_stage_destroy(stream->stage);
	polyrate_destroy(stream->converter);
	return EXIT_SUCCESS;
}

static int hash_all(struct stream *stream)
{
	struct polyrate_config *config = &stream->config;
	int i, status = EXIT_SUCCESS;

	stream->sink = hash_bytes;
	for (i = 0; i < CONFIGURATIONS && !status; i++) {
		config->in = random_end();
		config->out = random_end();
		config->steering = random_below(POLYRATE_STEERED + 1);
		config->dither = !random_below(4);
		config->limiter = random_below(2);
		config->mapping = random_below(2);
		polyrate_standard_map(config->in_map, config->in.channels);
		if (!polyrate_quality_name(++config->quality))
			config->quality = 0;
		status = hash_configuration(stream);
	}
	return status;
}

static int convert_input(struct stream *stream, char **words)
{
	size_t frames;

	stream->sink = write_bytes;
	stream->config = (struct polyrate_config){
		.quality = polyrate_quality_find(words[0]),
		.in = { atoi(words[1]), 2, POLYRATE_S32_LE },
		.out = { atoi(words[2]), 2, POLYRATE_S32_LE },
	};
	if (polyrate_create_with(&stream->converter, &stream->config, NULL, false))
		return EXIT_FAILURE;
	while ((frames = fread(stream->in, 2 * sizeof(s32), MAX_BLOCK, stdin)))
		convert_block(stream, frames, 2 * MAX_BLOCK);
	polyrate_destroy(stream->converter);
	return EXIT_SUCCESS;
}

int main(int argc, char **argv)
{
	static struct stream stream;
	bool hashing = argc == 3 && !strcmp(argv[1], "hash");

	if (!hashing && (argc != 6 || strcmp(argv[1], "convert"))) {
		fprintf(stderr, "Usage: digest hash ISA, or digest convert ISA QUALITY IN OUT\n");
		return EXIT_FAILURE;
	}
	stream.isa = polyrate_isa_find(argv[2]);
	if (!stream.isa) {
		fprintf(stderr, "No %s on this CPU\n", argv[2]);
		return EXIT_NO_ISA;
	}
	return hashing ? hash_all(&stream) : convert_input(&stream, argv + 3);
}
