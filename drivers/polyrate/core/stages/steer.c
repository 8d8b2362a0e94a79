// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Trims. The steered stage keeps its FIFO and its position, and only swaps its
 * fixed filter for the Farrow form of the same prototype.
 *
 * The way back takes longer, because the fixed filter has only L phases. The
 * audio glides to the last of them before the exact position. What lies between
 * the two is kept as the position's lead, and outputs are always counted by the
 * exact position. So no count depends on a glide, and the audio stays within a
 * frame of its place however many there have been.
 */

#include "steer.h"

/* The bits of L or M. Any two rates fit, and times a speed, which has 20, they stay under 42. */
#define TERM_BITS 21
/* The glide is made of straight pieces of this many outputs, whose slopes differ by under 1 ppm. */
#define PIECE_FRAMES 8
#define PIECES (POLYRATE_GLIDE_FRAMES / PIECE_FRAMES)

/* The distance between two of the fixed filter's phases, in 1/phase_den, at some speed */
static u64 phase_spacing(const struct polyrate_stage_spec *spec, u32 speed)
{
	int free_bits = TERM_BITS - fls64(spec->up | spec->down);

	/* The finest unit that fits, so that a change of speed hardly rounds the phase */
	return free_bits < 0 ? 1 : (u64)speed << free_bits;
}

static void set_ratio(struct polyrate_steer *steer)
{
	struct polyrate_stage *stage = steer->stage;

	stage->at.phase_den = stage->spec.up * phase_spacing(&stage->spec, steer->out_speed);
	stage->at.phase_inc = stage->spec.down * phase_spacing(&stage->spec, steer->in_speed);
}

void polyrate_steer_init(struct polyrate_steer *steer, struct polyrate_stage *stage, u32 dwell,
			 bool equal_rates)
{
	steer->stage = stage;
	steer->in_speed = POLYRATE_PPM;
	steer->out_speed = POLYRATE_PPM;
	/* To line up with the bypass, it must come back to a frame of the converter's input. */
	steer->home = equal_rates ? stage->spec.down : 1;
	steer->dwell = dwell;
	set_ratio(steer);
}

void polyrate_steer_restart(struct polyrate_steer *steer)
{
	struct polyrate_stage *stage = steer->stage;

	stage->ops = polyrate_steer_active(steer) ? &polyrate_farrow_ops : stage->spec.ops;
	steer->countdown = 0;
	steer->excess = 0;
}

/* Puts the next output this far from the start of the stage's FIFO, in 1/phase_den. */
static void place(struct polyrate_position *at, u64 distance)
{
	at->frame = div64_u64(distance, at->phase_den);
	at->phase = distance - at->frame * at->phase_den;
}

/* Where the converter's input ends, in 1/phase_den from the start of the stage's FIFO */
static s64 input_end(const struct polyrate_stage *stage, s32 early_q30)
{
	s64 frames = (s64)stage->at.frame - polyrate_stage_gap(stage);

	return frames * (s64)stage->at.phase_den -
	       polyrate_times_q30(stage->at.phase_den, early_q30);
}

static s64 counted_place(const struct polyrate_position *at)
{
	return at->frame * at->phase_den + at->phase + at->lead;
}

/*
 * The ratio changes at the end of the converter's input, which lies @early_q30 of a frame before
 * the end of this stage's. That is within the step to the next output, so the rest of this step
 * is scaled. Otherwise each change would shift the count by a part of the trim.
 */
