// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Drives the stock snd-aloop and our card through the same steps, and compares
 * the controls, their events and the state of the capture end after each. Every
 * difference that a step allows is in Documentation/moving-from-snd-aloop.md.
 */
#include "card_test.h"

enum action { OPEN, START, PAUSE, RELEASE, DROP, CLOSE, WRITE };

struct step {
	enum action action;
	snd_pcm_stream_t end;
	struct params params;
	const char *control;
	long value;
	/* What our card must show, as describe() puts it */
	const char *expected;
	/* Why snd-aloop may show something else */
	const char *difference;
};

struct subject {
	int number;
	snd_ctl_t *ctl;
	snd_pcm_t *ends[2];
};

#define CD	.params = { 44100, 2, POLYRATE_S16_LE }
#define WIDE	.params = { 96000, 4, POLYRATE_S32_LE, .planar = true }
#define DAT	.params = { 48000, 1, POLYRATE_S24_3LE }
#define ACTIVE	SLAVE_ACTIVE ";"
#define ALL	SLAVE_ACCESS ";" ACTIVE SLAVE_CHANNELS ";" SLAVE_FORMAT ";" SLAVE_RATE ";"

#define JOINS	"older snd-aloop leaves the controls stale when a player joins a matching capture"

static const struct step steps[] = {
	/* A player alone */
	{ OPEN, PLAYBACK, WIDE, .expected = "off S16_LE 48000 2 0 100000 0 - " },
	{ START, PLAYBACK, .expected = "on S32_LE 96000 4 1 100000 0 - " ALL },
	{ PAUSE, PLAYBACK, .expected = "off S32_LE 96000 4 1 100000 0 - " ACTIVE },
	{ RELEASE, PLAYBACK, .expected = "on S32_LE 96000 4 1 100000 0 - " ACTIVE },

	/* A recorder joins it and leaves, and the shift is written */
	{ OPEN, CAPTURE, WIDE, .expected = "on S32_LE 96000 4 1 100000 0 PREPARED " },
	{ START, CAPTURE, .expected = "on S32_LE 96000 4 1 100000 0 RUNNING " },
	{ WRITE, .control = RATE_SHIFT, .value = 100500,
	  .expected = "on S32_LE 96000 4 1 100500 0 RUNNING " RATE_SHIFT ";" },
	{ WRITE, .control = RATE_SHIFT, .value = 100500,
	  .expected = "on S32_LE 96000 4 1 100500 0 RUNNING " },
	{ WRITE, .control = RATE_SHIFT, .value = 130000,
	  .expected = "on S32_LE 96000 4 1 120000 0 RUNNING " RATE_SHIFT ";" },
	{ WRITE, .control = RATE_SHIFT, .value = 100000,
	  .expected = "on S32_LE 96000 4 1 100000 0 RUNNING " RATE_SHIFT ";" },
	{ DROP, PLAYBACK, .expected = "off S32_LE 96000 4 1 100000 0 RUNNING " ACTIVE },
	{ CLOSE, PLAYBACK, .expected = "off S32_LE 96000 4 1 100000 0 RUNNING " },
	{ CLOSE, CAPTURE, .expected = "off S32_LE 96000 4 1 100000 0 - " },

	/* With notify on, a player with other parameters stops the recorder. */
	{ WRITE, .control = NOTIFY, .value = 1,
	  .expected = "off S32_LE 96000 4 1 100000 1 - " NOTIFY ";" },
	{ OPEN, CAPTURE, WIDE, .expected = "off S32_LE 96000 4 1 100000 1 PREPARED " },
	{ START, CAPTURE, .expected = "off S32_LE 96000 4 1 100000 1 RUNNING " },
	{ OPEN, PLAYBACK, WIDE, .expected = "off S32_LE 96000 4 1 100000 1 RUNNING " },
	{ START, PLAYBACK, .expected = "on S32_LE 96000 4 1 100000 1 RUNNING " ACTIVE },
	{ CLOSE, PLAYBACK, .expected = "off S32_LE 96000 4 1 100000 1 RUNNING " ACTIVE },
	{ OPEN, PLAYBACK, CD, .expected = "off S32_LE 96000 4 1 100000 1 RUNNING " },
	{ START, PLAYBACK, .expected = "on S16_LE 44100 2 0 100000 1 DRAINING " ALL },
	{ CLOSE, CAPTURE, .expected = "on S16_LE 44100 2 0 100000 1 - " },
	{ CLOSE, PLAYBACK, .expected = "off S16_LE 44100 2 0 100000 1 - " ACTIVE },
	{ WRITE, .control = NOTIFY, .value = 0,
	  .expected = "off S16_LE 44100 2 0 100000 0 - " NOTIFY ";" },

	/* A player joins a recorder that it matches. */
	{ OPEN, CAPTURE, DAT, .expected = "off S16_LE 44100 2 0 100000 0 PREPARED " },
	{ START, CAPTURE, .expected = "off S16_LE 44100 2 0 100000 0 RUNNING " },
	{ OPEN, PLAYBACK, DAT, .expected = "off S16_LE 44100 2 0 100000 0 RUNNING " },
	{ START, PLAYBACK, .difference = JOINS,
	  .expected = "on S24_3LE 48000 1 0 100000 0 RUNNING " ACTIVE SLAVE_CHANNELS ";"
		      SLAVE_FORMAT ";" SLAVE_RATE ";" },
	{ CLOSE, PLAYBACK, .difference = JOINS,
	  .expected = "off S24_3LE 48000 1 0 100000 0 RUNNING " ACTIVE },
};

