// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Building and freeing a converter: all that may sleep */

#include "converter.h"

/* Frames of the lower rate that may wait for room in the output */
#define SLACK_FRAMES 8
/* Frames in one pass: enough to spread each stage's overhead, few enough to stay cached */
#define LOWER_RATE_CHUNK 512
#define HIGHER_RATE_CHUNK 2048
/* The frames that the widest SIMD loop does at once */
#define CHUNK_MULTIPLE 32

/**
 * struct recipe - how a converter is built, beyond its configuration
 * @plan: its stages, or NULL to have them planned
 * @limbs: whether the planner may use limbs
 * @others: converters whose coefficients it may share; some may be NULL
 * @count: how many
 */
struct recipe {
	const struct polyrate_plan *plan;
	bool limbs;
	struct polyrate *const *others;
	unsigned int count;
};

static u32 ratio_in(const struct polyrate_config *config)
{
	return config->ratio_in ? config->ratio_in : config->in.rate;
}

static u32 ratio_out(const struct polyrate_config *config)
{
	return config->ratio_in ? config->ratio_out : config->out.rate;
}

static bool config_valid(const struct polyrate_config *config)
{
	u64 low = min_t(u32, ratio_in(config), ratio_out(config));
	u64 high = max_t(u32, ratio_in(config), ratio_out(config));

	return polyrate_end_valid(&config->in) && polyrate_end_valid(&config->out) &&
	       polyrate_reserved_valid(config->reserved, ARRAY_SIZE(config->reserved)) &&
	       polyrate_quality_name(config->quality) && polyrate_mapping_name(config->mapping) &&
	       (u32)config->steering <= (config->ratio_in ? POLYRATE_FIXED : POLYRATE_STEERED) &&
	       high <= POLYRATE_MAX_RATIO_TERM && high <= low * POLYRATE_MAX_RATIO;
}

static u32 multiplies(const struct polyrate_config *config, const struct polyrate_plan *plan,
		      bool moving)
{
	struct polyrate_work work;
	u64 per_output_q16;

	polyrate_plan_work(plan, moving, &work);
	per_output_q16 = div64_u64(work.multiplies * ratio_in(config), ratio_out(config));
	return (per_output_q16 + 0xffff) >> 16;
}

/* A whole number of frames at each rate, and of a cascade's ticks */
static u32 cycle(u32 in, u32 out, const struct polyrate_plan *plan)
{
	u32 common = polyrate_gcd(in, out), low = min_t(u32, in, out) / common, i;

	for (i = 0; i < plan->count && in != out; i++)
		if (plan->specs[i].cascade)
			return in / common * (POLYRATE_TICK / (u32)polyrate_gcd(low, POLYRATE_TICK));
	return in / common;
}

static int find_banks(struct polyrate *converter, const struct recipe *recipe, u32 max_input)
{
	unsigned int i;

	for (i = 0; i < recipe->count; i++) {
		const struct polyrate *other = recipe->others[i];

		if (other && polyrate_banks_get(other->banks, recipe->plan, converter->steerable)) {
			converter->banks = other->banks;
			return 0;
		}
	}
	return polyrate_banks_create(&converter->banks, recipe->plan, converter->steerable,
				     max_input);
}

