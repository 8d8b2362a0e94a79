// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The module as a whole: its parameters, stock programs, suspend and removal */
#include <signal.h>
#include <sys/wait.h>

#include "card_test.h"

static struct clip through_aplay_and_arecord(const struct clip *clip, struct params out)
{
	const char *options = "-q -t raw -f S32_LE -c 2";
	char *in_path = scratch_path("in.raw"), *out_path = scratch_path("out.raw");
	pid_t recorder;

	save(clip, in_path);
	recorder = spawn("arecord -D hw:%d,1,0 -r %u %s %s", card, out.rate, options, out_path);
	while (strncmp(proc_value("capture"), "running", 7))
		sleep_for(0.01);
	require(shell("aplay -D hw:%d,0,0 -r %u %s %s", card, clip->params.rate, options, in_path));
	sleep_for(0.3);
	stop(recorder);
	return load(out, out_path);
}

CARD_TEST(aplay_and_arecord_convert)
{
	struct clip clip = tone(STEREO(44100), 12345, 997);
	struct clip got = through_aplay_and_arecord(&clip, STEREO(48000));

	require_tone(&got, 997, clip.frames, 44100);
}

CARD_TEST(simd_is_in_use_and_gives_the_samples_of_the_scalar_code)
{
	struct clip clip = noise(STEREO(44100), 5000, 1), simd, scalar;

	need_guest();
	simd = loop(&clip, STEREO(48000));
	ksft_print_msg("simd: %s\n", proc_value("simd"));
	require(!strncmp(proc_value("simd"), "avx", 3));

	reload_card("simd=Scalar");
	scalar = loop(&clip, STEREO(48000));
	require(!strcmp(proc_value("simd"), "scalar"));
	reload_card("");

	simd = trimmed(&simd);
	scalar = trimmed(&scalar);
	require_same(&simd, &scalar);
}

CARD_TEST(real_card_loaded_later_gets_index_0)
{
	need_guest();
	require(card == 1 && load_aloop() == 0);
}

CARD_TEST(parameters_apply_to_each_card)
{
	snd_ctl_t *ctl;

	need_guest();
	reload_card("enable=1,0,1 index=5,0,0 id=Loopback pcm_substreams=3 pcm_notify=1 quality=LOWDELAY timer_source=,,hw:PCH.0.2 gain=-4 dither=On mapping=INDEX convert=0 limiter=off");
	require(snd_card_get_index("Loopback") == 5 && snd_card_get_index("Polyrate") == 0);
	require(shell("[ $(grep -c ^Cable /proc/asound/Loopback/cable#1) = 3 ]"));
	require(shell("[ $(grep -c ^Cable /proc/asound/Polyrate/cable#1) = 8 ]"));
	require(shell("grep -qx hw:PCH.0.2 /proc/asound/Polyrate/timer_source"));
	require(!get_control(NOTIFY) && !get_control(DITHER) && get_control(CONVERT));
	require(get_control(VOLUME) == FULL_VOLUME && get_control(MAPPING) == POLYRATE_BY_POSITION);

	card = 5;
	ctl = open_controls(card);
	require(read_control(ctl, NOTIFY) == 1 && read_control(ctl, DITHER) == 1);
	require(read_control(ctl, VOLUME) == FULL_VOLUME - 8 && !read_control(ctl, LIMITER));
	require(read_control(ctl, MAPPING) == POLYRATE_BY_INDEX && !read_control(ctl, CONVERT));
	must(snd_ctl_close(ctl));
	require(shell("amixer -c 5 cget iface=PCM,name='" QUALITY "',device=1 >$TMPDIR/control"));
	require(shell("grep -q \"#$(sed -n 's/.*: values=//p' $TMPDIR/control) 'lowdelay'\" %s",
		      "$TMPDIR/control"));
	reload_card("");
}

