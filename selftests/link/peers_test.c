// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* A link beside dmix, for the manual's figures; with real programs; and for longer */
#include <sys/ioctl.h>
#include <sys/time.h>
#include <sys/wait.h>

#include "../plugin/servers.h"
#include "../plugin/usbmon.h"
#include "link_test.h"

#define MS	1e-3
#define DMIX	"plug:'dmix:Audio'"

static double interrupts_a_second(void)
{
	double before = atof(strstr(text_of("/proc/stat"), "\nintr ") + 6);

	sleep_for(20);
	return (atof(strstr(text_of("/proc/stat"), "\nintr ") + 6) - before) / 20;
}

/* Under a counted clock, each nanosecond that the CPU is not idle is an instruction. */
static double instructions(void)
{
	const char *text = text_of("/proc/timer_list");

	return atof(strstr(text, "now at ") + 7) - atof(strchr(strstr(text, ".idle_sleeptime"), ':') + 1);
}

static double million_instructions_a_second(const char *device)
{
	struct player player;
	double work;

	start_player(&player, endless_tone(on(device, S16(44100)), 1000), true);
	sleep_for(6);
	work = instructions();
	sleep_for(10);
	work = instructions() - work;
	finish_player(&player);
	return work / 10e6;
}

/* An URB completes when its last packet has been sent, and a packet is a millisecond. */
static double time_of_usb_click(int monitor)
{
	static struct usbmon_packet data[4096];
	double before_end = 0, heard = 0;
	struct usbmon_event event;
	struct timeval wall;
	s16 loudest = 0;
	u64 urb = 0;

	while (!ioctl(monitor, MON_IOCX_GETX, &(struct usbmon_request){ &event, data, sizeof(data) })) {
		if (event.transfer_type != ISOCHRONOUS)
			continue;
		if (event.type == 'C' && event.urb == urb) {
			heard = event.seconds + event.microseconds * 1e-6 - before_end;
			urb = 0;
		}
		for (unsigned int i = 0; event.type == 'S' && i < event.packets; i++) {
			const s16 *samples = (s16 *)(data + event.packets) + data[i].offset / 2;

			for (unsigned int frame = 0; frame < data[i].length / 4; frame++) {
				if (samples[2 * frame] <= loudest)
					continue;
				loudest = samples[2 * frame];
				urb = event.urb;
				before_end = (event.packets - i) * MS - frame / 48000.0;
			}
		}
	}
	require(loudest > 8000 && !gettimeofday(&wall, NULL));
	return heard + now() - wall.tv_sec - wall.tv_usec * 1e-6;
}

/* The worst of some clicks */
static double delay_error(const char *device)
{
	struct params params = on(device, S16(44100));
	snd_pcm_t *pcm = open_stream(PLAYBACK, params);
	double worst = 0;

	play_click(pcm, params, 0, 5);
	for (int i = 0; i < 8; i++) {
		int monitor = open("/dev/usbmon0", O_RDONLY | O_NONBLOCK);
		double promised;

		require(monitor >= 0 && !ioctl(monitor, MON_IOCT_RING_SIZE, 1 << 20), "%m");
		promised = play_click(pcm, params, 0, 0.2);
		worst = fmax(worst, fabs(time_of_usb_click(monitor) - promised));
		close(monitor);
	}
	must(snd_pcm_close(pcm));
	return worst;
}

LINK_TEST(beside_dmix)
{
	struct comparison idle, work, error;
	struct link link;

	unsetenv("ALSA_PLUGIN_DIR");
	load_usb_dac();
	require(shell("modprobe usbmon"));
	configure("defaults.pcm.rate_converter linear");
	ksft_print_msg("dmix with linear interpolation: %.1f million instructions a second\n",
		       million_instructions_a_second(DMIX));
	configure("defaults.pcm.rate_converter speexrate");
	work.stock = million_instructions_a_second(DMIX);
	error.stock = delay_error(DMIX);
	sleep_for(15);
	idle.stock = interrupts_a_second();

	link = start_link("out Audio");
	work.ours = million_instructions_a_second(MIX);
	error.ours = delay_error(MIX);
	ksft_print_msg("the link's own memory: %ld KiB, and %ld with its libraries\n",
		       process_value(link.pid, "RssAnon"), process_value(link.pid, "VmRSS"));
	sleep_for(15);
	idle.ours = interrupts_a_second();

	ksft_print_msg("idle: %.1f interrupts a second, and %.1f with dmix\n", idle.ours, idle.stock);
	ksft_print_msg("playing: %.1f million instructions a second, and %.1f with dmix\n", work.ours,
		       work.stock);
	ksft_print_msg("the delay's error: %.2f ms, and %.2f with dmix\n", error.ours / MS,
		       error.stock / MS);
	require(idle.ours <= idle.stock + 2 && work.ours < work.stock && error.ours < MS);
	require(!count_said(&link, "dropout") && process_value(link.pid, "VmRSS") < 8192);
	stop_link(&link);
}

