// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Channels by index or by position, with the downmix of ITU-R BS.775 */

#include "../base/fixed.h"
#include "mapping.h"

/* -3 dB, Q30 */
#define HALF_POWER 759250125

/* The numbers of ALSA's SNDRV_CHMAP_*, which the core cannot include */
enum position {
	UNKNOWN, NA, MONO, FL, FR, RL, RR, FC, LFE, SL, SR, RC, FLC, FRC, RLC, RRC, FLW, FRW,
	FLH, FCH, FRH, TC, TFL, TFR, TFC, TRL, TRR, TRC, TFLC, TFRC, TSL, TSR, LLFE, RLFE,
	BC, BLC, BRC, POSITIONS
};

/**
 * struct neighbours - where a position goes if the output lacks it, best first
 * @twin: takes it at its full level, if the output has that
 * @centre: takes it at -3 dB, if the output has that
 * @onward: each takes it at -3 dB, and passes it on if the output lacks that too
 * @level: @onward takes it at its full level instead
 */
struct neighbours {
	u8 twin;
	u8 centre;
	u8 onward[2];
	bool level;
};

static const struct neighbours neighbours[POSITIONS] = {
	[UNKNOWN] = { .onward = { FL, FR } },
	[FL] = { .centre = FC },
	[FR] = { .centre = FC },
	[FC] = { .onward = { FL, FR } },
	[RL] = { .twin = SL, .centre = RC, .onward = { FL } },
	[RR] = { .twin = SR, .centre = RC, .onward = { FR } },
	[SL] = { .twin = RL, .centre = RC, .onward = { FL } },
	[SR] = { .twin = RR, .centre = RC, .onward = { FR } },
	[RC] = { .onward = { RL, RR } },
	[FLC] = { .onward = { FL }, .level = true },
	[FRC] = { .onward = { FR }, .level = true },
	[FLW] = { .onward = { FL }, .level = true },
	[FRW] = { .onward = { FR }, .level = true },
	[RLC] = { .twin = RL, .onward = { SL }, .level = true },
	[RRC] = { .twin = RR, .onward = { SR }, .level = true },
	[FLH] = { .twin = TFL, .onward = { FL } },
	[FCH] = { .twin = TFC, .onward = { FC } },
	[FRH] = { .twin = TFR, .onward = { FR } },
	[TFL] = { .twin = FLH, .onward = { FL } },
	[TFC] = { .twin = FCH, .onward = { FC } },
	[TFR] = { .twin = FRH, .onward = { FR } },
	[TFLC] = { .onward = { TFL }, .level = true },
	[TFRC] = { .onward = { TFR }, .level = true },
	[TC] = { .onward = { FC } },
	[TRL] = { .onward = { RL } },
	[TRR] = { .onward = { RR } },
	[TRC] = { .onward = { RC } },
	[TSL] = { .onward = { SL } },
	[TSR] = { .onward = { SR } },
	[LLFE] = { .twin = LFE },
	[RLFE] = { .twin = LFE },
	[BC] = { .onward = { FC } },
	[BLC] = { .onward = { FL } },
	[BRC] = { .onward = { FR } },
};

static const char *const names[] = {
	[POLYRATE_BY_INDEX] = "index",
	[POLYRATE_BY_POSITION] = "position",
};

const char *polyrate_mapping_name(unsigned int mapping)
{
	return mapping < ARRAY_SIZE(names) ? names[mapping] : NULL;
}

int polyrate_mapping_find(const char *name)
{
	unsigned int mapping;

	for (mapping = 0; mapping < ARRAY_SIZE(names); mapping++)
		if (!strcasecmp(name, names[mapping]))
			return mapping;
	return -EINVAL;
}

static const u8 standard_order[] = { FL, FR, RL, RR, FC, LFE, SL, SR };

void polyrate_standard_map(u8 *map, u32 channels)
{
	/* The third of three is a centre in some files and LFE in others, and seven vary more. */
	if (channels == 1)
		*map = MONO;
	else if (channels == 3 || channels == 7 || channels > ARRAY_SIZE(standard_order))
		memset(map, UNKNOWN, channels);
	else
		memcpy(map, standard_order, channels);
}

/* Copies a map, with one number for all that names no speaker. Returns how many those are. */
static u32 read_map(u8 *positions, const u8 *map, u32 channels)
{
	u32 unknown = 0, i;

	if (channels <= 2) {
		memcpy(positions, standard_order, 2);
		return 0;
	}
	for (i = 0; i < channels; i++) {
		positions[i] = map[i] == MONO || map[i] >= POSITIONS ? UNKNOWN : map[i];
		unknown += positions[i] == UNKNOWN;
	}
	/* Every common order starts with left and right. */
	if (unknown == channels)
		memcpy(positions, standard_order, 2);
	return unknown;
}

