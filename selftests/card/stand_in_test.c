// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The driver built as snd-aloop.ko, beside the stock module: the same command line
 * must give the same names, and with convert=0 the same parameters to choose from.
 * snd-polyrate stays loaded throughout, as card 1.
 */
#include "card_test.h"

#define STOCK		"modprobe snd-aloop"
#define STAND_IN	"insmod \"$BUILD\"/aloop/$POLYRATE_KERNEL/snd-aloop.ko"

/* What a program can find a card by. The number of a minor device is anybody's. */
static const char names[] =
	"cat /proc/asound/cards /proc/asound/modules /proc/asound/pcm; aplay -l; arecord -l;"
	"aplay -L; cat /proc/asound/card*/pcm*/info; ls /proc/asound/card*/; ls /dev/snd;"
	"ls -d /sys/module/snd_* /sys/bus/platform/drivers/snd_aloop/snd_*;"
	"realpath /sys/class/sound/*/; cat /sys/class/sound/card*/id;"
	"cat /sys/devices/platform/snd_aloop.*/uevent;"
	"cd /sys/module/snd_aloop/parameters; ls enable id index pcm_* timer_source;"
	"amixer -c 0 info | head -n 3";

static void load_module(const char *loader, const char *parameters)
{
	require(shell("! grep -q '^snd_aloop ' /proc/modules || rmmod snd-aloop"));
	require(shell("%s %s", loader, parameters));
	require(shell("[ -e /sys/module/snd_aloop/parameters/convert ]") ==
		!strcmp(loader, STAND_IN));
}

static void require_same_files(void)
{
	require(shell("cd $TMPDIR; [ -s stock ] && diff -u stock ours"));
}

CARD_TEST(names_are_those_of_the_stock_module)
{
	static const char *const lines[] = {
		"",
		"enable=1,1,0,1",
		"enable=1,1 index=4,0 id=Music,Calls pcm_substreams=2,5 pcm_notify=1",
		/* It takes these, which snd-polyrate refuses. */
		"enable=1,1 pcm_substreams=0,20 pcm_notify=7 id=a_very_long_name_for_a_card",
		"enable=1,1 index=0,0",
	};
	unsigned int i;

	need_guest();
	for (i = 0; i < ARRAY_SIZE(lines); i++) {
		load_module(STOCK, lines[i]);
		require(shell("(set -e; %s) >$TMPDIR/stock", names));
		load_module(STAND_IN, lines[i]);
		require(shell("(set -e; %s) >$TMPDIR/ours", names));
		require_same_files();
	}
}

static void print_offer(snd_output_t *out, snd_pcm_t *pcm, const char *when)
{
	snd_pcm_hw_params_t *hw;

	snd_pcm_hw_params_alloca(&hw);
	must(snd_pcm_hw_params_any(pcm, hw));
	snd_output_printf(out, "%s, %s:\n", snd_pcm_stream_name(snd_pcm_stream(pcm)), when);
	must(snd_pcm_hw_params_dump(hw, out));
	snd_output_printf(out, "pause %d, resume %d, batch %d\n", snd_pcm_hw_params_can_pause(hw),
			  snd_pcm_hw_params_can_resume(hw), snd_pcm_hw_params_is_batch(hw));
}

static void print_offers(snd_output_t *out, snd_pcm_stream_t leader, struct params params)
{
	snd_pcm_t *first = open_end(0, leader, 0), *second = open_end(0, !leader, 0);

	print_offer(out, first, "first");
	print_offer(out, second, "before the first has chosen");
	set_up(first, params);
	print_offer(out, second, "open while the first chose");
	must(snd_pcm_close(second));

	second = open_end(0, !leader, 0);
	print_offer(out, second, "second");
	run_freely(first);
	print_offer(out, second, "while the first runs");
	set_up(second, params);
	must(snd_pcm_close(first));

	first = open_end(0, leader, 0);
	print_offer(out, first, "back again");
	must(snd_pcm_close(first));
	must(snd_pcm_close(second));

	second = open_end(0, !leader, 0);
	print_offer(out, second, "after both have left");
	must(snd_pcm_close(second));
}

static void write_offers(const char *file)
{
	snd_output_t *out;
	char *path;

	require(asprintf(&path, "%s/%s", getenv("TMPDIR"), file) > 0);
	must(snd_output_stdio_open(&out, path, "w"));
	print_offers(out, PLAYBACK, (struct params){ 44100, 2, POLYRATE_S16_LE });
	print_offers(out, CAPTURE, (struct params){ 96000, 6, POLYRATE_S24_3LE, .planar = true });
	must(snd_output_close(out));
}

CARD_TEST(without_conversion_each_opener_is_offered_what_the_stock_module_offers)
{
	static const char *const lines[][2] = {
		{ "pcm_notify=0", "pcm_notify=0 convert=0" },
		{ "pcm_notify=1", "pcm_notify=1 convert=0" },
	};
	unsigned int i;

	need_guest();
	for (i = 0; i < ARRAY_SIZE(lines); i++) {
		load_module(STOCK, lines[i][0]);
		write_offers("stock");
		load_module(STAND_IN, lines[i][1]);
		write_offers("ours");
		require_same_files();
	}
}

CARD_TEST(it_converts_by_default)
{
	struct clip clip = tone(STEREO(44100), 5000, 997), got;

	need_guest();
	load_module(STAND_IN, "");
	card = must(snd_card_get_index("Loopback"));
	got = loop(&clip, STEREO(48000));
	require_tone(&got, 997, clip.frames, 44100);
	require(shell("rmmod snd-aloop"));
}
