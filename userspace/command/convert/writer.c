// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <endian.h>
#include <polyrate/platform.h>

#include "report.h"
#include "writer.h"

/* What the 32-bit sizes of WAV and AIFF allow, less room for a header */
#define MAX_SMALL_FILE	0xfff00000LL
#define UNKNOWN_SIZE	0xffffffff

static int choose_type(const struct writer *writer, const struct options *options, int input)
{
	const char *dot = strrchr(basename(options->output), '.');
	int type = options->type ?: dot ? find_type(dot + 1) : 0;

	if (type)
		return type;
	if (!writer->sink.path)
		return SF_FORMAT_WAV;
	if (dot)
		fail(writer->sink.name, "unknown extension; the extension or --type can be " COMMON_TYPES);
	return is_wav(input) ? SF_FORMAT_WAV : major_of(input);
}

/* The others are useless until their header has been filled in at the end. */
static bool suits_a_pipe(int major)
{
	return major == SF_FORMAT_WAV || major == SF_FORMAT_RAW || major == SF_FORMAT_FLAC ||
	       major == SF_FORMAT_OGG || major == SF_FORMAT_MPEG;
}

static void choose_format(struct writer *writer, const struct options *options, int input)
{
	int type = choose_type(writer, options, input), major = major_of(type);
	int codec = type & SF_FORMAT_SUBMASK, asked = options->encoding & SF_FORMAT_SUBMASK;
	const char *name = writer->sink.name;
	SF_INFO *info = &writer->info;

	if (!writer->sink.path && !suits_a_pipe(major))
		fail(name, "%s cannot go down a pipe; use wav, flac, ogg or raw", format_name(major));
	info->format = major;
	if (!nearest_encoding(*info, input))
		fail(name, "%s cannot hold %d channels at %d Hz", format_name(major), info->channels,
		     info->samplerate);
	info->format |= asked ?: codec ?: nearest_encoding(*info, input);
	if (!sf_format_check(info))
		fail(name, "%s cannot hold %s", format_name(major), format_name(asked ?: codec));
	/* Every other container has a byte order of its own. */
	if (major == SF_FORMAT_RAW)
		info->format |= options->encoding & SF_FORMAT_ENDMASK;
	writer->encoding = encoding_of(info->format);
}

/* Most programs read a plain WAV, so it is another kind only where that is needed. */
static void choose_kind_of_wav(struct writer *writer, int input)
{
	const struct layout *layout = &writer->layout;
	SF_INFO other = writer->info;
	int major = SF_FORMAT_WAV;

	if (layout->channels > 2 ? layout->stated || layout->ambisonic :
				   major_of(input) == SF_FORMAT_WAVEX)
		major = SF_FORMAT_WAVEX;
	if (writer->sink.path && writer->bytes > MAX_SMALL_FILE)
		major = SF_FORMAT_RF64;
	other.format = major | writer->encoding.subtype;
	if (sf_format_check(&other))
		writer->info = other;
}

static void copy_tags(SNDFILE *to, SNDFILE *from)
{
	for (int tag = SF_STR_FIRST; tag <= SF_STR_LAST; tag++) {
		const char *text = sf_get_string(from, tag);

		/* The program that wrote the input did not write this. */
		if (text && tag != SF_STR_SOFTWARE)
			sf_set_string(to, tag, text);
	}
}

/* Sets the sizes at the two ends of the header, or with -1 marks them unknown as ffmpeg does. */
static void set_wav_sizes(struct writer *writer, sf_count_t bytes)
{
	u32 riff = htole32(bytes < 0 ? UNKNOWN_SIZE : writer->header - 8 + roundup(bytes, 2));
	u32 data = htole32(bytes < 0 ? UNKNOWN_SIZE : bytes);

	sink_patch(&writer->sink, 4, &riff, 4);
	sink_patch(&writer->sink, writer->header - 4, &data, 4);
}

static void finish_wav_header(struct writer *writer)
{
	sf_command(writer->file, SFC_UPDATE_HEADER_NOW, NULL, 0);
	writer->header = writer->sink.length;
	if (writer->bytes > MAX_SMALL_FILE)
		writer->bytes = -1;
	/* A pipe cannot go back to them at the end. */
	if (!writer->sink.path)
		set_wav_sizes(writer, writer->bytes);
}

