/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The sample-rate converter's interface. Most programs need only &struct polyrate_config
 * and the resampler at the end.
 *
 * Only the functions that create and destroy allocate or sleep. Nothing takes a
 * lock: the caller serialises the calls on one converter or output stage, and
 * separate ones share nothing that is written while they process.
 */
#ifndef POLYRATE_POLYRATE_H
#define POLYRATE_POLYRATE_H

#ifdef __KERNEL__
#include <linux/types.h>
#else
#include <errno.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#pragma GCC visibility push(default)
#endif

#ifdef __cplusplus
extern "C" {
#endif

#define POLYRATE_MIN_RATE	4000
#define POLYRATE_MAX_RATE	768000
#define POLYRATE_MAX_CHANNELS	64
#define POLYRATE_MAX_TRIM_PPM	10000
/* A whole, in the unit of a trim */
#define POLYRATE_PPM		1000000
/* The largest count that the two counting functions take */
#define POLYRATE_MAX_FRAMES	(1U << 20)
/* The largest term of an exact ratio, and the largest quotient of the two */
#define POLYRATE_MAX_RATIO_TERM	(1U << 24)
#define POLYRATE_MAX_RATIO	256
/* -90 dB, in halves of a decibel */
#define POLYRATE_MIN_VOLUME	(-180)

/*
 * S24 sits in the low three of four bytes; S24_3 takes three bytes. FLOAT keeps
 * what exceeds 1.0: input to +6 dBFS at least, and output as it comes.
 */
enum polyrate_format {
	POLYRATE_S16_LE,
	POLYRATE_S16_BE,
	POLYRATE_S24_LE,
	POLYRATE_S24_BE,
	POLYRATE_S24_3LE,
	POLYRATE_S24_3BE,
	POLYRATE_S32_LE,
	POLYRATE_S32_BE,
	POLYRATE_FLOAT_LE,
	POLYRATE_FLOAT_BE,
	POLYRATE_FORMATS
};

/* In the CPU's byte order */
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
#define POLYRATE_NATIVE_S16	POLYRATE_S16_BE
#define POLYRATE_NATIVE_S24	POLYRATE_S24_BE
#define POLYRATE_NATIVE_S32	POLYRATE_S32_BE
#define POLYRATE_NATIVE_FLOAT	POLYRATE_FLOAT_BE
#else
#define POLYRATE_NATIVE_S16	POLYRATE_S16_LE
#define POLYRATE_NATIVE_S24	POLYRATE_S24_LE
#define POLYRATE_NATIVE_S32	POLYRATE_S32_LE
#define POLYRATE_NATIVE_FLOAT	POLYRATE_FLOAT_LE
#endif

/**
 * enum polyrate_steering - whether polyrate_set_trim() will be called
 * @POLYRATE_FIXED: never. Equal rates pass with no delay.
 * @POLYRATE_STEERABLE: perhaps. The plan is cheap with a trim and without, and may lag by
 *	up to eight more frames of the lower rate than that of %POLYRATE_FIXED.
 *	Equal rates pass with the filter's delay, so that a trim can start without a gap.
 * @POLYRATE_STEERED: all the time. The plan is the cheapest under a trim.
 */
enum polyrate_steering {
	POLYRATE_FIXED,
	POLYRATE_STEERABLE,
	POLYRATE_STEERED,
};

/**
 * enum polyrate_mapping - which input channels make up each output channel
 * @POLYRATE_BY_INDEX: one is copied to all, and many into one are averaged.
 *	Otherwise they go by index, the rest silent or dropped.
 * @POLYRATE_BY_POSITION: each goes to its position, or is mixed into the nearest
 *	ones that the output has, as in ITU-R BS.775; LFE is never mixed into others.
 *	Two channels are always left and right, and mono output is their mean. An
 *	input of unknown position goes to both fronts at -3 dB. Mono input and equal
 *	maps go by index; Documentation/how-it-works.md has the rules for unknown maps.
 */
enum polyrate_mapping {
	POLYRATE_BY_INDEX,
	POLYRATE_BY_POSITION,
};

/**
 * struct polyrate_end - what goes in or comes out
 * @rate: frames a second
 * @channels: samples a frame
 * @format: how a sample is stored
 */
struct polyrate_end {
	uint32_t rate;
	uint32_t channels;
	enum polyrate_format format;
};

struct polyrate;
struct polyrate_isa;
struct polyrate_output_stage;

/**
 * struct polyrate_config - what to convert; zero is each optional field's default
 * @in: the input
 * @out: the output
 * @quality: from polyrate_quality_find(); 0 is "standard"
 * @steering: whether the ratio moves
 * @ratio_in: if not 0, this many input frames make exactly @ratio_out output
 *	frames, whatever the rates say. Only with %POLYRATE_FIXED.
 * @ratio_out: see @ratio_in
 * @dither: add triangular dither to 16-bit output, while bits would be lost
 * @mapping: the rule for channels
 * @in_map: each input channel's position, as one of ALSA's SNDRV_CHMAP_* numbers
 * @out_map: the same for the output
 * @limiter: lower the gain where integer output would clip, in place of saturating.
 *	It adds no delay, and changes no bit until a sample exceeds full scale.
 * @reserved: must be zero. New members take their room from it, so the size stays,
 *	and a library that is too old for one of them refuses it.
 */
struct polyrate_config {
	struct polyrate_end in;
	struct polyrate_end out;
	unsigned int quality;
	enum polyrate_steering steering;
	uint32_t ratio_in;
	uint32_t ratio_out;
	bool dither;
	enum polyrate_mapping mapping;
	uint8_t in_map[POLYRATE_MAX_CHANNELS];
	uint8_t out_map[POLYRATE_MAX_CHANNELS];
	bool limiter;
	uint32_t reserved[8];
};

/**
 * struct polyrate_area - where one channel's samples lie
 * @addr: its sample in frame 0; no alignment is needed
 * @step: bytes from one frame's sample to the next
 */
struct polyrate_area {
	void *addr;
	size_t step;
};

/**
 * struct polyrate_buffer - frames to be read or room to be written
 * @areas: one for each channel. NULL reads as silence, and discards writes.
 * @offset: the first frame; polyrate_process() moves it past what it used
 * @frames: how many; polyrate_process() takes off what it used
 */
struct polyrate_buffer {
	const struct polyrate_area *areas;
	size_t offset;
	size_t frames;
};

/**
 * struct polyrate_info - the constants of a converter
 * @delay_q16: the filters' group delay, in Q16 input frames (at 0 Hz where it
 *	varies with frequency)
 * @tail: silent input frames after which all further output is exactly zero
 * @multiplies: of a sample by a tap, for each output sample at a fixed ratio, rounded up
 * @steered_multiplies: the same under a trim; 0 with %POLYRATE_FIXED
 * @bytes: memory held
 * @shared_bytes: the part of @bytes that polyrate_create_shared() can share
 * @cycle: input frames that make whole output frames, and whole ticks of a cascade. A stream that
 *	is started again on a multiple of this, a @tail early, goes on with the same samples; in
 *	some plans, only to within the quality's noise.
 */
struct polyrate_info {
	unsigned long long delay_q16;
	uint32_t tail;
	uint32_t multiplies;
	uint32_t steered_multiplies;
	size_t bytes;
	size_t shared_bytes;
	uint32_t cycle;
};

/**
 * struct polyrate_counts - what an output stage has done since it was created
 * @clipped: samples that were saturated
 * @limited: frames whose gain the limiter lowered
 * @gain_q30: the limiter's gain for the last frame; 1 << 30 at rest
 */
struct polyrate_counts {
	unsigned long long clipped;
	unsigned long long limited;
	uint32_t gain_q30;
};

/**
 * polyrate_create() - plan a converter and derive its filters; may sleep
 * @converter: receives the converter
 * @config: what to convert; copied
 *
 * Return: 0, -EINVAL for a value out of range, -ENOMEM, or -ERANGE if the
 * quality's filters do not suit the ratio: no plan keeps its limits on delay and
 * ripple, or a sum could overflow. Only a newly designed quality can cause that.
 */
int polyrate_create(struct polyrate **converter, const struct polyrate_config *config);

/**
 * polyrate_create_shared() - polyrate_create() with another converter's coefficients; may sleep
 * @converter: receives the converter
 * @config: what to convert; copied
 * @others: converters, of which any may be NULL. They may be processing meanwhile.
 * @count: how many
 *
 * It shares the coefficients of the first of @others that has the same filters, as one with
 * an equal configuration has, and derives its own if there is none. The samples are the same
 * either way. The last converter to be destroyed frees them, so the caller serialises this
 * function, polyrate_destroy() and polyrate_sharers() among converters that may share.
 *
 * Return: as polyrate_create().
 */
int polyrate_create_shared(struct polyrate **converter, const struct polyrate_config *config,
			   struct polyrate *const *others, unsigned int count);

/**
 * polyrate_sharers() - count the converters that hold &polyrate_info.shared_bytes
 * @converter: one of them
 *
 * Return: at least 1.
 */
uint32_t polyrate_sharers(const struct polyrate *converter);

/**
 * polyrate_destroy() - free a converter; may sleep
 * @converter: the converter, or NULL
 */
void polyrate_destroy(struct polyrate *converter);

/**
 * polyrate_reset() - forget all audio and start again; the trim, volume and mute stay
 * @converter: the converter
 */
void polyrate_reset(struct polyrate *converter);

/**
 * polyrate_rewind() - polyrate_reset() for a stream that goes on from an earlier place
 * @converter: the converter
 * @out_frames: how many of the last output frames will not be heard
 *
 * A limiter that was at work before those frames keeps its gain, which would otherwise jump.
 */
void polyrate_rewind(struct polyrate *converter, uint32_t out_frames);

/**
 * polyrate_copy_state() - make a converter go on exactly as another would
 * @to: takes over the audio, trim, volume, mute and limiter, and keeps its own counts
 * @from: another converter, which was created with an equal configuration
 */
void polyrate_copy_state(struct polyrate *to, const struct polyrate *from);

/**
 * polyrate_process() - convert until the input is used up or the output is full
 * @converter: the converter
 * @isa: the instruction set. The caller makes its registers usable. All give
 *	the same bits, so it may change from call to call.
 * @in: the input
 * @out: the room for output
 *
 * After n input frames in all, at least n * out / in output frames, rounded up,
 * can be had, and less than two frames of the lower rate more than that. Output
 * that finds no room waits inside for the next call. Input is left untaken only
 * where eight frames of the lower rate are waiting already. So a caller whose
 * two counts follow the ratio gets both of them used in full.
 *
 * To flush, feed &polyrate_info.tail frames of silence.
 */
void polyrate_process(struct polyrate *converter, const struct polyrate_isa *isa,
		      struct polyrate_buffer *in, struct polyrate_buffer *out);

/**
 * polyrate_process_add() - convert, and add the output to a sum
 * @converter: the converter
 * @isa: as for polyrate_process()
 * @in: the input
 * @sum: the room for output. Its samples are aligned int64_t in Q31, whatever the
 *	output's format.
 *
 * This is polyrate_process() up to and including the volume, with nothing limited,
 * rounded, dithered or saturated. Calls of the two may follow each other in any order.
 */
void polyrate_process_add(struct polyrate *converter, const struct polyrate_isa *isa,
			  struct polyrate_buffer *in, struct polyrate_buffer *sum);

/**
 * polyrate_write_sum() - dither, round and saturate a sum
 * @converter: any of those that added to it; it lends its output's format,
 *	dither and limiter, and counts the samples that clip
 * @sum: as for polyrate_process_add(); all its frames are written
 * @out: the room for them. Neither buffer is moved on.
 */
void polyrate_write_sum(struct polyrate *converter, const struct polyrate_buffer *sum,
			const struct polyrate_buffer *out);

/**
 * polyrate_input_needed() - count the input for some output
 * @converter: the converter
 * @out_frames: at most %POLYRATE_MAX_FRAMES
 *
 * Return: the fewest input frames after which @out_frames can be had.
 */
uint32_t polyrate_input_needed(const struct polyrate *converter, uint32_t out_frames);

/**
 * polyrate_output_ready() - count the output for some input
 * @converter: the converter
 * @in_frames: at most %POLYRATE_MAX_FRAMES; 0 asks what is waiting
 *
 * Return: the output frames that can be had after @in_frames more.
 */
uint32_t polyrate_output_ready(const struct polyrate *converter, uint32_t in_frames);

/**
 * polyrate_set_trim() - move the ratio, with continuous phase
 * @converter: the converter
 * @in_ppm: the input runs this much faster than its rate
 * @out_ppm: the output runs this much faster than its rate
 *
 * It acts on the next input frame. A second after the two became equal again,
 * the converter glides back to its fixed filter, or at equal rates to passing
 * samples untouched. That changes no count, and leaves the audio under a frame
 * from its exact place, however often it happens.
 * Leaving the untouched path replays &polyrate_info.tail frames in scalar code.
 *
 * Return: 0, or -EINVAL with %POLYRATE_FIXED or beyond %POLYRATE_MAX_TRIM_PPM.
 */
int polyrate_set_trim(struct polyrate *converter, int32_t in_ppm, int32_t out_ppm);

/**
 * polyrate_set_volume() - scale the output, before anything saturates
 * @converter: the converter
 * @half_db: from %POLYRATE_MIN_VOLUME to 0, which is the default and changes no bit
 *
 * The gain ramps over 20 ms of output, from the next frame or from the end of a
 * ramp that is running. It changes at once if no frame has been taken since
 * polyrate_create() or polyrate_reset().
 *
 * Return: 0, or -EINVAL.
 */
int polyrate_set_volume(struct polyrate *converter, int half_db);

/**
 * polyrate_set_mute() - silence the output, or bring it back at its volume
 * @converter: the converter
 * @muted: whether the gain is zero
 *
 * It ramps as polyrate_set_volume() does. Then the output is exact zeros; with dither,
 * from 64 frames later.
 */
void polyrate_set_mute(struct polyrate *converter, bool muted);

/**
 * polyrate_set_limiter() - change &polyrate_config.limiter, also on a running stream
 * @converter: the converter
 * @on: if false, a gain that was lowered returns to one within 25 ms
 */
void polyrate_set_limiter(struct polyrate *converter, bool on);

/**
 * polyrate_delay_q16() - how far the output lags at this moment
 * @converter: the converter
 *
 * Return: the distance, in Q16 input frames, from the next frame to be taken
 * back to the instant that the next frame to be given stands for.
 */
unsigned long long polyrate_delay_q16(const struct polyrate *converter);

/**
 * polyrate_clipped() - count the samples that were saturated
 * @converter: the converter
 *
 * Return: the count since polyrate_create().
 */
unsigned long long polyrate_clipped(const struct polyrate *converter);

/**
 * polyrate_counts() - look up what the converter's output stage has done
 * @converter: the converter
 *
 * Return: the counts, in which the clipped samples are those of polyrate_clipped().
 */
struct polyrate_counts polyrate_counts(const struct polyrate *converter);

/**
 * polyrate_passes() - ask whether the next samples keep their values
 * @converter: the converter
 *
 * The output's format may still round, dither or saturate them.
 *
 * Return: whether no filter runs, each channel goes to itself, and the output stage passes.
 */
bool polyrate_passes(const struct polyrate *converter);

/**
 * polyrate_info() - look up a converter's constants
 * @converter: the converter
 *
 * Return: the constants, valid until polyrate_destroy().
 */
const struct polyrate_info *polyrate_info(const struct polyrate *converter);

/**
 * polyrate_multiplies() - bound the filters' work at this moment
 * @converter: the converter
 *
 * Only polyrate_set_trim() can raise it, and never beyond the larger of
 * &polyrate_info.multiplies and &polyrate_info.steered_multiplies.
 *
 * Return: the multiplies for each output sample, or 0 while no filter runs. A
 * silent output channel takes none, and neither does a copy of a mono input.
 */
uint32_t polyrate_multiplies(const struct polyrate *converter);

/* Room for the longest description */
#define POLYRATE_DESCRIPTION_SIZE 512

/**
 * polyrate_describe() - put the stages now running into one line of text
 * @converter: the converter
 * @text: receives the line, with no newline
 * @size: the room in @text
 *
 * The limiter comes last, if it is on and a sample could clip.
 */
void polyrate_describe(const struct polyrate *converter, char *text, size_t size);

/**
 * struct polyrate_output_stage_config - how to finish a sum
 * @out: the output
 * @dither: as in &struct polyrate_config
 * @limiter: as in &struct polyrate_config
 * @look_ahead: delay the output by a millisecond, in which the limiter's gain falls smoothly
 * @reserved: as in &struct polyrate_config
 *
 * An output stage applies a volume, the limiter, dither and the format, in that order. Each
 * converter has one inside, and a sum from polyrate_process_add() can have one of its own.
 */
struct polyrate_output_stage_config {
	struct polyrate_end out;
	bool dither;
	bool limiter;
	bool look_ahead;
	uint32_t reserved[4];
};

/**
 * polyrate_output_stage_create() - make an output stage; may sleep
 * @stage: receives the stage
 * @config: how it writes; copied
 *
 * Return: 0, -EINVAL for a value out of range, or -ENOMEM.
 */
int polyrate_output_stage_create(struct polyrate_output_stage **stage,
				 const struct polyrate_output_stage_config *config);

/**
 * polyrate_output_stage_destroy() - free an output stage; may sleep
 * @stage: the stage, or NULL
 */
void polyrate_output_stage_destroy(struct polyrate_output_stage *stage);

/**
 * polyrate_output_stage_reset() - forget all audio; the settings and the counts stay
 * @stage: the stage
 */
void polyrate_output_stage_reset(struct polyrate_output_stage *stage);

/**
 * polyrate_output_stage_write() - take a sum, and write as many frames
 * @stage: the stage
 * @isa: as for polyrate_process()
 * @sum: as for polyrate_process_add(), and fastest if interleaved. No areas mean silence.
 * @out: the room for @sum->frames. Neither buffer is moved on.
 * @exact: promises that 16 bits hold these samples exactly, so they ask for no dither.
 *	False is always right, since dither is added only while bits would be lost.
 */
void polyrate_output_stage_write(struct polyrate_output_stage *stage,
				 const struct polyrate_isa *isa, const struct polyrate_buffer *sum,
				 const struct polyrate_buffer *out, bool exact);

/**
 * polyrate_output_stage_delay() - look up the stage's delay
 * @stage: the stage
 *
 * Return: the frames nearest to a millisecond with look-ahead, whatever the format and whether
 * or not the limiter is on; otherwise 0.
 */
uint32_t polyrate_output_stage_delay(const struct polyrate_output_stage *stage);

/**
 * polyrate_output_stage_tail() - count what the stage still holds
 * @stage: the stage
 *
 * At 0 the caller may write silence itself. It then passes those frames with no areas in
 * either buffer, so that the limiter and the volume go on, or resets the stage.
 *
 * Return: the silent frames after which all output is zero.
 */
uint32_t polyrate_output_stage_tail(const struct polyrate_output_stage *stage);

/**
 * polyrate_output_stage_set_volume() - polyrate_set_volume() for a stage
 * @stage: the stage
 * @half_db: from %POLYRATE_MIN_VOLUME to 0
 *
 * Return: 0, or -EINVAL.
 */
int polyrate_output_stage_set_volume(struct polyrate_output_stage *stage, int half_db);

/**
 * polyrate_output_stage_set_mute() - polyrate_set_mute() for a stage
 * @stage: the stage
 * @muted: whether the gain is zero
 */
void polyrate_output_stage_set_mute(struct polyrate_output_stage *stage, bool muted);

/**
 * polyrate_output_stage_set_limiter() - polyrate_set_limiter() for a stage
 * @stage: the stage
 * @on: whether it limits
 */
void polyrate_output_stage_set_limiter(struct polyrate_output_stage *stage, bool on);

/**
 * polyrate_output_stage_passes() - ask whether samples within full scale keep their values
 * @stage: the stage
 *
 * Return: whether the gain is one, with no ramp running or due, and the limiter is at rest.
 */
bool polyrate_output_stage_passes(const struct polyrate_output_stage *stage);

/**
 * polyrate_output_stage_counts() - look up what the stage has done
 * @stage: the stage
 *
 * Return: the counts.
 */
struct polyrate_counts polyrate_output_stage_counts(const struct polyrate_output_stage *stage);

/**
 * polyrate_format_bytes() - look up a sample's size
 * @format: the format
 *
 * Return: 2, 3 or 4.
 */
unsigned int polyrate_format_bytes(enum polyrate_format format);

/**
 * polyrate_quality_find() - look up a quality
 * @name: its name, in any letter case
 *
 * Return: its number, or -EINVAL.
 */
int polyrate_quality_find(const char *name);

/**
 * polyrate_quality_name() - list the qualities
 * @quality: from 0 up
 *
 * Return: its name, or NULL past the last.
 */
const char *polyrate_quality_name(unsigned int quality);

/**
 * polyrate_quality_list() - name all qualities, for a message
 * @text: receives the names with commas between them, cut short if need be
 * @size: the room there, at least 1
 */
void polyrate_quality_list(char *text, size_t size);

/**
 * polyrate_mapping_find() - look up a rule for channels
 * @name: "index" or "position", in any letter case
 *
 * Return: its &enum polyrate_mapping, or -EINVAL.
 */
int polyrate_mapping_find(const char *name);

/**
 * polyrate_mapping_name() - list the rules for channels
 * @mapping: from 0 up
 *
 * Return: its name, or NULL past the last.
 */
const char *polyrate_mapping_name(unsigned int mapping);

/**
 * polyrate_standard_map() - look up the positions that ALSA assumes
 * @map: receives one for each channel; all are unknown for 3, 7 and more than 8
 * @channels: how many
 */
void polyrate_standard_map(uint8_t *map, uint32_t channels);

/**
 * polyrate_isa_get() - list the instruction sets that this CPU can run
 * @index: from 0 up; the fastest comes first and "scalar" last
 *
 * Return: the instruction set, or NULL past the last.
 */
const struct polyrate_isa *polyrate_isa_get(unsigned int index);

/**
 * polyrate_isa_find() - pick an instruction set
 * @name: "scalar", another set's name, or "auto" for the best; in any letter case
 *
 * In the kernel, "auto" passes over AVX-512 where it would slow the CPU's clock.
 *
 * Return: the instruction set, or NULL if it is unknown or this CPU lacks it.
 */
const struct polyrate_isa *polyrate_isa_find(const char *name);

/**
 * polyrate_isa_name() - name an instruction set
 * @isa: the instruction set
 *
 * Return: its name, such as "avx2".
 */
const char *polyrate_isa_name(const struct polyrate_isa *isa);

/* The portable code, which needs no SIMD registers */
extern const struct polyrate_isa polyrate_isa_scalar;

#ifndef __KERNEL__

struct polyrate_resampler;

/**
 * polyrate_resampler_create() - make a converter for whole streams of interleaved frames
 * @resampler: receives the resampler
 * @config: what to convert; copied
 *
 * A resampler uses the best instruction set, and takes the filters' delay off: output
 * frame 0 stands for the moment of input frame 0, as nearly as the two rates' grids allow.
 *
 * Return: as polyrate_create().
 */
int polyrate_resampler_create(struct polyrate_resampler **resampler,
			      const struct polyrate_config *config);

/**
 * polyrate_resampler_destroy() - free a resampler
 * @resampler: the resampler, or NULL
 */
void polyrate_resampler_destroy(struct polyrate_resampler *resampler);

/**
 * polyrate_resample() - convert interleaved frames
 * @resampler: the resampler
 * @in: the input; NULL is silence
 * @frames: how many frames it has
 * @used: if not NULL, receives how many of them were taken. That is all of them as
 *	long as each call's @room is at least @frames * out / in, rounded up.
 * @out: receives the output; NULL discards it
 * @room: how many frames fit there
 *
 * Return: the frames written.
 */
size_t polyrate_resample(struct polyrate_resampler *resampler, const void *in, size_t frames,
			 size_t *used, void *out, size_t room);

/**
 * polyrate_resampler_flush() - end the stream, and fetch what the filters still hold
 * @resampler: the resampler
 * @out: receives the output
 * @room: how many frames fit there
 *
 * Call it until it returns 0. With %POLYRATE_FIXED, n input frames have then made exactly
 * n * out / in, rounded to nearest. The next polyrate_resample() starts a new stream.
 *
 * Return: the frames written.
 */
size_t polyrate_resampler_flush(struct polyrate_resampler *resampler, void *out, size_t room);

/**
 * polyrate_resampler_reset() - forget all audio, and start a new stream
 * @resampler: the resampler
 */
void polyrate_resampler_reset(struct polyrate_resampler *resampler);

/**
 * polyrate_resampler_converter() - reach the converter inside a resampler
 * @resampler: the resampler
 *
 * Return: the converter, for its trim, volume, limiter and counts. Do not feed, reset or
 * destroy it.
 */
struct polyrate *polyrate_resampler_converter(struct polyrate_resampler *resampler);

#endif /* __KERNEL__ */

#ifdef __cplusplus
}
#endif

#ifndef __KERNEL__
#pragma GCC visibility pop
#endif

#endif /* POLYRATE_POLYRATE_H */
