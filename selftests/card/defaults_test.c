// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* With no settings: nothing is left over from the last program, lost or refused */
#include <signal.h>
#include <sys/wait.h>

#include "bursts.h"
#include "card_test.h"

#define PLAYER_VOLUME	(mix ? "Player Playback Volume" : VOLUME)
#define PLAYER_SWITCH	(mix ? "Player Playback Switch" : SWITCH)

enum ending { CLOSES, EXITS, IS_KILLED, CRASHES, IS_KILLED_PAUSED, NEVER_SETS_UP, ENDINGS };

static void use_mix(bool wanted)
{
	need_guest();
	mix = wanted;
	reload_card("");
}

static void write_all(long trim, long shift, long volume)
{
	set_control(PLAYBACK_TRIM, trim);
	set_control(CAPTURE_TRIM, -trim);
	set_control(RATE_SHIFT, shift);
	set_control(PLAYER_VOLUME, volume);
	set_control(PLAYER_SWITCH, volume > FULL_VOLUME / 3 * 2);
}

static void require_all(long trim, long shift, long volume)
{
	require(get_control(PLAYBACK_TRIM) == trim && get_control(CAPTURE_TRIM) == -trim);
	require(get_control(RATE_SHIFT) == shift, "%ld", get_control(RATE_SHIFT));
	require(get_control(PLAYER_VOLUME) == volume, "%ld", get_control(PLAYER_VOLUME));
	require(get_control(PLAYER_SWITCH) == (volume > FULL_VOLUME / 3 * 2));
}

/* A program that opens both ends, with or without their substream's name, and sets them astray */
static void run_program(bool named, enum ending ending)
{
	snd_pcm_t *pcms[2];
	pid_t program = fork();
	char name[32];
	int i;

	if (program) {
		require(waitpid(program, &i, 0) == program && i != KSFT_FAIL << 8);
		return;
	}
	for (i = 0; i < 2; i++) {
		snprintf(name, sizeof(name), "hw:%d,%d%s", card, i && !mix, named ? ",0" : "");
		must(snd_pcm_open(&pcms[i], name, i, 0));
		if (ending != NEVER_SETS_UP) {
			set_up(pcms[i], STEREO(8000));
			run_freely(pcms[i]);
		}
	}
	write_all(10000, 110000, FULL_VOLUME - 80);
	for (i = 0; i < 2 && ending == CLOSES; i++)
		must(snd_pcm_close(pcms[i]));
	if (ending == IS_KILLED_PAUSED)
		must(snd_pcm_pause(pcms[0], 1));
	if (ending > EXITS)
		raise(ending == CRASHES ? SIGSEGV : SIGKILL);
	_exit(0);
}

CARD_TEST(what_a_program_sets_ends_with_it_however_it_ends)
{
	struct clip clip = tone(STEREO(11025), 2000, 997), got;
	enum ending ending;
	int mode;

	for (mode = 1; mode >= 0; mode--) {
		use_mix(mode);
		for (ending = 0; ending < ENDINGS; ending++) {
			run_program(false, ending);
			require_all(0, 100000, FULL_VOLUME);
		}
		got = loop(&clip, STEREO(8000));
		require_tone(&got, 997, clip.frames, 11025);

		run_program(true, IS_KILLED);
		require_all(0, 100000, FULL_VOLUME - 80);

		/* What is written while the ends are closed waits for the next program. */
		write_all(50, 100050, FULL_VOLUME - 6);
		must(snd_pcm_close(open_end(card, PLAYBACK, 0)));
		must(snd_pcm_close(open_end(card, CAPTURE, 0)));
		require_all(50, 100050, FULL_VOLUME - 6);
	}
}

CARD_TEST(shift_of_a_cable_lasts_until_both_ends_have_closed_and_its_return_is_an_event)
{
	snd_ctl_t *ctl = open_controls(card);
	snd_pcm_stream_t first;
	snd_pcm_t *pcms[2];

	for (first = PLAYBACK; first <= CAPTURE; first++) {
		pcms[0] = open_end(card, first, 0);
		pcms[1] = open_end(card, !first, 0);
		set_control(RATE_SHIFT, 100100);
		take_events(ctl);
		must(snd_pcm_close(pcms[0]));
		require(get_control(RATE_SHIFT) == 100100);
		must(snd_pcm_close(pcms[1]));
		require(!strcmp(take_events(ctl), RATE_SHIFT ";"));
		require(get_control(RATE_SHIFT) == 100000);
	}
}

