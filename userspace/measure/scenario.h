/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * What listeners notice, as checks that run through the core, the card or a
 * plugin alike. Each makes its clips, has the caller convert them, and judges
 * the samples that come back.
 */
#ifndef POLYRATE_SCENARIO_H
#define POLYRATE_SCENARIO_H

#include "analyse.h"

/**
 * struct scenario_clip - interleaved audio to convert, which starts and ends in silence
 * @config: the two ends, the quality's number and the dither. Channels go by
 *	position, and the input has ALSA's standard map.
 * @half_db: the volume, to be set before the first frame
 * @trim_ppm: if not 0, the input's trim, to be set while the clip plays: from 0.3 s
 *	to 1.2 s into it. &scenario_clip.trim_frame is a good place.
 * @trim_frame: a frame of the input
 * @in: the input
 * @in_frames: its length
 * @out: zeroed room for the output, which may start with up to a second of extra silence
 * @out_frames: how much room
 */
struct scenario_clip {
	struct polyrate_config config;
	int half_db;
	int trim_ppm;
	size_t trim_frame;
	const void *in;
	size_t in_frames;
	void *out;
	size_t out_frames;
};

/**
 * struct scenario_path - a way through the converter
 * @convert: fills @clip->out as far as there is output, and returns whether it could
 * @context: for @convert
 * @verdict: receives the figures in one line, with each miss marked
 */
struct scenario_path {
	bool (*convert)(void *context, const struct scenario_clip *clip);
	void *context;
	char verdict[ANALYSE_VERDICT_SIZE];
};

/* Each returns whether all is as it should be. */

/* A tone at 0 dBFS does not clip, and nothing comes before a click. */
bool scenario_full_scale(struct scenario_path *path);
/* With the volume at -3.5 dB, peaks of +3 dB between the samples do not clip. */
bool scenario_loud_master(struct scenario_path *path);
/* Nor do they into FLOAT, and FLOAT passes at +6 dBFS. */
bool scenario_float_headroom(struct scenario_path *path);
/* With dither, quiet tones reach 16 bits with no spur, and silence stays zeros. */
bool scenario_quiet_passage(struct scenario_path *path);
/* 5.1 and 7.1 reach a stereo output with their centre and surrounds. */
bool scenario_surround(struct scenario_path *path);
/* A trim that begins at equal rates makes no dip, though the filters' phase is not linear. */
bool scenario_trim_begins(struct scenario_path *path);
/* minphase lets no alias into a call at 8 kHz, rises at once, and does not ring ahead. */
bool scenario_call(struct scenario_path *path);

#endif /* POLYRATE_SCENARIO_H */