CARD_TEST(bad_parameter_fails_the_load_and_is_named)
{
	static const char *const cases[][2] = {
		{ "quality=good", "quality=good: .*standard.*lagrange" },
		{ "simd=neon", "simd=neon: .*auto.*scalar" },
		{ "pcm_substreams=9", "pcm_substreams=9: must be 1 to 8" },
		{ "pcm_substreams=0", "pcm_substreams=0: must be 1 to 8" },
		{ "mode=mix pcm_substreams=33", "pcm_substreams=33: must be 1 to 32" },
		{ "limiter=maybe", "limiter=maybe: must be on or off" },
		{ "pcm_notify=2", "pcm_notify=2: must be 0 or 1" },
		{ "index=999", "index=999: must be below" },
		{ "id=sixteen_letters_", "id=sixteen_letters_: must be at most 15" },
		{ "timer_source=hw:0.x", "timer_source=hw:0.x: must be .*CARD" },
		{ "mode=mixed", "mode=mixed: must be cables or mix" },
		{ "mode=mix pcm_notify=1", "pcm_notify=1: must be 0 with mode=mix" },
		{ "mode=mix convert=0", "convert=0: must be 1 with mode=mix" },
		{ "convert=2", "convert=2: must be on or off" },
		{ "gain=1", "gain=1: must be whole dB from -90 to 0" },
		{ "gain=-91", "gain=-91: must be" },
		{ "gain=-3.5", "gain=-3.5: must be" },
		{ "dither=noise", "dither=noise: must be on or off" },
		{ "mapping=name", "mapping=name: must be position or index" },
		{ "enable=0", "enable: must be 1" },
		{ "enable=1,1 simd=scalar,scalar index=2,2", "index=2" },
		{ "enable=1,1 simd=scalar quality=fast,slow", "quality=slow" },
	};
	unsigned int i;

	need_guest();
	require(shell("modprobe -r snd-aloop; rmmod snd-polyrate"));
	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		require(shell("! insmod $POLYRATE_MODULE %s 2>/dev/null", cases[i][0]));
		require(count_in_log(cases[i][1]), "%s", cases[i][0]);
		require(snd_card_get_index("Polyrate") < 0);
	}
	require(shell("insmod $POLYRATE_MODULE"));
}

CARD_TEST(program_of_32_bits_works)
{
	char path[PATH_MAX] = "";

	require(readlink("/proc/self/exe", path, sizeof(path) - 1) > 0);
	*strrchr(path, '/') = 0;
	require(!chdir(path) && shell("./client32 %d", card));
}

CARD_TEST(streams_resume_where_they_were_suspended)
{
	struct clip clip = noise(STEREO(8000), 16000, 1), got = silence(clip.params, 40000);
	snd_pcm_t *capture, *pcm;
	double before, after;
	long frames;

	need_guest();
	load_suspend_gate();
	clip.params.period = 800;
	clip.params.periods = 20;
	capture = open_stream(CAPTURE, clip.params);
	pcm = open_stream(PLAYBACK, clip.params);
	before = now();
	must(snd_pcm_start(capture));
	must(try_play(pcm, &clip, 0, clip.frames));
	sleep_for(0.1);

	suspend_machine();
	require(try_read(capture, &got, 0, 1) == -ESTRPIPE);
	require(snd_pcm_state(pcm) == SND_PCM_STATE_SUSPENDED);
	must(snd_pcm_resume(capture));
	must(snd_pcm_resume(pcm));
	sleep_for(0.1);
	frames = must(snd_pcm_avail(capture));
	after = now();
	require(frames < (after - before - 1) * 8000, "a burst: %ld frames", frames);

	must(try_read(capture, &got, 0, clip.frames + 4000));
	for (frames = 0; frames < clip.frames;) {
		struct clip sound = next_sound(&got, 1);
		struct clip expected = part(&clip, frames, sound.frames);

		require_same(&sound, &expected);
		frames += sound.frames;
	}

	/* The other way to recover, and the only one for many programs */
	must(snd_pcm_prepare(pcm));
	must(try_play(pcm, &clip, 0, clip.frames));
	suspend_machine();
	must(snd_pcm_prepare(capture));
	must(snd_pcm_prepare(pcm));
	must(snd_pcm_close(capture));
	must(snd_pcm_close(pcm));
	require(shell("rmmod suspend_gate"));
}

CARD_TEST(card_can_be_removed_under_running_streams)
{
	snd_pcm_t *capture, *pcm;
	pid_t remover;

	need_guest();
	capture = open_stream(CAPTURE, STEREO(48000));
	pcm = open_stream(PLAYBACK, STEREO(44100));
	run_freely(capture);
	run_freely(pcm);
	require(shell("! rmmod snd-polyrate 2>/dev/null"));

	remover = start_unbinding(0);
	while (snd_pcm_state(pcm) == SND_PCM_STATE_RUNNING)
		sleep_for(0.01);
	snd_pcm_close(pcm);
	snd_pcm_close(capture);
	finish_unbinding(remover);
	require(snd_card_get_index("Polyrate") < 0);
	bind_card();
	require(snd_card_get_index("Polyrate") == card);
}