static void require_part(const struct clip *got, const struct clip *song, double from, double to)
{
	size_t first = from * song->params.rate, frames = (to - from) * song->params.rate;
	struct clip left = part(got, first, frames), right = part(song, first, frames);

	require_same(&left, &right);
}

LINK_TEST(mpd_at_two_rates_and_a_doorbell)
{
	struct clip first = noise(STEREO(44100), 2 * 44100, 1), heard, got;
	struct clip second = tone(STEREO(96000), 7 * 96000, 1000);
	struct clip bell = doorbell(1);
	struct link link;
	pid_t mpd;

	save_wav(&first, "1.wav");
	save_wav(&second, "2.wav");
	write_file("mpd.conf", "audio_output {\ntype \"alsa\"\nname \"Mix\"\ndevice \"hw:Mix\"\n}");
	/* The first start reads mpd from the host, with stalls that no stream survives. */
	require(shell("\"$TOP_FOLDER\"/selftests/mpd-play mpd.conf 1.wav 2>/dev/null"));
	load_dacs();
	link = start_link("out Fast --idle 1s");
	mpd = spawn("\"$TOP_FOLDER\"/selftests/mpd-play mpd.conf 1.wav 2.wav 2>/dev/null");
	await_said(&link, "96000 Hz", 1);
	sleep_for(1.5);
	play(&bell);
	require(waitpid(mpd, NULL, 0) == mpd);
	await_said(&link, "asleep", 2);
	require(count_said(&link, "\n") == 4, "%s", text_of("%s", link.log));

	heard = take_heard(&fast, STEREO(96000));
	got = next_sound(&heard, 100);
	require_same(&got, &first);
	got = trimmed(&heard);
	second = trimmed(&second);
	require(got.frames == second.frames, "%zu frames, not %zu", got.frames, second.frames);
	/* The limiter takes up to two seconds to let go. */
	require_part(&got, &second, 0, 1.4);
	require_part(&got, &second, 4.7, 6.99);
	require_no_corner(&got, 0.95, 0.007);
	stop_link(&link);
}

LINK_TEST(hda_plays_at_ten_milliseconds_and_records)
{
	struct link out, in;

	require(shell("modprobe snd-hda-intel"));
	await("test -e /proc/asound/Intel/pcm0c");
	out = start_link("out Intel --latency 10ms");
	in = start_link("in Intel");
	sleep_for(60);
	require(count_said(&out, "latency 10 ms\n") == 1 && count_said(&out, "\n") == 2);
	require(count_said(&in, "recording") == 1 && count_said(&in, "\n") == 1, "%s",
		text_of("%s", in.log));
	stop_link(&in);
	stop_link(&out);
}

/* PulseAudio plays on the first cable, in 16 bits. */
LINK_TEST(pulse_as_the_device_gets_the_bits_with_no_busy_loop)
{
	struct clip clip = noise(on(MIX, S16(48000)), 3 * 48000, 10), heard;
	struct recorder recorder;
	struct link link;
	long before;

	start_pulse();
	configure("%s pcm.pulse.type pulse", server_types());
	link = start_link("out pulse --format S16_LE --idle never");
	await_said(&link, "playing", 1);
	/* By now the server has read all that it needs from the host. */
	sleep_for(2);
	record(&recorder, NULL, S16(48000), 5);
	before = wakeups(link.pid);
	play(&clip);
	require(wakeups(link.pid) - before < 3 * 1000, "%ld", wakeups(link.pid) - before);
	heard = finish(&recorder, 0.5);
	ksft_print_msg("%s", text_of("%s", link.log));
	heard = trimmed(&heard);
	require_same(&heard, &clip);
	stop_link(&link);
}

/* The link of the input and that of the second DAC both go through a trim. */
LINK_TEST(an_input_reaches_two_dacs_and_steering_is_not_heard)
{
	struct link first, second, input;
	struct player player;
	struct clip heard;
	double rest, hz;

	load_dacs();
	load_stock(-800);
	start_player(&player, endless_tone(on("hw:Stock,0", STEREO(48000)), 1000), true);
	first = start_link("out Fast");
	second = start_link("out Slow");
	input = start_link("in Stock,1");
	sleep_for(5);
	take_heard(&slow, STEREO(48000));
	sleep_for(2.8);
	heard = take_heard(&slow, STEREO(48000));
	require(count_said(&input, "recording at 48000 Hz") && count_said(&input, "\n") == 1 &&
		count_said(&first, "\n") == 2 && count_said(&second, "\n") == 2);

	rest = power_beside(&heard, 1000.1);
	ksft_print_msg("beside the tone: %.1f dB\n", rest);
	require(rest < -110);
	/* The source is 800 ppm slow, and the DAC that plays these samples 900. */
	heard = part(&heard, 0, 4800);
	hz = analyse_fit_free(get_channel(&heard, 0), heard.frames, 1000, 48000).hz;
	require(fabs(analyse_ppm(hz, 1000) - 100) < 50, "%f Hz", hz);
	stop_link(&input);
	stop_link(&first);
	stop_link(&second);
	finish_player(&player);
}
