// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Seeded worlds in which programs come, go, pause and steer, on machines with late timers,
 * slow CPUs and a drifting timer_source. POLYRATE_SEED=n runs one world.
 *
 * Each player has two channels of its own, on which a point goes round a circle. Its angle in
 * a recording says which frame of the player is heard, at any rate and through any filter.
 */
#include "sim_test.h"

#define WIDTH		3
#define CIRCLE_FRAMES	512
#define RADIUS		0.5
/* The frames of the lower rate in which a converter empties, and another one fills */
#define SETTLING_FRAMES	300

/**
 * struct ear - what a recorder has heard of a player
 * @settled: the time from which it should hear that player steadily, or nothing
 * @has_last: whether @last is set
 * @last: the player's position in the last frame, modulo the circle
 * @probe_frame: if not 0, the recorder's frame that the delays promise @probe for
 * @probe: a position of the player
 */
static struct ear {
	double settled;
	bool has_last;
	double last;
	u64 probe_frame;
	double probe;
} ears[WIDTH][WIDTH];

static unsigned long frames_checked, delays_checked;

static unsigned int pick(unsigned int count)
{
	return sim_random() * count;
}

static double lower_rate(const struct pcm *player, const struct pcm *recorder)
{
	return player->state ? fmin(player->params.rate, recorder->params.rate) : 8000;
}

/* The longest that a frame which is due can stay unknown to ALSA */
static double backlog(const struct pcm *recorder)
{
	return 1.25 * recorder->ring.frames / recorder->params.rate + sim.machine.late;
}

static void disturb(struct pcm *pcm)
{
	for (unsigned int other = 0; other < sim.bus.streams.width; other++) {
		unsigned int number = pcm->stream->number;
		struct ear *ear = pcm->stream->plays ? &ears[other][number] : &ears[number][other];
		struct pcm *player = sim_pcm(PLAYBACK, other);

		*ear = (struct ear){ sim_now() + 1.25 * SETTLING_FRAMES / 8000 };
		/* A player that has not begun may now have to wait for this recorder's tail. */
		if (!pcm->stream->plays && sim_running(player) && !player->stream->moved)
			disturb(player);
	}
}

static double round_the_circle(double frames)
{
	return remainder(frames, CIRCLE_FRAMES);
}

static double sample_of(const struct pcm *recorder, u64 frame, unsigned int channel)
{
	const struct polyrate_area *area = &recorder->ring.areas[channel];

	return *(s32 *)(area->addr + frame % recorder->ring.frames * area->step) * 0x1p-31;
}

/* Every frame arrives once and in order, at the moment that the delays have promised. */
static void listen_to(struct pcm *player, struct pcm *recorder, u64 frame)
{
	unsigned int number = player->stream->number;
	struct ear *ear = &ears[recorder->stream->number][number];
	double x = sample_of(recorder, frame, 2 * number),
	       y = sample_of(recorder, frame, 2 * number + 1);
	double ratio = (double)player->params.rate / recorder->params.rate, position, error;

	if (!sim_running(player)) {
		require(!x && !y, "sound from player %u, which stands still", number);
		return;
	}
	/* It can have run dry already. */
	if (player->state == PCM_DRAINING || !player->serves)
		return;
	require(x * x + y * y > 0.2 * RADIUS * RADIUS, "a hole in player %u", number);
	position = atan2(y, x) / (2 * M_PI) * CIRCLE_FRAMES;
	error = round_the_circle(position - ear->last) - ratio;
	require(!ear->has_last || fabs(error) < 0.2 * fmin(ratio, 1) + 0.025 * ratio,
		"player %u jumps by %.2f frames for recorder %u", number, error,
		recorder->stream->number);
	ear->has_last = true;
	ear->last = position;
	frames_checked++;

	if (frame != ear->probe_frame)
		return;
	error = round_the_circle(position - ear->probe) / player->params.rate;
	require(fabs(error) < 3.5 / lower_rate(player, recorder), "the delay is off by %.0f us",
		error * 1e6);
	delays_checked++;
}

