// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The shipped plugins under an allocator that counts, and fails on request */
#include <dirent.h>
#include <dlfcn.h>
#include <execinfo.h>

#include "libc_allocator.h"
#include "plugin_test.h"

/*
 * A plugin's own allocations, and those of the alsa-lib functions that it calls for an object.
 * Deeper ones are alsa-lib's own affair, such as parsing the slave's definition.
 */
#define CALLERS 3

static long live, allocations;
/* The plugin's allocation that brings this to 0 fails. */
static long countdown;

static __always_inline bool should_fail(void)
{
	void *frames[1 + CALLERS];
	Dl_info info;
	int count;

	allocations++;
	if (countdown <= 0)
		return false;
	count = backtrace(frames, ARRAY_SIZE(frames));
	for (int i = 1; i < count; i++)
		if (dladdr(frames[i], &info) && strstr(info.dli_fname, "libasound_module_"))
			return !--countdown;
	return false;
}

static void *counted(void *memory)
{
	live += !!memory;
	return memory;
}

void *malloc(size_t size)
{
	return should_fail() ? NULL : counted(__libc_malloc(size));
}

void *calloc(size_t count, size_t size)
{
	return should_fail() ? NULL : counted(__libc_calloc(count, size));
}

void *realloc(void *memory, size_t size)
{
	if (should_fail())
		return NULL;
	live -= !!memory;
	return counted(__libc_realloc(memory, size));
}

void free(void *memory)
{
	live -= !!memory;
	__libc_free(memory);
}

static int open_files(void)
{
	DIR *folder = opendir("/proc/self/fd");
	int count = 0;

	while (readdir(folder))
		count++;
	closedir(folder);
	return count;
}

static int set_params(snd_pcm_t *pcm, unsigned int rate)
{
	return snd_pcm_set_params(pcm, SND_PCM_FORMAT_S32_LE, SND_PCM_ACCESS_RW_INTERLEAVED, 2,
				  rate, 1, 40000);
}

static long transfer(snd_pcm_t *pcm, struct clip *clip)
{
	if (snd_pcm_stream(pcm) == PLAYBACK)
		return try_play(pcm, clip, 0, clip->frames);
	return try_read(pcm, clip, 0, clip->frames);
}

/* Open, set up, stream and close, with allocation @number failing. Returns whether it came. */
static bool run_failing(snd_pcm_stream_t direction, struct clip *clip, long number)
{
	snd_pcm_t *pcm;
	bool failed;
	int err;

	countdown = number;
	err = snd_pcm_open(&pcm, "test", direction, 0);
	if (err < 0)
		pcm = NULL;
	else
		err = set_params(pcm, clip->params.rate);
	failed = number && !countdown;
	countdown = 0;
	/* alsa-lib reports any failure of a rate converter's open as ENOENT. */
	require(!err || (failed && (err == -ENOMEM || (!pcm && err == -ENOENT))),
		"allocation %ld: %s; %s", number, snd_strerror(err), messages);
	if (!pcm)
		return failed;
	/* The PCM is still good for another try. */
	if (err)
		must(set_params(pcm, clip->params.rate));
	must(transfer(pcm, clip));
	must(snd_pcm_close(pcm));
	return failed;
}

PLUGIN_TEST(each_allocation_fails_cleanly)
{
	static const unsigned int rates[] = { 44100, 47993, 48000, 384000 };
	void *frame;

	/* This loads the unwinder, which allocates. */
	backtrace(&frame, 1);
	for (int i = 0; i < KINDS * 2 * ARRAY_SIZE(rates); i++) {
		struct clip clip = silence(STEREO(rates[i / KINDS / 2]), 3000);
		snd_pcm_stream_t direction = i / KINDS % 2;
		long before, number = 0;
		bool failed;
		int files;

		define(i % KINDS, "standard", "null", STEREO(48000));
		/* A format that the core lacks takes one more buffer. */
		if (i == 0)
			configure("pcm.test { type rate; converter polyrate; slave { pcm null; rate 48000; format U8 } }");
		run_failing(direction, &clip, 0);
		before = live;
		files = open_files();
		do {
			*messages = 0;
			failed = run_failing(direction, &clip, ++number);
			require(live == before && open_files() == files,
				"allocation %ld: %ld blocks leaked; %s", number, live - before,
				messages);
		} while (failed);
		require(number > 3);
		if (i < KINDS)
			ksft_print_msg("%ld allocations\n", number - 1);
	}
}

PLUGIN_TEST(streaming_neither_allocates_nor_prints)
{
	struct clip clip = noise(client(STEREO(44100), 441, 4), 5000, 1);

	for (int i = 0; i < KINDS * 2; i++) {
		snd_pcm_sframes_t delay;
		snd_pcm_t *pcm;
		long before = allocations;

		define(i % KINDS, "standard", "null", STEREO(48000));
		pcm = open_stream(i / KINDS, clip.params);
		require(allocations > before);
		before = allocations;
		for (int round = 0; round < 2; round++) {
			must(transfer(pcm, &clip));
			must(snd_pcm_rewind(pcm, snd_pcm_stream(pcm) == PLAYBACK ? 100 : 0));
			must(snd_pcm_delay(pcm, &delay));
			must(snd_pcm_pause(pcm, 1));
			must(snd_pcm_pause(pcm, 0));
			must(transfer(pcm, &clip));
			must(snd_pcm_drain(pcm));
			must(snd_pcm_prepare(pcm));
		}
		require(allocations == before && !*messages, "%s", messages);
		must(snd_pcm_close(pcm));
	}
}
