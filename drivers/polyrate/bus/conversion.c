// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "conversion.h"

/* Frames of the lower rate that can wait inside the converter, and a margin */
#define WAITING_FRAMES		10

bool polyrate_same_filters(const struct polyrate_config *a, const struct polyrate_config *b)
{
	return a->in.rate == b->in.rate && a->out.rate == b->out.rate &&
	       a->in.channels == b->in.channels && a->out.channels == b->out.channels &&
	       a->quality == b->quality && a->steering == b->steering;
}

/* The channel maps follow from the counts. */
bool polyrate_same_config(const struct polyrate_config *a, const struct polyrate_config *b)
{
	return polyrate_same_filters(a, b) && a->in.format == b->in.format &&
	       a->out.format == b->out.format && a->dither == b->dither && a->mapping == b->mapping;
}

/* It shares the coefficients of any @twin. Its tail also draws out a limiter's @look_ahead. */
int polyrate_conversion_new(struct polyrate_conversion **result,
			    const struct polyrate_config *config,
			    const struct polyrate_conversion *twin, bool look_ahead)
{
	struct polyrate_conversion *conversion = polyrate_zalloc(sizeof(*conversion));
	int err;

	if (!conversion)
		return -ENOMEM;
	err = polyrate_create_shared(&conversion->converter, config, twin ? &twin->converter : NULL,
				     !!twin);
	if (err) {
		polyrate_free(conversion);
		return err;
	}

	conversion->config = *config;
	conversion->full_tail = polyrate_info(conversion->converter)->tail +
				WAITING_FRAMES * DIV_ROUND_UP(config->in.rate, config->out.rate);
	if (look_ahead)
		conversion->full_tail += DIV_ROUND_UP(config->in.rate, MSEC_PER_SEC);
	conversion->volume = -POLYRATE_MIN_VOLUME;
	*result = conversion;
	return 0;
}

void polyrate_conversion_free(struct polyrate_conversion *conversion)
{
	if (conversion)
		polyrate_destroy(conversion->converter);
	polyrate_free(conversion);
}

/* Its memory, with an equal part of what it shares; 0 for NULL */
size_t polyrate_conversion_bytes(const struct polyrate_conversion *conversion)
{
	const struct polyrate_info *info;

	if (!conversion)
		return 0;
	info = polyrate_info(conversion->converter);
	return info->bytes - info->shared_bytes +
	       info->shared_bytes / polyrate_sharers(conversion->converter);
}

/* The memory that the newest conversion has added to that of the others */
size_t polyrate_conversion_added_bytes(const struct polyrate_conversion *conversion)
{
	const struct polyrate_info *info = polyrate_info(conversion->converter);

	return info->bytes - (polyrate_sharers(conversion->converter) > 1 ? info->shared_bytes : 0);
}

/* Let @to go on as @from would. They have the same configuration. */
void polyrate_conversion_copy(struct polyrate_conversion *to,
			      const struct polyrate_conversion *from)
{
	struct polyrate *converter = to->converter;

	*to = *from;
	to->converter = converter;
	polyrate_copy_state(converter, from->converter);
}

/*
 * The first trim can cost a million multiplies, so this is not part of a step.
 * Return: whether the converter changes between its fixed and its steered plan.
 */
bool polyrate_conversion_steer(struct polyrate_conversion *conversion, s32 playback_ppm,
			       s32 capture_ppm)
{
	bool was_steered = conversion->playback_ppm != conversion->capture_ppm;

	if (conversion->playback_ppm == playback_ppm && conversion->capture_ppm == capture_ppm)
		return false;

	conversion->playback_ppm = playback_ppm;
	conversion->capture_ppm = capture_ppm;
	/* An empty converter has nothing to replay. */
	if (!conversion->tail)
		polyrate_reset(conversion->converter);
	/* The controls take no value that this would refuse. */
	polyrate_set_trim(conversion->converter, playback_ppm, capture_ppm);
	return was_steered != (playback_ppm != capture_ppm);
}

/* Drop the audio that it holds. */
void polyrate_conversion_forget(struct polyrate_conversion *conversion)
{
	conversion->tail = 0;
}

/* The multiplies that a second of audio takes */
u64 polyrate_conversion_load(const struct polyrate_conversion *conversion)
{
	const struct polyrate_end *in = &conversion->config.in, *out = &conversion->config.out;
	u64 filtered = (u64)out->rate * min(in->channels, out->channels);

	return filtered * polyrate_multiplies(conversion->converter) +
	       (in->rate * in->channels + out->rate * out->channels) *
	       POLYRATE_SAMPLE_MULTIPLIES;
}

/* The capture frames after which the converter is empty, if nothing more is played */
u32 polyrate_conversion_tail(const struct polyrate_conversion *conversion)
{
	const struct polyrate_config *config = &conversion->config;

	if (!conversion->tail)
		return 0;
	return conversion->lead +
	       DIV_ROUND_UP_ULL((u64)conversion->tail * config->out.rate, config->in.rate);
}

