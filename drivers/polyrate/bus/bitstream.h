/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Finds AC3 and DTS among a player's samples. Converted, they would be loud noise. */
#ifndef POLYRATE_BITSTREAM_H
#define POLYRATE_BITSTREAM_H

#include <polyrate/platform.h>
#include <polyrate/polyrate.h>

enum polyrate_bitstream_kind {
	POLYRATE_PCM,
	POLYRATE_IEC_61937,
	POLYRATE_BARE_DTS,
	POLYRATE_BARE_AC3,
};

/* IEC 61937 puts at least this many zero words before a burst that a receiver can lock to. */
#define POLYRATE_QUIET_WORDS	4

/**
 * struct polyrate_bitstream - the search in one player's audio
 * @kind: of the last burst found
 * @first: the first frame of the latest run of bursts, counted from the stream's start
 * @end: the frame after that run; it moves on with each burst
 * @work: what the closer looks have cost so far, as multiplies
 * @format: the player's
 * @channels: likewise
 * @scanned: the frames before this one have been searched
 * @history: the last words of those frames, which the player may have overwritten
 * @repeat: the word at which the last unproven header would repeat, unpadded and padded
 * @repeat_header: what it would repeat
 * @next_header: the frame at which the last burst says that the next begins
 * @next_checksum: the frame before which no checksum is tried
 * @key_offset: where in a sample the two bytes lie that tell sync words apart
 * @multiplier: makes a hash of those bytes that differs for all sync words
 * @keys: by that hash, those bytes of each sync word
 */
struct polyrate_bitstream {
	enum polyrate_bitstream_kind kind;
	u64 first;
	u64 end;
	u32 work;

	enum polyrate_format format;
	u32 channels;
	u64 scanned;
	s32 history[POLYRATE_QUIET_WORDS];
	u64 repeat[2];
	u32 repeat_header;
	u64 next_header;
	u64 next_checksum;
	u32 key_offset;
	u32 multiplier;
	u16 keys[256];
};

/**
 * struct polyrate_queue - the frames that a player has written and that are yet to be played
 * @areas: the ring's channels
 * @size: the ring's size in frames
 * @position: where in the ring they begin
 * @first: the number of the first, counted from the stream's start
 * @frames: how many there are
 */
struct polyrate_queue {
	const struct polyrate_area *areas;
	u32 size;
	u32 position;
	u64 first;
	u32 frames;
};

static inline bool polyrate_bitstream_covers(const struct polyrate_bitstream *bitstream, u64 frame)
{
	return frame >= bitstream->first && frame < bitstream->end;
}

void polyrate_bitstream_init(struct polyrate_bitstream *bitstream, const struct polyrate_end *pcm);
void polyrate_bitstream_scan(struct polyrate_bitstream *bitstream,
			     const struct polyrate_queue *queue, u32 frames);
const char *polyrate_bitstream_name(enum polyrate_bitstream_kind kind);

#endif /* POLYRATE_BITSTREAM_H */
