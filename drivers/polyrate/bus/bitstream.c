// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A bitstream is a series of 16-bit words, one in the top of each sample, and
 * each of its bursts starts with a header. Music can hold any header by chance,
 * so a header counts only after digital silence, or where it repeats at the
 * distance that it names.
 */
#include "../core/samples/sample.h"
#include "bitstream.h"
#include "kernel.h"

#define IEC_61937_PA	0xf872
#define IEC_61937_PB	0x4e1f
#define DTS_SYNC	0x7ffe8001
#define DTS_14_SYNC	0x1fffe800
#define AC3_SYNC	0x0b77
/* DTS's longest burst, 2,048 stereo frames. A seek or a cut can leave that much with no header. */
#define HEADLESS_WORDS	4096
/*
 * A program can fill its ring with headers, and the search may run with interrupts off. So a
 * scan looks closer at no more than these, and at one more in each so many frames.
 */
#define FREE_LOOKS	16
#define FRAMES_A_LOOK	128
/* Likewise, a checksum is followed by none for this many frames. */
#define CHECKSUM_REST	32768
/* What these count as, in multiplies */
#define LOOK_WORK	500
#define WORD_WORK	50
/* As a multiplier, this makes a key's low byte its hash. */
#define LOW_BYTE	(1U << 24)
/* Stands for a sample that is not written yet, or has more than 16 bits */
#define NO_WORD		(-1)

/* What the first channel shows of a header. DTS may also start in the channel before. */
static const u16 sync_words[] = {
	IEC_61937_PA, DTS_SYNC >> 16, DTS_SYNC & 0xffff, DTS_14_SYNC >> 16, DTS_14_SYNC & 0xffff,
	AC3_SYNC,
};

/* One scan. Its words are numbered from the first frame that has not been searched. */
struct scan {
	struct polyrate_bitstream *bitstream;
	struct polyrate_queue queue;
	bool swapped;
};

/**
 * struct header - what a burst says of itself
 * @kind: %POLYRATE_PCM if there is no header
 * @constant: fields that the next burst's header repeats
 * @words: the burst's length
 * @padded_words: the distance to the next burst where zeros fill the time between
 */
struct header {
	enum polyrate_bitstream_kind kind;
	u32 constant;
	u32 words;
	u32 padded_words;
};

static u16 swap_bytes(u16 word)
{
	return word << 8 | word >> 8;
}

static const u8 *sample_at(const struct polyrate_queue *queue, u32 frame, u32 channel)
{
	const struct polyrate_area *area = &queue->areas[channel];

	return area->addr + (queue->position + frame) % queue->size * area->step;
}

static s32 word_at(const struct scan *scan, s32 index)
{
	const struct polyrate_bitstream *bitstream = scan->bitstream;
	u32 channels = bitstream->channels, clipped = 0;
	s64 q31;
	s32 word;

	if (index < -POLYRATE_QUIET_WORDS || index >= (s32)(scan->queue.frames * channels))
		return NO_WORD;
	if (index < 0) {
		word = bitstream->history[POLYRATE_QUIET_WORDS + index];
	} else {
		q31 = polyrate_sample_read(bitstream->format,
					   sample_at(&scan->queue, index / channels,
						     index % channels), &clipped);
		word = q31 & 0xffff ? NO_WORD : (u16)(q31 >> 16);
	}
	return scan->swapped && word != NO_WORD ? swap_bytes(word) : word;
}

static bool starts_with(const struct scan *scan, s32 index, u32 sync)
{
	return word_at(scan, index) == sync >> 16 && word_at(scan, index + 1) == (sync & 0xffff);
}

static struct header read_iec_61937(const struct scan *scan, s32 index)
{
	s32 type = word_at(scan, index + 2) & 0x1f, length = word_at(scan, index + 3) & 0xffff;

	/* From DTS-HD on, the length counts bytes and not bits. */
	return (struct header){ POLYRATE_IEC_61937, .words = 4 + length / (type < 17 ? 16 : 2) };
}

/* The fields are those of ETSI TS 102 114. A CD uses only @bits = 14 of each word. */
static struct header read_dts(const struct scan *scan, s32 index, u32 bits)
{
	u32 frames, bytes, layout, rate, i;
	u64 fields = 0;