CARD_TEST(parameter_that_was_given_wins_over_alsactl)
{
	static const char *const cases[][2] = {
		{ "quality=standard", QUALITY }, { "convert=1", CONVERT },
		{ "dither=off", DITHER },	 { "mapping=position", MAPPING },
		{ "pcm_notify=0", NOTIFY },	 { "limiter=on", LIMITER },
	};
	long usual[ARRAY_SIZE(cases)];
	unsigned int i, j;

	use_mix(false);
	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		usual[i] = get_control(cases[i][1]);
		set_control(cases[i][1], !usual[i]);
	}
	set_control(VOLUME, FULL_VOLUME - 7);
	require(shell("alsactl -f $TMPDIR/state store Polyrate"));

	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		char *parameters;

		require(asprintf(&parameters, "simd=scalar gain=-1 %s", cases[i][0]) > 0);
		reload_card(parameters);
		require(shell("alsactl --no-ucm -f $TMPDIR/state restore Polyrate"));
		for (j = 0; j < ARRAY_SIZE(cases); j++)
			require((get_control(cases[j][1]) == usual[j]) == (i == j), "%s with %s",
				cases[j][1], cases[i][0]);
		require(get_control(VOLUME) == FULL_VOLUME - 7);
		set_control(cases[i][1], !usual[i]);
		require(get_control(cases[i][1]) != usual[i]);
	}
	reload_card("");
}

enum order {
	BUFFER_ALONE, BUFFER_THEN_PERIOD, BUFFER_THEN_COUNT, TIMES, PERIOD_THEN_BUFFER,
	COUNT_THEN_BUFFER, ORDERS
};

/* Ask for a buffer of about @frames in four periods. */
static struct params ask(snd_pcm_t *pcm, unsigned int rate, snd_pcm_uframes_t frames,
			 enum order order, snd_pcm_uframes_t *buffer)
{
	unsigned int count = 4, time = frames * 1e6 / rate, period_time = time / 4;
	snd_pcm_uframes_t period = frames / 4;
	snd_pcm_hw_params_t *hw;

	*buffer = frames;
	snd_pcm_hw_params_alloca(&hw);
	must(snd_pcm_hw_params_any(pcm, hw));
	must(snd_pcm_hw_params_set_access(pcm, hw, SND_PCM_ACCESS_RW_INTERLEAVED));
	must(snd_pcm_hw_params_set_format(pcm, hw, SND_PCM_FORMAT_S16_LE));
	must(snd_pcm_hw_params_set_channels(pcm, hw, 2));
	must(snd_pcm_hw_params_set_rate(pcm, hw, rate, 0));
	if (order == PERIOD_THEN_BUFFER)
		must(snd_pcm_hw_params_set_period_size_near(pcm, hw, &period, NULL));
	if (order == COUNT_THEN_BUFFER)
		must(snd_pcm_hw_params_set_periods_near(pcm, hw, &count, NULL));
	if (order == TIMES) {
		must(snd_pcm_hw_params_set_buffer_time_near(pcm, hw, &time, NULL));
		must(snd_pcm_hw_params_set_period_time_near(pcm, hw, &period_time, NULL));
	} else {
		must(snd_pcm_hw_params_set_buffer_size_near(pcm, hw, buffer));
	}
	if (order == BUFFER_THEN_PERIOD)
		must(snd_pcm_hw_params_set_period_size_near(pcm, hw, &period, NULL));
	if (order == BUFFER_THEN_COUNT)
		must(snd_pcm_hw_params_set_periods_near(pcm, hw, &count, NULL));
	must(snd_pcm_hw_params(pcm, hw));
	must(snd_pcm_get_params(pcm, buffer, &period));

	require(labs((long)(*buffer - frames)) <= 3 &&
		(order == BUFFER_ALONE ? period <= *buffer / 2 || !get_control(CONVERT) :
					 fabs(frames / 4.0 / period - 1) < 0.3),
		"%lu frames at %u Hz in order %d: %lu in periods of %lu", frames, rate, order,
		*buffer, period);
	require(order < PERIOD_THEN_BUFFER || !(*buffer % period));
	return (struct params){ rate, 2, POLYRATE_S16_LE, .period = period };
}