static void listen(struct pcm *recorder, u64 first, u32 frames)
{
	/* Not before this time did the first of them fall due. */
	double due = sim_now() - (recorder->ideal - first + 2) / (0.8 * recorder->params.rate);

	/* By the simulator's own sums; a joint start can put it ahead by 200 us. */
	require(first + frames < recorder->ideal + 2 + 0.002 * recorder->params.rate,
		"a recorder is %.1f frames early", first + frames - recorder->ideal);
	for (unsigned int number = 0; number < sim.bus.streams.width; number++) {
		struct ear *ear = &ears[recorder->stream->number][number];

		ear->has_last &= due >= ear->settled;
		for (u32 i = 0; i < frames && due >= ear->settled; i++)
			listen_to(sim_pcm(PLAYBACK, number), recorder, first + i);
	}
}

/* Note which frame of a player the delays promise for a lone recorder's next frame. */
static void probe(void)
{
	struct pcm *player = sim_pcm(PLAYBACK, pick(sim.bus.streams.width)), *recorder = NULL, *pcm;
	double asked, heard, frame;
	struct ear *ear;

	for_each_pcm(pcm) {
		if (pcm->stream->plays || !sim_running(pcm))
			continue;
		if (recorder)
			return;
		recorder = pcm;
	}
	if (!recorder || !sim_running(player))
		return;
	frame = recorder->appl + sim_delay(recorder) + 2;
	asked = sim_now();
	heard = (double)player->appl - sim_delay(player);
	ear = &ears[recorder->stream->number][player->stream->number];
	if (asked < ear->settled)
		return;
	ear->probe_frame = frame;
	ear->probe =
		heard + (2.0 / recorder->params.rate - (sim_now() - asked) * sim_speed(player)) *
				player->params.rate;
}

static struct clip circle(struct params params, unsigned int number)
{
	struct clip clip = silence(params, CIRCLE_FRAMES);
	s32 *samples = (s32 *)clip.data + 2 * number;

	for (int frame = 0; frame < CIRCLE_FRAMES; frame++, samples += params.channels) {
		samples[0] = RADIUS * 0x1p31 * cos(2 * M_PI * frame / CIRCLE_FRAMES);
		samples[1] = RADIUS * 0x1p31 * sin(2 * M_PI * frame / CIRCLE_FRAMES);
	}
	return clip;
}

static void start(struct pcm *pcm)
{
	struct clip clip;

	pcm->serves = true;
	pcm->discards = true;
	if (pcm->params.no_period_wakeup || !pick(4))
		pcm->interval = (double)pcm->params.period / pcm->params.rate;
	if (pcm->stream->plays) {
		clip = circle(pcm->params, pcm->stream->number);
		free(pcm->clip.data);
		sim_feed(pcm, &clip, true);
	}
	sim_start(pcm);
	sim_serve(pcm);
}

/* With as short a buffer as a program can serve on this machine */
static void open_one(struct pcm *pcm)
{
	static const unsigned int rates[] = { 8000, 8000, 8000, 8001, 11025, 16000, 22050 };
	struct params params = { rates[pick(ARRAY_SIZE(rates))], 2 * WIDTH, POLYRATE_S32_LE };
	double latency = pick(2) * 0.004, slack = latency + sim.machine.late + sim.machine.jiffy;
	u32 buffer;

	params.period = 32 << pick(5) | pick(32);
	params.planar = !pick(8);
	params.no_period_wakeup = !pick(4);
	buffer = 2 * params.period + (0.01 + 2.5 * slack) * params.rate + pick(500);
	must(sim_try_open(pcm, params, buffer, pick(2)));
	pcm->latency = latency;
	start(pcm);
}

static void steer(unsigned int number)
{
	int size = pick(2) ? 200 : 10000, ppm = pick(3) ? (int)pick(2 * size) - size : 0;

	switch (pick(7)) {
	case 0:
		sim_set(POLYRATE_RATE_SHIFT, number, 100000 + ppm / (sim.machine.mix ? 20 : 1));
		break;
	case 1:
		sim_set(sim.machine.mix && pick(2) ? POLYRATE_PLAYER_VOLUME : POLYRATE_VOLUME,
			0, FULL_VOLUME - pick(5));
		break;
	case 2:
		sim_set(pick(2) ? POLYRATE_PLAYBACK_SPEED : POLYRATE_CAPTURE_SPEED, number,
			ppm / 2);
		break;
	case 3:
		sim_set(POLYRATE_PLAYER_DUCK, number, FULL_VOLUME - pick(4));
		break;
	default:
		sim_set(pick(2) ? POLYRATE_PLAYBACK_TRIM : POLYRATE_CAPTURE_TRIM, number, ppm);
	}
}

