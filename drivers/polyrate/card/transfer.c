// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The audio of a step that has been planned: from each player to each recorder */
#include "compat.h"
#include "trace.h"
#include "transfer.h"

/* Choose a pair's input. It is @alone if its recorder hears no other player. */
static void begin_pair(struct polyrate_bus *bus, struct polyrate_pair *pair,
		       const struct polyrate_isa *isa, bool alone)
{
	struct polyrate_conversion *conversion = pair->conversion;
	bool exact = alone && polyrate_conversion_exact(conversion), starts = !conversion->tail;
	struct polyrate_bus_end *player = pair->player;
	const struct polyrate_move *playback = &player->move;

	if (playback->ring)
		polyrate_conversion_drop_bursts(conversion, player->bitstream, playback,
						pair->cursor, exact);
	polyrate_conversion_begin(conversion, isa, playback, pair->cursor,
				  pair->recorder->move.frames);
	if (playback->ring &&
	    polyrate_conversion_guard(conversion, player->bitstream, playback, pair->cursor, exact))
		player->silenced = player->bitstream->kind;
	if (starts)
		trace_polyrate_plan(bus, pair);
}

/* Fill the recorder whose pairs start at @pairs. Return: its frames, once for each conversion. */
static u32 fill_recorder(struct polyrate_bus *bus, struct polyrate_pair *pairs,
			 const struct polyrate_isa *isa)
{
	struct polyrate_conversion *conversions[POLYRATE_SUBSTREAMS];
	struct polyrate_move *capture = &pairs->recorder->move;
	struct polyrate_pair *pair;
	unsigned int count = 0;

	if (pairs->copies) {
		polyrate_copy_bits(capture, &pairs->player->move);
		return 0;
	}

	for (pair = pairs; pair < pairs + bus->width; pair++)
		if (pair->converts)
			conversions[count++] = pair->conversion;
	for (pair = pairs; pair < pairs + bus->width; pair++)
		if (pair->converts)
			begin_pair(bus, pair, isa, count == 1);

	polyrate_fill(capture, conversions, count, isa, bus->sum);

	for (pair = pairs; pair < pairs + bus->width; pair++)
		if (pair->converts)
			pair->cursor += polyrate_conversion_finish(pair->conversion,
								   &bus->tally.clipped);
	return count * capture->frames;
}

/* The player whose pairs start at @pairs goes as far as the slowest, or with none by the clock. */
static void move_player(struct polyrate_bus *bus, struct polyrate_pair *pairs)
{
	struct polyrate_pair *end = pairs + bus->width * (bus->width - 1), *pair;
	struct polyrate_move *playback = &pairs->player->move;
	u32 slowest = U32_MAX;

	for (pair = pairs; pair <= end; pair += bus->width)
		if (pair->converts)
			slowest = min(slowest, pair->cursor);
	if (slowest != U32_MAX)
		playback->frames = slowest;

	for (pair = pairs; pair <= end; pair += bus->width) {
		pair->cursor = pair->converts ? pair->cursor - slowest : 0;
		/* Nobody is listening. If neither end moves, as in a pause, the audio is kept. */
		if (!pair->converts && pair->conversion)
			pair->conversion->tail = 0;
	}
}

/*
 * Move the audio, and set each end's move to what was done. The caller holds
 * step_lock, and not the lock. Return: false if it @converts without its SIMD.
 */
bool polyrate_transfer(struct polyrate_bus *bus, bool converts)
{
	const struct polyrate_isa *wanted = converts ? bus->engine->isa : &polyrate_isa_scalar;
	struct polyrate_simd simd;
	unsigned int i;
	u32 frames = 0;

	polyrate_simd_begin(&simd, wanted);
	for (i = 0; i < bus->width; i++)
		if (bus->pairs[i * bus->width].recorder->move.ring)
			frames += fill_recorder(bus, &bus->pairs[i * bus->width], simd.isa);
	polyrate_simd_end(&simd);

	for (i = 0; i < bus->width; i++)
		if (bus->pairs[i].player->move.ring)
			move_player(bus, &bus->pairs[i]);

	bus->tally.converted += frames;
	if (simd.isa != wanted)
		bus->tally.unaided += frames;
	return simd.isa == wanted;
}