CARD_TEST(nearest_sizes_are_found_in_any_order)
{
	static const unsigned int rates[] = { 11025, 22050, 44100, 48000, 88200, 192000 };
	snd_pcm_uframes_t frames, buffer;
	unsigned int i;
	int convert;

	for (convert = 0; convert <= 1; convert++) {
		snd_pcm_t *pcm;

		set_control(CONVERT, convert);
		/* A run of sizes holds primes, their doubles, and squares. */
		for (frames = 1085, i = 0; frames < 40000; i++) {
			pcm = open_end(card, i % 2, 0);
			for (enum order order = 0; order < ORDERS; order++)
				ask(pcm, rates[i % ARRAY_SIZE(rates)], frames, order, &buffer);
			must(snd_pcm_close(pcm));
			frames += frames < 1130 ? 1 : frames / 3;
		}
	}
}

CARD_TEST(buffer_of_no_whole_periods_plays_and_records_with_no_xrun)
{
	struct clip clip = noise((struct params){ 11025, 2, POLYRATE_S16_LE }, 5000, 1), got;
	struct recorder recorder;
	snd_pcm_uframes_t buffer;
	snd_pcm_t *pcms[2];
	enum order order;
	int i;

	for (order = 0; order < PERIOD_THEN_BUFFER; order++) {
		for (i = 0; i < 2; i++) {
			pcms[i] = open_end(card, i, 0);
			ask(pcms[i], 11025, i ? 557 : 1103, order, &buffer);
		}
		record(&recorder, pcms[CAPTURE], clip.params, 1);
		must(try_play(pcms[PLAYBACK], &clip, 0, clip.frames));
		must(snd_pcm_drain(pcms[PLAYBACK]));
		must(snd_pcm_close(pcms[PLAYBACK]));
		got = finish(&recorder, 0.05);
		got = trimmed(&got);
		require_same(&got, &clip);
	}
}

CARD_TEST(every_count_of_channels_reaches_stereo_and_mono)
{
	unsigned int in, out, channel;

	for (in = 1; in <= 8; in++) {
		struct clip clip = silence((struct params){ 8000, in, POLYRATE_S32_LE }, 40 * in);
		struct clip got;

		/* Each channel in turn has a click. */
		for (channel = 0; channel < in; channel++)
			((s32 *)clip.data)[40 * channel * in + channel] = 1 << 29;
		for (out = 1; out <= 2; out++) {
			got = loop(&clip, (struct params){ 8000, out, POLYRATE_S32_LE });
			got = trimmed(&got);
			for (channel = 0; channel < in; channel++) {
				bool lfe = channel == 5 && (in == 6 || in == 8);
				size_t frame = 40 * channel;
				double sum = frame >= got.frames ? 0 :
					     (sample_at(&got, frame, 0) / 2.0 +
					      sample_at(&got, frame, out - 1) / 2.0) / (1 << 29);

				require(lfe ? !sum : sum > 0.35, "channel %u of %u into %u: %.3f",
					channel, in, out, sum);
			}
		}
	}
}

CARD_TEST(bitstream_is_silent_and_said_to_be_unless_its_bits_pass)
{
	struct params params = { 48000, 2, POLYRATE_S16_LE };
	struct clip clip = silence(params, 20000), got, bursts;
	struct recorder recorder;
	unsigned int i;
	snd_pcm_t *pcm;

	for (i = 0; i < ARRAY_SIZE(all_bursts); i++) {
		clip.frames = put_bursts((u16 *)clip.data, &all_bursts[i], 2, i) / 2;
		got = loop(&clip, params);
		got = trimmed(&got);
		bursts = trimmed(&clip);
		require_same(&got, &bursts);

		record(&recorder, NULL, STEREO(8000), 1);
		pcm = open_stream(PLAYBACK, params);
		must(try_play(pcm, &clip, 0, clip.frames));
		must(snd_pcm_drain(pcm));
		got = finish(&recorder, 0.05);
		require(!trimmed(&got).frames, "%s", all_bursts[i].name);
		require(strstr(proc_value("playback silenced"), "bitstream"));
		must(snd_pcm_close(pcm));
	}
	require(!in_guest() || count_in_log("player 0 is silenced: .* IEC 61937 bitstream"));
}