static int build(struct polyrate *converter, const struct polyrate_config *config,
		 const struct recipe *recipe)
{
	const struct polyrate_plan *plan = recipe->plan;
	u32 in = ratio_in(config), out = ratio_out(config), burst = DIV_ROUND_UP(out, in);
	u32 low = min_t(u32, in, out), high = max_t(u32, in, out);
	u32 chunk = min_t(u64, div64_u64((u64)LOWER_RATE_CHUNK * in, low),
			  div64_u64((u64)HIGHER_RATE_CHUNK * in, high));
	struct polyrate_info *info = &converter->info;
	const struct polyrate_chain_needs needs = {
		.channels = converter->formats.routing.count,
		.max_input = chunk < CHUNK_MULTIPLE ? chunk : chunk - chunk % CHUNK_MULTIPLE,
		/* One input frame may overshoot the slack, by under two frames' worth. */
		.max_waiting = (SLACK_FRAMES + 3) * burst,
		.rate = converter->steerable ? config->in.rate : 0,
		.equal_rates = converter->equal_rates,
	};
	u32 widest = needs.max_input;
	int err;

	polyrate_formats_add_headroom(&converter->formats, plan->headroom);
	info->cycle = cycle(in, out, plan);
	converter->max_input = needs.max_input;
	converter->slack = SLACK_FRAMES * burst;
	if (!converter->equal_rates || converter->steerable) {
		err = find_banks(converter, recipe, needs.max_input) ?:
		      polyrate_chain_init(&converter->chain, &converter->pool, converter->banks,
					  &needs);
		if (err)
			return err;
		info->delay_q16 = polyrate_plan_delay_q16(plan);
		info->tail = converter->banks->tail;
		info->shared_bytes = sizeof(*converter->banks) + converter->banks->pool.bytes;
		widest = max_t(u32, widest, converter->chain.output.stride / 2);
	}
	if (converter->steerable)
		info->steered_multiplies = multiplies(config, plan, true);

	if (converter->equal_rates) {
		converter->bypass.bridge = plan->bridge;
		/* A fade runs two of the bridge's filters. */
		if (plan->bridge && converter->steerable)
			info->steered_multiplies += 2 * POLYRATE_BRIDGE_TAPS;
		err = polyrate_bypass_init(&converter->bypass, &converter->pool, &config->in,
					   &needs, polyrate_round_q16(info->delay_q16), info->tail);
		if (err)
			return err;
		info->delay_q16 = (u64)converter->bypass.delay << 16;
	} else {
		info->multiplies = multiplies(config, plan, false);
	}
	/* The hold is in output frames; two more cover any trim. */
	if (converter->formats.output.dither)
		info->tail += div64_u64((POLYRATE_DITHER_HOLD + 2ULL) * in, out) + 1;

	err = polyrate_formats_add_scratch(&converter->formats, &converter->pool, widest);
	info->bytes = sizeof(*converter) + converter->pool.bytes + info->shared_bytes;
	return err;
}

static u32 limb_input_bits(const struct polyrate_formats *formats)
{
	/* Input that is shifted down would lie nearer to the limbs' noise. */
	if (formats->headroom)
		return 0;
	return formats->routing.mixes ? 32 : polyrate_sample_bits(formats->in.format);
}

static int plan_and_build(struct polyrate *converter, const struct polyrate_config *config,
			  struct recipe recipe)
{
	const struct polyrate_request request = {
		.quality = polyrate_qualities[config->quality],
		.in = ratio_in(config),
		.out = ratio_out(config),
		.steering = config->steering,
		.limb_input_bits = recipe.limbs ? limb_input_bits(&converter->formats) : 0,
	};
	struct polyrate_plan plan;

	recipe.plan = &plan;
	return polyrate_plan_choose(&plan, &request) ?: build(converter, config, &recipe);
}

static int create(struct polyrate **result, const struct polyrate_config *config,
		  struct recipe recipe)
{
	struct polyrate *converter;
	int err;

	if (!recipe.plan && !config_valid(config))
		return -EINVAL;
	converter = polyrate_zalloc(sizeof(*converter));
	if (!converter)
		return -ENOMEM;
	converter->equal_rates = ratio_in(config) == ratio_out(config);
	converter->steerable = config->steering != POLYRATE_FIXED;
	err = polyrate_formats_init(&converter->formats, &converter->pool, config);
	if (!err && recipe.plan)
		err = build(converter, config, &recipe);
	else if (!err)
		err = plan_and_build(converter, config, recipe);
	if (err) {
		polyrate_destroy(converter);
		return err;
	}
	polyrate_reset(converter);
	*result = converter;
	return 0;
}

int polyrate_create_with(struct polyrate **converter, const struct polyrate_config *config,
			 const struct polyrate_plan *plan, bool limbs)
{
	return create(converter, config, (struct recipe){ .plan = plan, .limbs = limbs });
}

int polyrate_create_shared(struct polyrate **converter, const struct polyrate_config *config,
			   struct polyrate *const *others, unsigned int count)
{
	return create(converter, config,
		      (struct recipe){ NULL, polyrate_prefers_limbs(), others, count });
}

int polyrate_create(struct polyrate **converter, const struct polyrate_config *config)
{
	return polyrate_create_shared(converter, config, NULL, 0);
}

u32 polyrate_sharers(const struct polyrate *converter)
{
	return converter->banks ? converter->banks->users : 1;
}

void polyrate_destroy(struct polyrate *converter)
{
	if (!converter)
		return;
	polyrate_banks_put(converter->banks);
	polyrate_pool_free(&converter->pool);
	polyrate_free(converter);
}