/* With notify off, snd-aloop refuses these parameters at hw_params. */
static const struct step own_steps[] = {
	{ OPEN, PLAYBACK, .params = { 768000, 2, POLYRATE_FLOAT_BE },
	  .expected = "off S24_3LE 48000 1 0 100000 0 RUNNING " },
	{ START, PLAYBACK,
	  .expected = "on FLOAT_BE 768000 2 0 100000 0 RUNNING " ACTIVE SLAVE_CHANNELS ";"
		      SLAVE_FORMAT ";" SLAVE_RATE ";" },
};

static void take(struct subject *subject, const struct step *step)
{
	snd_pcm_t **pcm = &subject->ends[step->end];

	switch (step->action) {
	case OPEN:
		*pcm = open_end(subject->number, step->end, 0);
		set_up(*pcm, step->params);
		break;
	case START:
		run_freely(*pcm);
		break;
	case PAUSE:
	case RELEASE:
		must(snd_pcm_pause(*pcm, step->action == PAUSE));
		break;
	case DROP:
		must(snd_pcm_drop(*pcm));
		break;
	case CLOSE:
		must(snd_pcm_close(*pcm));
		*pcm = NULL;
		break;
	case WRITE:
		must(try_write_control(subject->ctl, step->control, step->value));
		break;
	}
}

static char *describe(struct subject *subject)
{
	snd_pcm_t *capture = subject->ends[CAPTURE];
	snd_ctl_t *ctl = subject->ctl;
	char *text;

	/* Time for a tail */
	sleep_for(0.03);
	require(asprintf(&text, "%s %s %ld %ld %ld %ld %ld %s %s",
			 read_control(ctl, SLAVE_ACTIVE) ? "on" : "off",
			 snd_pcm_format_name(read_control(ctl, SLAVE_FORMAT)),
			 read_control(ctl, SLAVE_RATE), read_control(ctl, SLAVE_CHANNELS),
			 read_control(ctl, SLAVE_ACCESS), read_control(ctl, RATE_SHIFT),
			 read_control(ctl, NOTIFY),
			 capture ? snd_pcm_state_name(snd_pcm_state(capture)) : "-",
			 take_events(ctl)) > 0);
	return text;
}

static void run_ours(struct subject *ours, const struct step *list, size_t count)
{
	size_t i;

	for (i = 0; i < count; i++) {
		const char *got;

		take(ours, &list[i]);
		got = describe(ours);
		require(!strcmp(got, list[i].expected), "step %zu shows \"%s\"", i, got);
	}
}

static bool has_control(snd_ctl_t *ctl, const char *name, snd_ctl_elem_info_t *info)
{
	snd_ctl_elem_id_t *id;

	snd_ctl_elem_id_alloca(&id);
	name_control(id, name);
	snd_ctl_elem_info_clear(info);
	snd_ctl_elem_info_set_id(info, id);
	return !snd_ctl_elem_info(ctl, info);
}

CARD_TEST(slave_controls_are_true_after_every_step_and_send_events)
{
	struct subject ours = { card };
	snd_pcm_t *pcm = open_stream(PLAYBACK, (struct params){ 48000, 2, POLYRATE_S16_LE });

	/* Back to what a fresh card shows */
	run_freely(pcm);
	must(snd_pcm_close(pcm));

	ours.ctl = open_controls(card);
	run_ours(&ours, steps, ARRAY_SIZE(steps));
	run_ours(&ours, own_steps, ARRAY_SIZE(own_steps));
}

CARD_TEST(snd_aloop_shows_the_same_after_the_same_steps)
{
	struct subject stock = { };
	size_t i;

	if (!in_guest())
		SKIP(return, NEEDS_GUEST);

	stock.number = load_aloop();
	stock.ctl = open_controls(stock.number);
	for (i = 0; i < ARRAY_SIZE(steps); i++) {
		const char *got;

		take(&stock, &steps[i]);
		got = describe(&stock);
		if (!strcmp(got, steps[i].expected))
			continue;
		require(steps[i].difference, "step %zu shows \"%s\"", i, got);
		ksft_print_msg("step %zu: %s\n", i, steps[i].difference);
	}
}

CARD_TEST(controls_have_the_types_and_ranges_of_snd_aloop)
{
	static const char *const names[] = {
		RATE_SHIFT, NOTIFY, SLAVE_ACTIVE, SLAVE_FORMAT, SLAVE_RATE, SLAVE_CHANNELS,
		SLAVE_ACCESS,
	};
	snd_ctl_elem_info_t *ours, *stock;
	snd_ctl_t *stock_ctl, *ctl;
	unsigned int i;

	if (!in_guest())
		SKIP(return, NEEDS_GUEST);

	snd_ctl_elem_info_alloca(&ours);
	snd_ctl_elem_info_alloca(&stock);
	stock_ctl = open_controls(load_aloop());
	ctl = open_controls(card);
	for (i = 0; i < ARRAY_SIZE(names); i++) {
		require(has_control(ctl, names[i], ours) && has_control(stock_ctl, names[i], stock));
		if (!strcmp(names[i], SLAVE_RATE))
			require(snd_ctl_elem_info_get_max(ours) == 768000);
		else
			require(!memcmp(ours, stock, snd_ctl_elem_info_sizeof()), "%s", names[i]);
	}
}