	for (i = 2; i < 6; i++) {
		s32 word = word_at(scan, index + i);

		if (word == NO_WORD)
			return (struct header){ };
		fields = fields << bits | (word & ((1 << bits) - 1));
	}
	/* To the top, less the end of the 32-bit sync word */
	fields <<= 64 - 4 * bits + 2 * (16 - bits);
	frames = 32 * ((fields >> 50 & 0x7f) + 1);
	bytes = (fields >> 36 & 0x3fff) + 1;
	layout = fields >> 30 & 0x3f;
	rate = fields >> 26 & 0xf;

	/* A whole frame of 32, 44.1 or 48 kHz that fits into its own time of stereo */
	if (fields >> 58 != 0x3f || (frames != 512 && frames != 1024 && frames != 2048) ||
	    bytes < 96 || bytes > 4 * frames || layout > 15 || rate % 5 != 3)
		return (struct header){ };
	return (struct header){ POLYRATE_BARE_DTS, frames << 10 | layout << 4 | rate,
				DIV_ROUND_UP(8 * bytes, bits), 2 * frames };
}

/* The fields are those of ATSC A/52. A frame lasts 1,536 samples. */
static struct header read_ac3(const struct scan *scan, s32 index)
{
	static const u16 kbits[] = {
		32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384, 448, 512, 576,
		640
	};
	static const u16 rates[] = { 48000, 44100, 32000 };
	u32 fields = word_at(scan, index + 2), rate = fields >> 14, size = fields >> 8 & 0x3f;

	if (rate >= ARRAY_SIZE(rates) || size / 2 >= ARRAY_SIZE(kbits) || (fields >> 3 & 0x1f) > 8)
		return (struct header){ };
	/* At 44.1 kHz the size's lowest bit adds a word, and changes from frame to frame. */
	return (struct header){ POLYRATE_BARE_AC3, fields & ~0x100,
				kbits[size / 2] * 96000 / rates[rate] + (rate == 1 && size % 2),
				2 * 1536 };
}

static struct header read_header(const struct scan *scan, s32 index)
{
	if (starts_with(scan, index, (u32)IEC_61937_PA << 16 | IEC_61937_PB))
		return read_iec_61937(scan, index);
	if (starts_with(scan, index, DTS_SYNC))
		return read_dts(scan, index, 16);
	if (starts_with(scan, index, DTS_14_SYNC))
		return read_dts(scan, index, 14);
	if (word_at(scan, index) == AC3_SYNC)
		return read_ac3(scan, index);
	return (struct header){ };
}

/* AC3's sync word is short enough for a steady tone to repeat it. Its checksum tells them apart. */
static bool ac3_checksum_holds(const struct scan *scan, s32 index, u32 words)
{
	struct polyrate_bitstream *bitstream = scan->bitstream;
	u64 frame = scan->queue.first + max(index, 0) / bitstream->channels;
	u32 checked = words / 2 + words / 8, i, bit;
	u16 remainder = 0;

	if (frame < bitstream->next_checksum || word_at(scan, index + checked) == NO_WORD)
		return false;
	bitstream->next_checksum = frame + CHECKSUM_REST;
	bitstream->work += checked * WORD_WORK;

	/* x^16 + x^15 + x^2 + 1, over the first five eighths of the frame */
	for (i = 1; i < checked; i++) {
		remainder ^= word_at(scan, index + i);
		for (bit = 0; bit < 16; bit++)
			remainder = remainder << 1 ^ (remainder & 0x8000 ? 0x8005 : 0);
	}
	return !remainder;
}

static bool follows_silence(const struct scan *scan, s32 index)
{
	s32 i;

	for (i = 1; i <= POLYRATE_QUIET_WORDS; i++)
		if (word_at(scan, index - i))
			return false;
	return true;
}

/* Whether the last header foretold this one, or the next one is written already */
static bool repeats(const struct scan *scan, s32 index, const struct header *header)
{
	struct polyrate_bitstream *bitstream = scan->bitstream;
	u64 word = scan->queue.first * bitstream->channels + index;
	u32 distances[] = { header->words, header->padded_words }, i;
	bool foretold = false;

	for (i = 0; i < ARRAY_SIZE(distances); i++) {
		struct header next = read_header(scan, index + distances[i]);

		if (next.kind == header->kind && next.constant == header->constant)
			return true;
		foretold |= word == bitstream->repeat[i];
		bitstream->repeat[i] = word + distances[i];
	}
	foretold &= header->constant == bitstream->repeat_header;
	bitstream->repeat_header = header->constant;
	return foretold;
}