static struct pcm *any_pcm(void)
{
	return &sim.pcms[pick(2 * sim.bus.streams.width)];
}

/* A trigger needs only its stream's lock, so it can come while a step converts. */
static void toggle_pause(struct pcm *pcm)
{
	if (pcm->state == PCM_RUNNING || pcm->state == PCM_PAUSED)
		sim_pause(pcm, pcm->state == PCM_RUNNING);
}

static void amid_step(void)
{
	if (!pick(300))
		toggle_pause(any_pcm());
}

/* The bus runs on while a converter is built. */
static void amid_build(void)
{
	if (pick(3))
		return;
	toggle_pause(any_pcm());
	sim_run(0.003 * sim_random());
}

static void act(void)
{
	struct pcm *pcm = any_pcm();
	unsigned int action = pick(16);

	if (!pcm->state) {
		open_one(pcm);
	} else if (pcm->state == PCM_PAUSED && action > 1) {
		toggle_pause(pcm);
	} else if (action == 0) {
		free(pcm->clip.data);
		pcm->clip.data = NULL;
		pcm->serves = false;
		sim_close(pcm);
	} else if (action == 1 || pcm->state != PCM_RUNNING) {
		sim_prepare(pcm);
		start(pcm);
	} else if (action == 2) {
		toggle_pause(pcm);
	} else if (action == 3 && pcm->stream->plays) {
		sim_drain(pcm);
	} else if (action == 4) {
		/* It hangs, until its xrun. */
		pcm->serves = false;
		pcm->interval = 0;
	} else if (action < 9) {
		steer(pcm->stream->number);
	}
	probe();
}

/* A program that does its work has no xrun, and its periods and its position keep up. */
static void check_programs(void)
{
	struct pcm *pcm;

	for_each_pcm(pcm) {
		double period = (double)pcm->params.period / pcm->params.rate;
		double slack = sim.machine.late + sim.machine.jiffy + 0.01;

		require(pcm->state != PCM_XRUN || !pcm->serves, "stream %u has had an xrun",
			pcm->stream->index);
		if (!sim_running(pcm))
			continue;
		require(!pcm->ring.period_wakeups ||
			sim_now() - pcm->awoken < fmax(1.7 * period, 0.021) + period + slack,
			"stream %u has had no period", pcm->stream->index);
		require(pcm->stream->plays ||
			pcm->ideal - pcm->hw < (backlog(pcm) + slack) * pcm->params.rate);
	}
}

static void run_world(unsigned int seed)
{
	static const char *const qualities[] = { "fast", "standard", "lagrange", "fast" };
	unsigned int state = seed * 2654435761U, bits = rand_r(&state);

	sim_begin((struct sim_machine){
		.mix = seed % 3 ? WIDTH : 0,
		.multiply_ns = (bits & 3) * (seed % 3 ? 0.6 : 3),
		.late = bits & 4 ? 0.005 : bits & 8 ? 0.0002 : 0,
		.jiffy = (bits & 0x70) == 0 ? 0.004 : 0,
		.scalar_updates = (bits & 0x180) == 0 ? 2 : 0,
		.source_ppm = rand_r(&state) % 2000 - 1000,
		.source_period = (bits & 0x600) == 0 ? 0.02 : 0,
		.wrap_after = 1 + seed % 4,
		.seed = seed,
	});
	sim_set_quality(qualities[pick(ARRAY_SIZE(qualities))]);
	memset(ears, 0, sizeof(ears));
	sim.on_trigger = disturb;
	sim.on_frames = listen;
	sim.amid_step = amid_step;
	sim.amid_build = amid_build;
	while (sim_now() < 6) {
		act();
		sim_run(pick(4) ? 0.15 * sim_random() : 0.0003 * sim_random());
		check_programs();
	}
}

SIM_TEST(invariants_hold_in_seeded_worlds)
{
	const char *only = getenv("POLYRATE_SEED");
	unsigned int worlds = only ? 1 : getenv("THOROUGH") ? 2000 : 100, i;

	for (i = 0; i < worlds; i++)
		run_world(only ? atoi(only) : i + 1);
	ksft_print_msg("%lu frames and %lu delays checked\n", frames_checked, delays_checked);
	require(only || (frames_checked > 20000UL * worlds && delays_checked > 2 * worlds));
}
