// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Streams whose counters wrap under them; the module near_edge moves the counters there. */
#include "card_test.h"

#define CHUNKS		40
#define CHUNKS_A_RING	8
#define JUMP_CHUNK	5

struct run {
	struct clip got;
	double seconds;
};

static struct params chunked(unsigned int rate)
{
	return (struct params){ rate, 1, POLYRATE_S32_LE, rate / 50, CHUNKS_A_RING };
}

static bool pointer_is_small(const char *pcm)
{
	char path[64], line[128];
	long long pointer = -1;
	FILE *file;

	snprintf(path, sizeof(path), "/proc/asound/card%d/%s/sub0/status", card, pcm);
	file = fopen(path, "r");
	require(file);
	while (fgets(line, sizeof(line), file) && sscanf(line, "hw_ptr : %lld", &pointer) != 1)
		;
	fclose(file);
	require(pointer >= 0);
	return pointer < 1 << 20;
}

static void jump_to(const char *edge)
{
	char text[64];

	snprintf(text, sizeof(text), "%d %s", card, edge);
	write_file("/sys/module/near_edge/parameters/jump", text);
	require(!pointer_is_small("pcm0p") && !pointer_is_small("pcm1c"));
}

/* On one thread, so that no transfer is under way during the jump */
static struct run stream(const char *edge)
{
	struct params in = chunked(11025), out = chunked(16000);
	struct clip clip = noise(in, (CHUNKS + CHUNKS_A_RING) * in.period, 1);
	snd_pcm_t *player = open_stream(PLAYBACK, in), *recorder = open_stream(CAPTURE, out);
	struct run run = { .got = silence(out, CHUNKS * out.period) };
	size_t chunk, played = CHUNKS_A_RING * in.period;
	double begin = 0;

	must(snd_pcm_link(player, recorder));
	must(try_play(player, &clip, 0, played));
	for (chunk = 0; chunk < CHUNKS; chunk++, played += in.period) {
		/* From one read's return to another's; the start itself takes an uneven time. */
		if (chunk == JUMP_CHUNK)
			begin = now();
		if (edge && chunk == JUMP_CHUNK)
			jump_to(edge);
		must(try_play(player, &clip, played, in.period));
		must(try_read(recorder, &run.got, chunk * out.period, out.period));
	}
	run.seconds = now() - begin;

	require(pointer_is_small("pcm0p") && pointer_is_small("pcm1c"));
	require((strtoull(proc_value("playback frames"), NULL, 10) >> 32) == !!edge);
	require((strtoull(proc_value("capture frames"), NULL, 10) >> 32) == !!edge);
	must(snd_pcm_close(player));
	must(snd_pcm_close(recorder));
	return run;
}

static void require_no_change_at_the_edges(void)
{
	static const char *const edges[] = { "9223372036854775808", "0" };
	struct run young, old;
	unsigned int i;

	load_helper("near_edge");
	young = stream(NULL);
	require(trimmed(&young.got).frames > young.got.frames * 9 / 10);
	for (i = 0; i < ARRAY_SIZE(edges); i++) {
		old = stream(edges[i]);
		require_same(&old.got, &young.got);
		require(fabs(old.seconds - young.seconds) < 0.001, "%f s, not %f", old.seconds,
			young.seconds);
	}
}

CARD_TEST(same_samples_on_time_across_2_to_the_32_frames_the_boundary_and_the_end_of_time)
{
	need_guest();
	require_no_change_at_the_edges();
}

CARD_TEST(the_same_under_trims_and_a_rate_shift)
{
	need_guest();
	set_control(PLAYBACK_TRIM, 9973);
	set_control(CAPTURE_TRIM, -7919);
	set_control(RATE_SHIFT, 87654);
	require_no_change_at_the_edges();
}