static bool may_pass_4_gib(int major)
{
	return is_wav(major) || suits_a_pipe(major) || major == SF_FORMAT_W64 ||
	       major == SF_FORMAT_CAF || major == SF_FORMAT_AU;
}

static noreturn void fail_to_encode(const struct writer *writer)
{
	fail(writer->sink.name, "cannot write %d channels of %s at %d Hz: %s", writer->info.channels,
	     format_name(writer->encoding.subtype), writer->info.samplerate,
	     sf_strerror(writer->file));
}

static sf_count_t expected_bytes(const struct writer *writer, const struct reader *input)
{
	int in = input->info.samplerate, out = writer->info.samplerate;

	if (input->frames < 0 || input->frames > 1LL << 40 || !writer->encoding.bytes)
		return -1;
	return (input->frames * out + in / 2) / in * writer->info.channels * writer->encoding.bytes;
}

void writer_open(struct writer *writer, const struct options *options, const struct reader *input)
{
	struct sink *sink = &writer->sink;
	SF_INFO *info = &writer->info;

	*writer = (struct writer){
		.info.samplerate = options->rate ?: input->info.samplerate,
		.info.channels = options->channels ?: input->info.channels,
	};
	sink_open(sink, options->output, &input->source.status, options->force);
	choose_format(writer, options, input->info.format);
	writer->bytes = expected_bytes(writer, input);
	writer->layout = choose_layout(&input->layout, info->format, info->channels);
	if (!options->channels && !layout_fits(&input->layout, &writer->layout))
		fail(sink->name, "%s has other speakers than the input; use wav, or mix with --channels",
		     format_name(major_of(info->format)));
	if (major_of(info->format) == SF_FORMAT_WAV)
		choose_kind_of_wav(writer, input->info.format);

	writer->file = sink_start(sink, &(SF_INFO){ 0, info->samplerate, info->channels, info->format });
	if (!writer->file)
		fail_to_encode(writer);
	/* That chunk holds the time of day, so equal audio would make unequal files. */
	sf_command(writer->file, SFC_SET_ADD_PEAK_CHUNK, NULL, SF_FALSE);
	write_layout(writer->file, &writer->layout);
	copy_tags(writer->file, input->file);
	if (is_wav(info->format) && major_of(info->format) != SF_FORMAT_RF64)
		finish_wav_header(writer);
	sink_release(sink);
}

/* libsndfile just drops the low bits. */
static void round_to(int bits, s32 *samples, size_t count)
{
	s32 half = (1U << (32 - bits)) >> 1;

	for (size_t i = 0; half && i < count; i++)
		samples[i] = min_t(s32, samples[i], S32_MAX - half) + half;
}

void writer_write(struct writer *writer, void *samples, size_t frames)
{
	sf_count_t written;

	if (writer->encoding.format == POLYRATE_NATIVE_S16) {
		written = sf_writef_short(writer->file, samples, frames);
	} else if (writer->encoding.format == POLYRATE_NATIVE_FLOAT) {
		written = sf_writef_float(writer->file, samples, frames);
	} else {
		round_to(writer->encoding.bits, samples, frames * writer->info.channels);
		written = sf_writef_int(writer->file, samples, frames);
	}
	if (written != frames)
		fail_to_encode(writer);
	writer->done += frames;
	if (writer->sink.length > MAX_SMALL_FILE && !may_pass_4_gib(major_of(writer->info.format)))
		fail(writer->sink.name, "that type ends at 4 GiB; use wav, flac or caf");
}

void writer_close(struct writer *writer)
{
	struct sink *sink = &writer->sink;
	int err;

	/* FLAC's header comes only with the first frame. */
	if (!writer->done && major_of(writer->info.format) == SF_FORMAT_FLAC)
		sf_command(writer->file, SFC_UPDATE_HEADER_NOW, NULL, 0);
	/* With no size in the header, the byte that pads a WAV would be taken for a sample. */
	if (!sink->path && writer->header && writer->bytes < 0)
		sink->sent = SF_COUNT_MAX;
	err = sf_close(writer->file);
	if (err)
		fail(sink->name, "%s", sf_error_number(err));
	/* libsndfile lets the sizes wrap. */
	if (writer->header && sink->length > UNKNOWN_SIZE)
		set_wav_sizes(writer, -1);
	sink_commit(sink);
	free(sink->path);
	free(sink->held);
}
