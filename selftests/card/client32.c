// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A 32-bit program, for a 64-bit kernel. It speaks the ioctls itself, since a
 * machine seldom has a 32-bit alsa-lib. It steers a control, sends a ramp
 * through the cable of the card named in its argument, and asks for the status.
 */
#include <err.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>

#include <sound/asound.h>

#define RATE		8000
#define BUFFER_FRAMES	16000
#define PLAYED_FRAMES	1234
#define READ_FRAMES	4000

#define call(fd, request, argument) \
	(ioctl(fd, request, argument) < 0 ? err(1, #request) : (void)0)

_Static_assert(sizeof(long) == 4, "must be built for 32 bits");

static int open_device(const char *kind, const char *card, const char *rest)
{
	char path[64];
	int fd;

	snprintf(path, sizeof(path), "/dev/snd/%sC%s%s", kind, card, rest);
	fd = open(path, O_RDWR);
	if (fd < 0)
		err(1, "%s", path);
	return fd;
}

static void fix_mask(struct snd_pcm_hw_params *params, int which, int bit)
{
	params->masks[which - SNDRV_PCM_HW_PARAM_FIRST_MASK] = (struct snd_mask){ { 1U << bit } };
}

static void fix_interval(struct snd_pcm_hw_params *params, int which, unsigned int value)
{
	params->intervals[which - SNDRV_PCM_HW_PARAM_FIRST_INTERVAL] =
		(struct snd_interval){ .min = value, .max = value };
}

static int open_stream(const char *card, const char *rest, int format)
{
	struct snd_pcm_hw_params params = { .rmask = ~0U };
	int fd = open_device("pcm", card, rest);
	size_t i;

	memset(params.masks, 0xff, sizeof(params.masks));
	for (i = 0; i <= SNDRV_PCM_HW_PARAM_LAST_INTERVAL - SNDRV_PCM_HW_PARAM_FIRST_INTERVAL; i++)
		params.intervals[i].max = ~0U;
	fix_mask(&params, SNDRV_PCM_HW_PARAM_ACCESS, SNDRV_PCM_ACCESS_RW_INTERLEAVED);
	fix_mask(&params, SNDRV_PCM_HW_PARAM_FORMAT, format);
	fix_interval(&params, SNDRV_PCM_HW_PARAM_RATE, RATE);
	fix_interval(&params, SNDRV_PCM_HW_PARAM_CHANNELS, 1);
	fix_interval(&params, SNDRV_PCM_HW_PARAM_PERIOD_SIZE, 160);
	fix_interval(&params, SNDRV_PCM_HW_PARAM_BUFFER_SIZE, BUFFER_FRAMES);
	call(fd, SNDRV_PCM_IOCTL_HW_PARAMS, &params);
	call(fd, SNDRV_PCM_IOCTL_PREPARE, 0);
	return fd;
}

/* A negative value shows whether the sign survives the trip through a 64-bit long. */
static void check_trim(int ctl, long trim)
{
	struct snd_ctl_elem_value value = {
		.id = { .iface = SNDRV_CTL_ELEM_IFACE_PCM, .device = 1,
			.name = "PCM Capture Trim PPM" },
		.value.integer.value = { trim },
	};

	call(ctl, SNDRV_CTL_IOCTL_ELEM_WRITE, &value);
	value.value.integer.value[0] = 1;
	call(ctl, SNDRV_CTL_IOCTL_ELEM_READ, &value);
	if (value.value.integer.value[0] != trim)
		errx(1, "the trim reads %ld, not %ld", value.value.integer.value[0], trim);
}

int main(int argc, char **argv)
{
	static short played[PLAYED_FRAMES];
	static int recorded[READ_FRAMES];
	struct snd_xferi out = { .buf = played, .frames = PLAYED_FRAMES };
	struct snd_xferi in = { .buf = recorded, .frames = READ_FRAMES };
	int ctl, capture, playback, i, first = 0;
	struct snd_pcm_status status = { };

	if (argc != 2)
		errx(2, "give a card's number");
	ctl = open_device("control", argv[1], "");
	check_trim(ctl, -1234);
	check_trim(ctl, 0);

	capture = open_stream(argv[1], "D1c", SNDRV_PCM_FORMAT_S32_LE);
	playback = open_stream(argv[1], "D0p", SNDRV_PCM_FORMAT_S16_LE);
	for (i = 0; i < PLAYED_FRAMES; i++)
		played[i] = i + 1;
	call(capture, SNDRV_PCM_IOCTL_START, 0);
	call(playback, SNDRV_PCM_IOCTL_WRITEI_FRAMES, &out);
	call(playback, SNDRV_PCM_IOCTL_DRAIN, 0);
	call(capture, SNDRV_PCM_IOCTL_READI_FRAMES, &in);

	call(capture, SNDRV_PCM_IOCTL_STATUS, &status);
	if (status.state != SNDRV_PCM_STATE_RUNNING || status.appl_ptr != READ_FRAMES ||
	    status.hw_ptr < READ_FRAMES || status.delay < status.avail)
		errx(1, "the status is wrong");

	while (first < READ_FRAMES - PLAYED_FRAMES && !recorded[first])
		first++;
	for (i = 0; first + i < READ_FRAMES; i++)
		if (recorded[first + i] != (i < PLAYED_FRAMES ? (i + 1) << 16 : 0))
			errx(1, "frame %d is %#x", i, recorded[first + i]);
	return 0;
}