/* By how many playback frames its output lags */
u32 polyrate_conversion_delay(const struct polyrate_conversion *conversion)
{
	const struct polyrate *converter = conversion->converter;

	return polyrate_round_q16(conversion->tail ? polyrate_delay_q16(converter) :
						     polyrate_info(converter)->delay_q16);
}

/* Convert until the converter takes and gives no more; with @add, into a sum. */
static void convert(struct polyrate_conversion *conversion, const struct polyrate_isa *isa,
		    struct polyrate_window *in, struct polyrate_window *out, bool add)
{
	u32 taken, given;

	do {
		struct polyrate_buffer from = polyrate_window_head(in);
		struct polyrate_buffer to = polyrate_window_head(out);

		if (add)
			polyrate_process_add(conversion->converter, isa, &from, &to);
		else
			polyrate_process(conversion->converter, isa, &from, &to);
		taken = from.offset - in->position;
		given = to.offset - out->position;
		polyrate_window_skip(in, taken);
		polyrate_window_skip(out, given);
	} while ((taken || given) && (in->left || out->left));
}

/*
 * A capture frame can fall due just before the playback frame that it needs.
 * Silence ahead of the output gives the input a frame's lead. Silence ahead of
 * the input would do so too, but would change the filter's phase, and so the
 * samples would not be those that the plugins give.
 */
static void restart(struct polyrate_conversion *conversion)
{
	polyrate_reset(conversion->converter);
	conversion->lead = DIV_ROUND_UP(conversion->config.out.rate, conversion->config.in.rate);
	conversion->flushing = false;
	conversion->waiting = 0;
}

/* A flush leaves no output queued; feed silence to restore the margin. */
static void stop_flushing(struct polyrate_conversion *conversion, const struct polyrate_isa *isa)
{
	u32 frames = polyrate_input_needed(conversion->converter, 1);
	struct polyrate_window margin = polyrate_silent_window(frames);
	struct polyrate_window nowhere = polyrate_silent_window(0);

	convert(conversion, isa, &margin, &nowhere, false);
}

static void set_volume(struct polyrate_conversion *conversion, s32 volume)
{
	if (volume == conversion->volume)
		return;
	conversion->volume = volume;
	polyrate_set_volume(conversion->converter, volume + POLYRATE_MIN_VOLUME);
	polyrate_set_mute(conversion->converter, !volume);
}

/* Search the next @frames that the conversion is to take. */
static void scan(const struct polyrate_feed *feed, u32 frames)
{
	const struct polyrate_move *playback = feed->playback;
	const struct polyrate_queue queue = {
		playback->ring->areas, playback->ring->frames, playback->position, playback->moved,
		playback->queued
	};

	polyrate_bitstream_scan(feed->bitstream, &queue, feed->cursor + frames);
}

/*
 * Bursts in the filter's history would be noise once the path is no longer exact,
 * so that change empties the converter.
 */
static void follow_exactness(struct polyrate_conversion *conversion,
			     const struct polyrate_feed *feed)
{
	bool exact = feed->alone && polyrate_passes(conversion->converter);

	if (exact == conversion->exact)
		return;
	conversion->exact = exact;
	if (exact)
		return;
	scan(feed, 0);
	if (polyrate_bitstream_covers(feed->bitstream, feed->playback->moved + feed->cursor))
		polyrate_conversion_forget(conversion);
}

/* Take @frames of the player's as the input, with silence for bursts that would be changed. */
static void take_written(struct polyrate_conversion *conversion, const struct polyrate_feed *feed,
			 u32 frames)
{
	const struct polyrate_bitstream *bitstream = feed->bitstream;
	u64 first = feed->playback->moved + feed->cursor, end = first + frames;
	struct polyrate_window *input = conversion->input;
	u32 from = 0, to = 0;

	/* An exact path can cease to be so at any moment, but a second of PCM is proof enough. */
	if (!conversion->exact || first < bitstream->end + conversion->config.in.rate)
		scan(feed, frames);
	if (!conversion->exact && bitstream->end > first) {
		from = clamp(bitstream->first, first, end) - first;
		to = min(bitstream->end, end) - first;
		input[POLYRATE_BEFORE_BURSTS] = polyrate_window(feed->playback, feed->cursor, from);
		input[POLYRATE_MUTED_BURSTS].left = to - from;
	}
	input[POLYRATE_AFTER_BURSTS] =
		polyrate_window(feed->playback, feed->cursor + to, frames - to);
}

/*
 * Choose a step's input: the player's; or, if that stands still, silence that draws
 * out the tail. Return: whether it mutes a bitstream.
 */