static bool is_proven(const struct scan *scan, s32 index, const struct header *header)
{
	switch (header->kind) {
	case POLYRATE_IEC_61937:
		return follows_silence(scan, index);
	case POLYRATE_BARE_DTS:
		return follows_silence(scan, index) || repeats(scan, index, header);
	case POLYRATE_BARE_AC3:
		return repeats(scan, index, header) &&
		       ac3_checksum_holds(scan, index, header->words);
	default:
		return false;
	}
}

/* Note a burst if one starts at word @index, which is -1 or more, in either byte order. */
static void try_word(struct scan *scan, s32 index, u64 playing)
{
	struct polyrate_bitstream *bitstream = scan->bitstream;
	u32 channels = bitstream->channels, order;
	u64 frame = scan->queue.first + (index + channels) / channels - 1;
	struct header header;

	for (order = 0; order < 2; order++) {
		scan->swapped = order;
		header = read_header(scan, index);
		if (!header.kind)
			continue;
		if ((header.kind != bitstream->kind || frame >= bitstream->end) &&
		    !is_proven(scan, index, &header))
			continue;
		/* A run that is still to be played to its end goes on. */
		if (playing >= bitstream->end)
			bitstream->first = frame;
		bitstream->kind = header.kind;
		bitstream->next_header = scan->queue.first +
					 DIV_ROUND_UP(index + header.words, channels);
		bitstream->end = max_t(u64, bitstream->end,
				       frame + (header.words + HEADLESS_WORDS) / channels);
	}
	scan->swapped = false;
}

static __always_inline u16 key_at(const u8 *bytes)
{
	u16 key;

	memcpy(&key, bytes, sizeof(key));
	return key;
}

static __always_inline u8 hash(u32 key, u32 multiplier)
{
	return key * multiplier >> 24;
}

static __always_inline u32 skip_frames(const struct polyrate_bitstream *bitstream, const u8 *bytes,
				       size_t step, u32 multiplier, u32 frames)
{
	u32 frame, i;

	for (frame = 0; frame + 8 <= frames; frame += 8, bytes += 8 * step) {
#pragma GCC unroll 8
		for (i = 0; i < 8; i++) {
			u16 key = key_at(bytes + i * step);

			if (unlikely(bitstream->keys[hash(key, multiplier)] == key))
				return frame + i;
		}
	}
	for (; frame < frames; frame++, bytes += step)
		if (bitstream->keys[hash(key_at(bytes), multiplier)] == key_at(bytes))
			break;
	return frame;
}

/* Return: how many of @frames come before the first whose first sample may be a sync word. */
static u32 skip_audio(const struct polyrate_bitstream *bitstream, const u8 *bytes, size_t step,
		      u32 frames)
{
	/* This runs for every frame that is played, so integer stereo gets loops of its own. */
	if (bitstream->multiplier == LOW_BYTE && step == 4)
		return skip_frames(bitstream, bytes, 4, LOW_BYTE, frames);
	if (bitstream->multiplier == LOW_BYTE && step == 8)
		return skip_frames(bitstream, bytes, 8, LOW_BYTE, frames);
	return skip_frames(bitstream, bytes, step, bitstream->multiplier, frames);
}

static void search(struct scan *scan, u32 frames, u64 playing)
{
	struct polyrate_bitstream *bitstream = scan->bitstream;
	const struct polyrate_queue *queue = &scan->queue;
	u32 channels = bitstream->channels, looks = FREE_LOOKS + frames / FRAMES_A_LOOK;
	u32 frame = 0, run, skipped;
	u64 to_header;

	while (frame < frames && looks) {
		/* Bare AC3 has frames of odd lengths, so its next header can be in any channel. */
		to_header = bitstream->next_header - (queue->first + frame);
		run = min(frames - frame, queue->size - (queue->position + frame) % queue->size);
		run = min_t(u64, run, to_header);
		skipped = skip_audio(bitstream, sample_at(queue, frame, 0) + bitstream->key_offset,
				     queue->areas->step, run);
		frame += skipped;
		if (run && skipped == run)
			continue;

		looks--;
		bitstream->work += LOOK_WORK;
		if (channels > 1 && queue->first + frame)
			try_word(scan, frame * channels - 1, playing);
		try_word(scan, frame * channels, playing);
		frame++;
	}
}