/* Finds the positions of both sides, or returns false where the channels go by index. */
static bool find_positions(u8 *from, u8 *to, const struct polyrate_config *config)
{
	u32 ins = config->in.channels, outs = config->out.channels;
	u32 unknown_ins = read_map(from, config->in_map, ins);
	u32 unknown_outs = read_map(to, config->out_map, outs);

	if (ins == 1)
		return false;
	if (ins == outs)
		return !unknown_ins && !unknown_outs && memcmp(from, to, ins);
	/* So many channels with no position are separate tracks, and not one programme. */
	if (unknown_ins && ins > ARRAY_SIZE(standard_order))
		return false;
	if (unknown_outs && outs > ins)
		return false;
	if (unknown_outs == outs) {
		u8 assumed[POLYRATE_MAX_CHANNELS];

		polyrate_standard_map(assumed, outs);
		read_map(to, assumed, outs);
	}
	return true;
}

/* The gain, Q30, from one position to another, where @present has a bit for each output */
static s32 share(u32 from, u32 to, u64 present)
{
	const struct neighbours *near = &neighbours[from];
	s32 sum = 0;
	u32 i;

	if (present >> from & 1)
		return from == to ? POLYRATE_UNITY : 0;
	if (present >> near->twin & 1)
		return near->twin == to ? POLYRATE_UNITY : 0;
	if (present >> near->centre & 1)
		return near->centre == to ? HALF_POWER : 0;
	/* The table has no cycle, and no path of more than three steps. */
	for (i = 0; i < ARRAY_SIZE(near->onward) && near->onward[i]; i++)
		sum += share(near->onward[i], to, present);
	return near->level ? sum : polyrate_times_q30(sum, HALF_POWER);
}

/* Terms must come in the order of their outputs. */
static void add_term(struct polyrate_routing *routing, struct polyrate_term **next,
		     u32 in, u32 out, s32 gain)
{
	if (routing->unrouted >> out & 1) {
		routing->unrouted ^= 1ULL << out;
		routing->routes[routing->count].terms = *next;
		routing->routes[routing->count++].out = out;
	}
	routing->routes[routing->count - 1].count++;
	*(*next)++ = (struct polyrate_term){ in, gain };
}

static void by_position(struct polyrate_routing *routing, struct polyrate_term *terms,
			const struct polyrate_config *config)
{
	u8 from[POLYRATE_MAX_CHANNELS], to[POLYRATE_MAX_CHANNELS];
	bool to_mono = config->out.channels == 1;
	u64 present = 0, served = 0;
	u32 in, out;

	if (!find_positions(from, to, config))
		return;
	for (out = 0; out < config->out.channels + to_mono; out++)
		if (to[out] > NA)
			present |= 1ULL << to[out];
	for (out = 0; out < config->out.channels; out++) {
		/* Of two outputs in one position, the second stays silent. */
		if (!((present & ~served) >> to[out] & 1))
			continue;
		served |= 1ULL << to[out];
		for (in = 0; in < config->in.channels; in++) {
			s32 gain = share(from[in], to[out], present);

			if (to_mono)
				gain += share(from[in], FR, present);
			if (gain)
				add_term(routing, &terms, in, out, gain);
		}
	}
	/* Mono is the mean of the stereo downmix. */
	if (to_mono)
		routing->divisor = 2;
}

static void by_index(struct polyrate_routing *routing, struct polyrate_term *terms,
		     const struct polyrate_config *config)
{
	bool averages = config->out.channels == 1;
	u32 in;

	for (in = 0; in < config->in.channels && (averages || in < config->out.channels); in++)
		add_term(routing, &terms, in, averages ? 0 : in, POLYRATE_UNITY);
	if (averages)
		routing->divisor = config->in.channels;
}

static void classify(struct polyrate_routing *routing)
{
	u32 r, t;

	routing->in_order = true;
	for (r = 0; r < routing->count; r++) {
		const struct polyrate_route *route = &routing->routes[r];
		u64 total = 0;

		for (t = 0; t < route->count; t++)
			total += route->terms[t].gain;
		while (total > (u64)POLYRATE_UNITY * routing->divisor << routing->headroom)
			routing->headroom++;
		routing->mixes |= route->count > 1 || total != POLYRATE_UNITY ||
				  routing->divisor > 1;
		routing->in_order &= !routing->mixes && route->terms->channel == r &&
				     route->out == r;
	}
}

int polyrate_routing_init(struct polyrate_routing *routing, struct polyrate_pool *pool,
			  const struct polyrate_config *config)
{
	/* No input reaches more than two outputs. */
	struct polyrate_term *terms = polyrate_pool_alloc(pool, 2 * config->in.channels *
							  sizeof(*terms));

	routing->routes = polyrate_pool_alloc(pool, config->out.channels *
					      sizeof(*routing->routes));
	if (!terms || !routing->routes)
		return -ENOMEM;
	routing->unrouted = ~0ULL >> (64 - config->out.channels);
	routing->divisor = 1;
	if (config->mapping == POLYRATE_BY_POSITION)
		by_position(routing, terms, config);
	/* Also where the maps have nothing in common, rather than total silence */
	if (!routing->count)
		by_index(routing, terms, config);
	classify(routing);
	return 0;
}