bool polyrate_conversion_begin(struct polyrate_conversion *conversion,
			       const struct polyrate_isa *isa, const struct polyrate_feed *feed)
{
	const struct polyrate_move *playback = feed->playback;
	u32 cursor = feed->cursor, frames, reach, written = 0, i;

	/* A tail keeps the volume of its player, which may have gone. */
	if (playback->ring) {
		set_volume(conversion, feed->volume);
		if (conversion->tail)
			follow_exactness(conversion, feed);
	}
	if (!conversion->tail) {
		restart(conversion);
		conversion->exact = feed->alone && polyrate_passes(conversion->converter);
	}
	if (playback->ring && conversion->flushing)
		stop_flushing(conversion, isa);
	conversion->flushing = !playback->ring;
	frames = feed->capture_frames - min(feed->capture_frames, conversion->lead);
	frames = polyrate_input_needed(conversion->converter, frames);

	for (i = 0; i < POLYRATE_INPUTS; i++)
		conversion->input[i] = polyrate_silent_window(0);
	if (playback->ring) {
		/*
		 * The converter changes its trim on a frame and the clock between two,
		 * so over years the two could part by a frame. The converter has the last
		 * word: the player gives a frame more or less, and the audio stays whole.
		 */
		reach = clamp(cursor + frames, playback->frames,
			      playback->frames + playback->ring->period / 4);
		frames = max(min(reach, playback->room), cursor) - cursor;
		written = min(frames, max(playback->queued, cursor) - cursor);
		take_written(conversion, feed, written);
		conversion->tail = conversion->full_tail;
	}
	conversion->input[POLYRATE_PADDING].left = frames - written;
	conversion->offered = frames;
	conversion->counts = polyrate_counts(conversion->converter);
	return conversion->input[POLYRATE_MUTED_BURSTS].left;
}

/* Take the lead's share of @out, and return it. */
static struct polyrate_window take_lead(struct polyrate_conversion *conversion,
					struct polyrate_window *out)
{
	struct polyrate_window lead = *out;

	lead.left = min(conversion->lead, out->left);
	conversion->lead -= lead.left;
	polyrate_window_skip(out, lead.left);
	return lead;
}

static u32 input_left(const struct polyrate_conversion *conversion)
{
	u32 frames = 0, i;

	for (i = 0; i < POLYRATE_INPUTS; i++)
		frames += conversion->input[i].left;
	return frames;
}

/* The most multiplies that the rest of this step's input can take */
u32 polyrate_conversion_work_left(const struct polyrate_conversion *conversion)
{
	const struct polyrate_config *config = &conversion->config;
	u32 frames = input_left(conversion);

	/* One more input frame can complete an output frame, and set all filters to work. */
	if (frames)
		frames += config->in.rate / config->out.rate;
	return div_u64(polyrate_conversion_load(conversion) * frames, config->in.rate);
}

/* Feed the input until @out is full. Return: the multiplies that this took. */
static u32 feed_input(struct polyrate_conversion *conversion, const struct polyrate_isa *isa,
		      struct polyrate_window *out, bool add)
{
	const struct polyrate_config *config = &conversion->config;
	u32 per_sample = polyrate_multiplies(conversion->converter);
	u32 taken = input_left(conversion), given = out->left, waiting, made, i;

	for (i = 0; i < POLYRATE_INPUTS; i++) {
		struct polyrate_window *input = &conversion->input[i];

		/* Output can be waiting where no input is due. */
		if (input->left || (i == POLYRATE_PADDING && out->left))
			convert(conversion, isa, input, out, add);
		if (input->left)
			break;
	}

	taken -= input_left(conversion);
	given -= out->left;
	waiting = polyrate_output_ready(conversion->converter, 0);
	made = given + waiting - min(given + waiting, conversion->waiting);
	conversion->waiting = waiting;
	return made * per_sample * min(config->in.channels, config->out.channels) +
	       (taken * config->in.channels + given * config->out.channels) *
	       POLYRATE_SAMPLE_MULTIPLIES;
}

/* Convert straight into @out, which lies in @ring. */
u32 polyrate_conversion_write(struct polyrate_conversion *conversion,
			      const struct polyrate_isa *isa, const struct polyrate_ring *ring,
			      struct polyrate_window *out)
{
	struct polyrate_window lead = take_lead(conversion, out);

	polyrate_ring_silence(ring, &lead);
	return feed_input(conversion, isa, out, false);
}

/* Add the next frames of output to @sum. */
u32 polyrate_conversion_add(struct polyrate_conversion *conversion, const struct polyrate_isa *isa,
			    const struct polyrate_buffer *sum)
{
	struct polyrate_window out = { sum->areas, U32_MAX, 0, sum->frames };

	take_lead(conversion, &out);
	return feed_input(conversion, isa, &out, true);
}

/* Add what was clipped and limited to @counts. Return: the player's frames that it took. */
u32 polyrate_conversion_finish(struct polyrate_conversion *conversion,
			       struct polyrate_counts *counts)
{
	struct polyrate_counts now = polyrate_counts(conversion->converter);
	u32 taken = conversion->offered - input_left(conversion);

	counts->clipped += now.clipped - conversion->counts.clipped;
	counts->limited += now.limited - conversion->counts.limited;
	if (!conversion->flushing)
		return taken;
	conversion->tail -= min(conversion->tail, taken);
	return 0;
}