void polyrate_steer_set(struct polyrate_steer *steer, s32 in_ppm, s32 out_ppm, s32 early_q30)
{
	struct polyrate_stage *stage = steer->stage;
	struct polyrate_position *at = &stage->at;
	s32 in_speed = steer->in_speed, out_speed = steer->out_speed;
	s64 rest, exact, counted;

	/* Equal trims make the same ratio whatever they are, so a glide back goes on. */
	if (in_ppm == out_ppm && !polyrate_steer_active(steer))
		return;
	rest = counted_place(at) - steer->excess - input_end(stage, early_q30);

	steer->in_speed = POLYRATE_PPM + in_ppm;
	steer->out_speed = POLYRATE_PPM + out_ppm;
	set_ratio(steer);
	at->phase = div_s64(at->phase * steer->out_speed, out_speed);
	at->lead = div_s64(at->lead * steer->out_speed, out_speed);
	exact = input_end(stage, early_q30) + div_s64(rest * steer->in_speed + in_speed / 2, in_speed);

	/* An old excess is taken only out of a move forward, so that it makes no jump. */
	counted = clamp_t(s64, counted_place(at), exact, exact + steer->excess);
	/* The output cannot move back to frames that are gone, or become due with no new input. */
	counted = max_t(s64, counted, input_end(stage, 0));
	counted = max_t(s64, counted, 0);
	steer->excess = counted - exact;
	at->lead = min_t(u64, at->lead, counted);
	place(at, counted - at->lead);

	steer->countdown = steer->dwell + POLYRATE_GLIDE_FRAMES;
	if (polyrate_steer_active(steer))
		stage->ops = &polyrate_farrow_ops;
}

/*
 * How far the audio is from the last of the fixed filter's phases before the exact position.
 * A stage that halves the rate between equal ends gets its input in pairs, and takes only
 * the first of each, where its gap is even.
 */
static s64 glide_left(const struct polyrate_steer *steer)
{
	const struct polyrate_position *at = &steer->stage->at;
	u64 grid = phase_spacing(&steer->stage->spec, steer->out_speed);
	u64 audio = at->phase + (polyrate_stage_gap(steer->stage) & (steer->home - 1)) * grid;

	grid *= steer->home;
	return div64_u64(audio + at->lead, grid) * grid - audio;
}

/* Sets the glide for the next piece, along the curve 3m² - 2m³, which has no corner. */
static void plan_piece(struct polyrate_steer *steer)
{
	u32 pieces = steer->countdown / PIECE_FRAMES - 1;
	s64 goal;

	if (steer->countdown == POLYRATE_GLIDE_FRAMES)
		steer->distance = glide_left(steer);
	goal = polyrate_times_q30(steer->distance,
				  polyrate_smooth(pieces * (POLYRATE_UNITY / PIECES)));
	steer->glide = (glide_left(steer) - goal) / PIECE_FRAMES;
}

/* Makes some of @frames outputs of the wait or of the glide back, and returns how many. */
static u32 run_returning(struct polyrate_steer *steer, const struct polyrate_isa *isa,
			struct polyrate_fifo *out, u32 frames)
{
	struct polyrate_position *at = &steer->stage->at;
	s64 glide = 0;

	if (steer->countdown > POLYRATE_GLIDE_FRAMES) {
		frames = min_t(u32, frames, steer->countdown - POLYRATE_GLIDE_FRAMES);
	} else {
		if (steer->countdown % PIECE_FRAMES == 0)
			plan_piece(steer);
		frames = min_t(u32, frames, (steer->countdown - 1) % PIECE_FRAMES + 1);
		glide = steer->glide;
	}

	at->phase_inc += glide;
	polyrate_stage_run(steer->stage, isa, out, frames);
	at->phase_inc -= glide;
	at->lead -= frames * glide;

	steer->countdown -= frames;
	if (!steer->countdown) {
		/* The remainder that the pieces did not divide */
		glide = glide_left(steer);
		at->lead -= glide;
		place(at, at->frame * at->phase_den + at->phase + glide);
	}
	return frames;
}

void polyrate_steer_run(struct polyrate_steer *steer, const struct polyrate_isa *isa,
			struct polyrate_fifo *out, u32 frames)
{
	struct polyrate_stage *stage = steer->stage;

	while (frames && stage->ops != stage->spec.ops && !polyrate_steer_active(steer)) {
		if (steer->countdown) {
			frames -= run_returning(steer, isa, out, frames);
		} else if (stage->at.phase) {
			/* On to phase 0, where every fixed form can start */
			polyrate_stage_run(stage, isa, out, 1);
			frames--;
		} else {
			stage->ops = stage->spec.ops;
			stage->index = 0;
		}
	}
	if (frames)
		polyrate_stage_run(stage, isa, out, frames);
}