/* Return: whether @bitstream->multiplier gives each of the @count @keys a place of its own. */
static bool place_keys(struct polyrate_bitstream *bitstream, const u16 *keys, u32 count)
{
	u32 i;

	/* The first key fills the empty places too, since it is never looked for there. */
	for (i = 0; i < ARRAY_SIZE(bitstream->keys); i++)
		bitstream->keys[i] = keys[0];
	for (i = 0; i < count; i++)
		bitstream->keys[hash(keys[i], bitstream->multiplier)] = keys[i];
	for (i = 0; i < count; i++)
		if (bitstream->keys[hash(keys[i], bitstream->multiplier)] != keys[i])
			return false;
	return true;
}

/* Start anew, for a stream that has a format which can be converted. */
void polyrate_bitstream_init(struct polyrate_bitstream *bitstream, const struct polyrate_end *pcm)
{
	u32 bytes = polyrate_sample_bytes(pcm->format), clipped = 0, i;
	u16 keys[2 * ARRAY_SIZE(sync_words)];
	u8 sample[4];

	memset(bitstream, 0, sizeof(*bitstream));
	bitstream->format = pcm->format;
	bitstream->channels = pcm->channels;
	/* The top two bytes that hold bits; of a float, the two that hold its top mantissa bits */
	if (polyrate_sample_is_float(pcm->format))
		bitstream->key_offset = 1;
	else if (pcm->format % 2)
		bitstream->key_offset = bytes - polyrate_sample_bits(pcm->format) / 8;
	else
		bitstream->key_offset = polyrate_sample_bits(pcm->format) / 8 - 2;

	for (i = 0; i < ARRAY_SIZE(keys); i++) {
		s16 word = i % 2 ? swap_bytes(sync_words[i / 2]) : sync_words[i / 2];

		polyrate_sample_write(pcm->format, sample, word * 65536LL, &clipped);
		keys[i] = key_at(sample + bitstream->key_offset);
	}
	/* Only a float needs another, and most multiples of 2^32 over the golden ratio will do. */
	bitstream->multiplier = LOW_BYTE;
	while (!place_keys(bitstream, keys, ARRAY_SIZE(keys)))
		bitstream->multiplier += 0x9e3779b9;
}

/* Bring @first and @end up to date for the first @frames of @queue. */
void polyrate_bitstream_scan(struct polyrate_bitstream *bitstream,
			     const struct polyrate_queue *queue, u32 frames)
{
	/* The search may begin in the middle of a burst, and must then find the next one. */
	bool begins = !bitstream->scanned || bitstream->scanned < queue->first;
	u32 headless = HEADLESS_WORDS / bitstream->channels, done, i;
	struct scan scan = { bitstream, *queue };
	s32 history[POLYRATE_QUIET_WORDS];

	if (begins) {
		bitstream->scanned = queue->first;
		frames = max_t(u32, frames, headless);
	}
	/* One more, which shows a header that starts in the last channel */
	frames = min_t(u32, frames + 1, queue->frames);
	done = bitstream->scanned - queue->first;
	if (frames <= done)
		return;

	scan.queue.position += done;
	scan.queue.first += done;
	scan.queue.frames -= done;
	search(&scan, frames - done, queue->first);
	if (begins && bitstream->first > queue->first &&
	    bitstream->first <= queue->first + headless)
		bitstream->first = queue->first;

	for (i = 0; i < POLYRATE_QUIET_WORDS; i++)
		history[i] = word_at(&scan, (frames - done) * bitstream->channels -
				     POLYRATE_QUIET_WORDS + i);
	memcpy(bitstream->history, history, sizeof(history));
	bitstream->scanned = queue->first + frames;
}

const char *polyrate_bitstream_name(enum polyrate_bitstream_kind kind)
{
	static const char *const names[] = {
		[POLYRATE_PCM] = "PCM",
		[POLYRATE_IEC_61937] = "IEC 61937",
		[POLYRATE_BARE_DTS] = "DTS",
		[POLYRATE_BARE_AC3] = "AC3",
	};

	return names[kind];
}
