// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Drives the stock snd-aloop and our card through the same steps, and compares
 * the controls, their events and the state of the capture end after each. What
 * the steps leave out is listed in Documentation/moving-from-snd-aloop.md.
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
};

struct subject {
	int number;
	snd_ctl_t *ctl;
	snd_pcm_t *ends[2];
	/* As snd-aloop is in Linux 6.1, where it also lacks the control for that */
	bool interleaved_only;
};

#define MAX_SHIFT 120000

#define CD	.params = { 44100, 2, POLYRATE_S16_LE }
#define WIDE	.params = { 96000, 4, POLYRATE_S32_LE, .planar = true }
#define DAT	.params = { 48000, 1, POLYRATE_S24_3LE }
#define ACTIVE	SLAVE_ACTIVE ";"
#define ALL	SLAVE_ACCESS ";" ACTIVE SLAVE_CHANNELS ";" SLAVE_FORMAT ";" SLAVE_RATE ";"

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
	{ START, PLAYBACK,
	  .expected = "on S24_3LE 48000 1 0 100000 0 RUNNING " ACTIVE SLAVE_CHANNELS ";"
		      SLAVE_FORMAT ";" SLAVE_RATE ";" },
	{ CLOSE, PLAYBACK,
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

/* With CONFIG_SND_CTL_INPUT_VALIDATION no driver gets to see a value out of range, or clamp it. */
static void write_value(snd_ctl_t *ctl, const char *control, long value)
{
	int err = try_write_control(ctl, control, value);

	if (err == -EINVAL && value > MAX_SHIFT && try_write_control(ctl, NOTIFY, 2) == -EINVAL)
		err = try_write_control(ctl, control, MAX_SHIFT);
	must(err);
}

static void take(struct subject *subject, const struct step *step)
{
	snd_pcm_t **pcm = &subject->ends[step->end];
	struct params params = step->params;

	params.planar &= !subject->interleaved_only;
	switch (step->action) {
	case OPEN:
		*pcm = open_end(subject->number, step->end, 0);
		set_up(*pcm, params);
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
		write_value(subject->ctl, step->control, step->value);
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
			 subject->interleaved_only ? 0 : read_control(ctl, SLAVE_ACCESS),
			 read_control(ctl, RATE_SHIFT), read_control(ctl, NOTIFY),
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

/* Our card, showing what a fresh one shows */
static struct subject fresh_card(void)
{
	snd_pcm_t *pcm = open_stream(PLAYBACK, (struct params){ 48000, 2, POLYRATE_S16_LE });

	run_freely(pcm);
	must(snd_pcm_close(pcm));
	return (struct subject){ card, open_controls(card) };
}

CARD_TEST(slave_controls_are_true_after_every_step_and_send_events)
{
	struct subject ours = fresh_card();

	run_ours(&ours, steps, ARRAY_SIZE(steps));
	run_ours(&ours, own_steps, ARRAY_SIZE(own_steps));
}

static struct subject stock_card(void)
{
	struct subject stock = { load_aloop() };
	snd_ctl_elem_info_t *info;

	snd_ctl_elem_info_alloca(&info);
	stock.ctl = open_controls(stock.number);
	stock.interleaved_only = !has_control(stock.ctl, SLAVE_ACCESS, info);
	return stock;
}

static void compare_steps(void)
{
	struct subject ours, stock;
	size_t i;

	need_guest();
	ours = fresh_card();
	stock = stock_card();
	ours.interleaved_only = stock.interleaved_only;
	for (i = 0; i < ARRAY_SIZE(steps); i++) {
		const char *here, *there;

		take(&ours, &steps[i]);
		take(&stock, &steps[i]);
		here = describe(&ours);
		there = describe(&stock);
		require(!strcmp(here, there), "step %zu: \"%s\" against \"%s\"", i, here, there);
	}
}

CARD_TEST(snd_aloop_shows_the_same_after_the_same_steps)
{
	compare_steps();
}

CARD_TEST(snd_aloop_shows_the_same_as_a_cable_that_copies)
{
	set_control(CONVERT, 0);
	compare_steps();
}

CARD_TEST(controls_have_the_types_and_ranges_of_snd_aloop)
{
	static const char *const names[] = {
		RATE_SHIFT, NOTIFY, SLAVE_ACTIVE, SLAVE_FORMAT, SLAVE_RATE, SLAVE_CHANNELS,
		SLAVE_ACCESS,
	};
	snd_ctl_t *ctl = open_controls(card);
	snd_ctl_elem_info_t *here, *there;
	struct subject stock;
	unsigned int i;

	need_guest();
	snd_ctl_elem_info_alloca(&here);
	snd_ctl_elem_info_alloca(&there);
	stock = stock_card();
	for (i = 0; i < ARRAY_SIZE(names) - stock.interleaved_only; i++) {
		require(has_control(ctl, names[i], here));
		require(has_control(stock.ctl, names[i], there));
		/* With a control less in each set, its numbers are other ones. */
		if (stock.interleaved_only)
			snd_ctl_elem_info_set_numid(there, snd_ctl_elem_info_get_numid(here));
		if (!strcmp(names[i], SLAVE_RATE))
			require(snd_ctl_elem_info_get_max(here) == 768000);
		else
			require(!memcmp(here, there, snd_ctl_elem_info_sizeof()), "%s", names[i]);
	}
}
