// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The PCM behind the plugin: opening it, agreeing on parameters, and moving frames */

#include <linux/major.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include "slave.h"

#include <alsa/pcm_external.h>

/* More plugins inside each other than this are taken for a loop. */
#define MAX_NESTING 8
/* A rewind leaves the hardware this much to play while the audio is made again. */
#define REWIND_MARGIN_MS 5
/* USB audio estimates its delay from a counter of whole milliseconds, read at both ends. */
#define BATCH_DELAY_ERROR_MS 2
/* The limits of the block. Each write wakes a sound server, so that gets periods in one piece. */
#define MIN_BLOCK 1024
#define MAX_BLOCK 32768
/* Of the devices in /dev/snd */
#define SOUND_CARD_MAJOR 116

/* A plug makes no subframes before alsa-lib 1.2.12. */
#define SUBFRAME_ADVICE \
	"name the card's hdmi: device, or put it in { type iec958; slave { pcm ...; format IEC958_SUBFRAME_LE } }"

/* Where the slave lacks the client's format, the deepest comes first. */
static const enum polyrate_format formats_by_depth[POLYRATE_FORMATS] = {
	POLYRATE_S32_LE, POLYRATE_S32_BE, POLYRATE_FLOAT_LE, POLYRATE_FLOAT_BE, POLYRATE_S24_LE,
	POLYRATE_S24_BE, POLYRATE_S24_3LE, POLYRATE_S24_3BE, POLYRATE_S16_LE, POLYRATE_S16_BE,
};

/*
 * The public functions open a PCM by name only. The entry of "type empty" also takes a
 * definition, and returns that slave itself.
 */
SND_PCM_PLUGIN_DEFINE_FUNC(empty);

static int open_pcm(snd_pcm_t **pcm, snd_config_t *root, snd_config_t *conf,
		    snd_pcm_stream_t stream, int mode)
{
	/* alsa-lib's own count of hops is out of an external plugin's reach. */
	static __thread unsigned int nesting;
	snd_config_t *empty, *slave, *node;
	int err;

	if (nesting == MAX_NESTING) {
		complain("slave.pcm leads back to the same PCM; allowed: any other");
		return -EINVAL;
	}
	err = snd_config_make_compound(&empty, "empty", 0);
	if (err < 0)
		return err;
	err = snd_config_make_compound(&slave, "slave", 0);
	if (err >= 0) {
		snd_config_add(empty, slave);
		err = snd_config_search(conf, "pcm", &node);
	}
	if (err >= 0) {
		/* It takes no key but "pcm". Lend it that: each open has its own copy of @conf. */
		snd_config_remove(node);
		snd_config_add(slave, node);
		nesting++;
		err = SND_PCM_PLUGIN_ENTRY(empty)(pcm, NULL, root, empty, stream, mode);
		nesting--;
		snd_config_remove(node);
		snd_config_add(conf, node);
	}
	snd_config_delete(empty);
	return err;
}

static int refuse_range(const char *key, unsigned int value, unsigned int min, unsigned int max)
{
	if (min == max)
		complain("%s cannot be %u; allowed by this slave: %u", key, value, min);
	else
		complain("%s cannot be %u; allowed by this slave: some or all of %u to %u", key,
			 value, min, max);
	return -EINVAL;
}

static int narrow_rate(snd_pcm_t *pcm, snd_pcm_hw_params_t *params, unsigned int rate)
{
	unsigned int min = POLYRATE_MIN_RATE, max = POLYRATE_MAX_RATE;

	/* Otherwise a plug would claim every rate, and convert in our place. */
	snd_pcm_hw_params_set_rate_resample(pcm, params, 0);
	if (snd_pcm_hw_params_set_rate_minmax(pcm, params, &min, NULL, &max, NULL) < 0) {
		complain("slave.pcm has no rate from %u to %u", POLYRATE_MIN_RATE,
			 POLYRATE_MAX_RATE);
		return -EINVAL;
	}
	if (rate && snd_pcm_hw_params_set_rate(pcm, params, rate, 0) < 0)
		return refuse_range("slave.rate", rate, min, max);
	return 0;
}

static int narrow_channels(snd_pcm_t *pcm, snd_pcm_hw_params_t *params, unsigned int channels)
{
	unsigned int min = 1, max = POLYRATE_MAX_CHANNELS;

	if (snd_pcm_hw_params_set_channels_minmax(pcm, params, &min, &max) < 0) {
		complain("slave.pcm needs more than %u channels", POLYRATE_MAX_CHANNELS);
		return -EINVAL;
	}
	if (channels && snd_pcm_hw_params_set_channels(pcm, params, channels) < 0)
		return refuse_range("slave.channels", channels, min, max);
	return 0;
}

static bool takes_subframes(snd_pcm_t *pcm, snd_pcm_hw_params_t *params)
{
	return !snd_pcm_hw_params_test_format(pcm, params, SND_PCM_FORMAT_IEC958_SUBFRAME_LE) ||
	       !snd_pcm_hw_params_test_format(pcm, params, SND_PCM_FORMAT_IEC958_SUBFRAME_BE);
}

static int narrow_format(snd_pcm_t *pcm, snd_pcm_hw_params_t *params, snd_pcm_format_t format)
{
	char allowed[LIST_SIZE] = "";
	snd_pcm_format_mask_t *mask;

	snd_pcm_format_mask_alloca(&mask);
	for (int i = 0; i < POLYRATE_FORMATS; i++) {
		if (snd_pcm_hw_params_test_format(pcm, params, alsa_formats[i]) < 0)
			continue;
		list_add_name(allowed, snd_pcm_format_name(alsa_formats[i]));
		if (format == SND_PCM_FORMAT_UNKNOWN || format == alsa_formats[i])
			snd_pcm_format_mask_set(mask, alsa_formats[i]);
	}
	if (!snd_pcm_format_mask_empty(mask))
		return snd_pcm_hw_params_set_format_mask(pcm, params, mask);
	if (*allowed)
		complain("slave.format cannot be %s; allowed by this slave: %s",
			 snd_pcm_format_name(format), allowed);
	else if (takes_subframes(pcm, params))
		complain("slave.pcm takes only IEC 958 subframes; " SUBFRAME_ADVICE);
	else
		complain("slave.pcm has no format of 16, 24 or 32 bits; put a plug before it");
	return -EINVAL;
}

/* All that the slave can do and the settings allow */
static int narrow(snd_pcm_t *pcm, snd_pcm_hw_params_t *params, const struct settings *settings)
{
	int err = snd_pcm_hw_params_any(pcm, params);

	if (err >= 0)
		err = narrow_rate(pcm, params, settings->rate);
	if (err >= 0)
		err = narrow_channels(pcm, params, settings->channels);
	if (err >= 0)
		err = narrow_format(pcm, params, settings->format);
	return err;
}

bool slave_is_playback(const struct slave *slave)
{
	return snd_pcm_stream(slave->pcm) == SND_PCM_STREAM_PLAYBACK;
}

int slave_descriptors(const struct slave *slave, struct pollfd fds[SLAVE_MAX_FDS])
{
	int count = snd_pcm_poll_descriptors_count(slave->pcm);

	if (count <= 0 || count > SLAVE_MAX_FDS)
		return 0;
	return max_t(int, snd_pcm_poll_descriptors(slave->pcm, fds, count), 0);
}

/* The major number of the device that the slave hands out to be polled, or 0 */
static unsigned int polled_device(const struct slave *slave)
{
	struct pollfd fds[SLAVE_MAX_FDS];
	struct stat file;

	if (!slave_descriptors(slave, fds) || fstat(fds->fd, &file) || !S_ISCHR(file.st_mode))
		return 0;
	return major(file.st_rdev);
}

/*
 * snd_pcm_type() names only the first plugin of a chain. The last shows in what is polled: a
 * card's device, /dev/null or /dev/full for "null", and anything else for an external plugin.
 * One of those that hands out a card's descriptor, as "a52" does, still reports no card.
 */
static void find_last_plugin(struct slave *slave)
{
	unsigned int device = polled_device(slave);
	snd_pcm_info_t *info;

	snd_pcm_info_alloca(&info);
	slave->has_clock = device != MEM_MAJOR;
	slave->external = slave->has_clock &&
			  (device != SOUND_CARD_MAJOR || snd_pcm_info(slave->pcm, info) < 0 ||
			   snd_pcm_info_get_card(info) < 0);
}

/* A "rate" further down a chain shows nowhere but in the dump. */
static int find_rate_plugin(struct slave *slave)
{
	snd_output_t *output;
	int err = snd_output_buffer_open(&output);
	char *text;

	if (err < 0)
		return err;
	snd_pcm_dump(slave->pcm, output);
	err = snd_output_putc(output, 0);
	if (err >= 0) {
		snd_output_buffer_string(output, &text);
		slave->whole_periods = strstr(text, "Rate conversion PCM");
	}
	snd_output_close(output);
	return err < 0 ? -ENOMEM : 0;
}

int slave_open(struct slave *slave, const struct settings *settings, snd_config_t *root,
	       snd_config_t *conf, snd_pcm_stream_t stream, int mode)
{
	snd_pcm_hw_params_t *params;
	int err;

	snd_pcm_hw_params_alloca(&params);
	err = snd_pcm_sw_params_malloc(&slave->sw_params);
	if (err >= 0)
		err = open_pcm(&slave->pcm, root, conf, stream, mode & ~SND_PCM_ASYNC);
	if (err < 0) {
		slave->pcm = NULL;
		return err;
	}
	err = snd_pcm_nonblock(slave->pcm, 1);
	if (err >= 0)
		err = narrow(slave->pcm, params, settings);
	if (err < 0)
		return err;
	find_last_plugin(slave);
	slave->can_pause = snd_pcm_hw_params_can_pause(params);
	return snd_pcm_hw_params_get_channels_max(params, &slave->max_channels);
}

void slave_close(struct slave *slave)
{
	if (slave->pcm)
		snd_pcm_close(slave->pcm);
	snd_pcm_sw_params_free(slave->sw_params);
}

static int choose_access(struct slave *slave, snd_pcm_hw_params_t *params)
{
	snd_pcm_access_mask_t *mask;

	snd_pcm_access_mask_alloca(&mask);
	snd_pcm_access_mask_set(mask, SND_PCM_ACCESS_MMAP_INTERLEAVED);
	snd_pcm_access_mask_set(mask, SND_PCM_ACCESS_MMAP_NONINTERLEAVED);
	snd_pcm_access_mask_set(mask, SND_PCM_ACCESS_MMAP_COMPLEX);
	slave->mmap = snd_pcm_hw_params_set_access_mask(slave->pcm, params, mask) >= 0;
	if (slave->mmap)
		return 0;
	return snd_pcm_hw_params_set_access(slave->pcm, params, SND_PCM_ACCESS_RW_INTERLEAVED);
}

/* The client's rate and channels, or the nearest above, or failing that the highest */
static int choose_spec(struct slave *slave, snd_pcm_hw_params_t *params,
		       const struct polyrate_end *client)
{
	struct polyrate_end *spec = &slave->spec;
	snd_pcm_t *pcm = slave->pcm;
	int err;

	*spec = *client;
	if (snd_pcm_hw_params_set_rate_min(pcm, params, &spec->rate, NULL) >= 0)
		err = snd_pcm_hw_params_set_rate_first(pcm, params, &spec->rate, NULL);
	else
		err = snd_pcm_hw_params_set_rate_last(pcm, params, &spec->rate, NULL);
	if (err < 0)
		return err;
	if (snd_pcm_hw_params_set_channels_min(pcm, params, &spec->channels) >= 0)
		err = snd_pcm_hw_params_set_channels_first(pcm, params, &spec->channels);
	else
		err = snd_pcm_hw_params_set_channels_last(pcm, params, &spec->channels);
	if (err < 0)
		return err;
	for (int i = 0; snd_pcm_hw_params_set_format(pcm, params, alsa_formats[spec->format]); i++) {
		if (i == POLYRATE_FORMATS)
			return -EINVAL;
		spec->format = formats_by_depth[i];
	}
	return 0;
}

/*
 * The slave's periods drift against the client's, so a wakeup comes up to one of them late:
 * keep them to a quarter of the buffer, unless the slave has too few to cover the buffer then.
 */
static int choose_period(snd_pcm_t *pcm, snd_pcm_hw_params_t *params, s64 period, s64 buffer,
			 snd_pcm_uframes_t *frames)
{
	unsigned int periods;
	int err = snd_pcm_hw_params_get_periods_max(params, &periods, NULL);

	if (err < 0)
		return err;
	*frames = max_t(s64, min_t(s64, period, buffer / 4), buffer / max_t(s64, periods, 1)) ?: 1;
	return snd_pcm_hw_params_set_period_size_near(pcm, params, frames, NULL);
}

/* @period and @buffer are the client's, in the slave's frames. */
static int choose_sizes(struct slave *slave, snd_pcm_hw_params_t *params, s64 period, s64 buffer)
{
	snd_pcm_t *pcm = slave->pcm;
	snd_pcm_uframes_t frames;
	int err;

	err = snd_pcm_hw_params_get_buffer_size_max(params, &frames);
	if (err < 0)
		return err;
	buffer = min_t(s64, buffer, min_t(u64, frames, POLYRATE_MAX_FRAMES));
	period = min_t(s64, period, buffer / 2);
	err = choose_period(pcm, params, period, buffer, &frames);
	if (err < 0)
		return err;
	/* A sound server calls for more until its buffer is full, so let the client's fill it. */
	if (slave->external && slave_is_playback(slave)) {
		frames += max_t(s64, buffer - period, 2 * frames);
		return snd_pcm_hw_params_set_buffer_size_near(pcm, params, &frames);
	}
	/* A slave that holds all that the client's buffer does needs no feeder. */
	frames += max_t(s64, buffer, period + 2 * frames);
	if (snd_pcm_hw_params_set_buffer_size_min(pcm, params, &frames) >= 0)
		return snd_pcm_hw_params_set_buffer_size_first(pcm, params, &frames);
	return snd_pcm_hw_params_set_buffer_size_last(pcm, params, &frames);
}

static int set_hw_params(struct slave *slave, snd_pcm_hw_params_t *params,
			 const struct polyrate_end *client, s64 period, s64 buffer)
{
	snd_pcm_uframes_t slave_period, slave_buffer;
	int err;

	err = choose_access(slave, params);
	if (err >= 0)
		err = choose_spec(slave, params, client);
	if (err >= 0)
		err = choose_sizes(slave, params, period * slave->spec.rate / client->rate,
				   buffer * slave->spec.rate / client->rate);
	if (err >= 0)
		err = snd_pcm_hw_params(slave->pcm, params);
	if (err >= 0)
		err = snd_pcm_get_params(slave->pcm, &slave_buffer, &slave_period);
	if (err < 0)
		return err;
	slave->period = slave_period;
	slave->buffer = slave_buffer;
	find_last_plugin(slave);
	slave->can_take_back = snd_pcm_type(slave->pcm) == SND_PCM_TYPE_HW;
	slave->batch = slave->has_clock && !slave->external && snd_pcm_hw_params_is_batch(params);
	/* dmix, for one, mixes the last period of its buffer only at the next call. */
	slave->coarse = slave->can_take_back && !slave->batch ? 0 : slave->period;
	return find_rate_plugin(slave);
}

static snd_pcm_uframes_t boundary(const struct slave *slave)
{
	snd_pcm_uframes_t frames = 0;

	snd_pcm_sw_params_get_boundary(slave->sw_params, &frames);
	return frames;
}

static int set_sw_params(struct slave *slave)
{
	snd_pcm_t *pcm = slave->pcm;
	int err = snd_pcm_sw_params_current(pcm, slave->sw_params);

	if (err < 0)
		return err;
	snd_pcm_sw_params_set_start_threshold(pcm, slave->sw_params, boundary(slave));
	/* Hardware that runs past our last frame must find silence there. */
	if (slave_is_playback(slave))
		snd_pcm_sw_params_set_silence_size(pcm, slave->sw_params, boundary(slave));
	return snd_pcm_sw_params(pcm, slave->sw_params);
}

int slave_set_up(struct slave *slave, const struct settings *settings,
		 const struct polyrate_end *client, s64 period, s64 buffer)
{
	snd_pcm_hw_params_t *params;
	int err;

	snd_pcm_hw_params_alloca(&params);
	err = narrow(slave->pcm, params, settings);
	if (err >= 0)
		err = set_hw_params(slave, params, client, period, buffer);
	if (err >= 0)
		err = set_sw_params(slave);
	if (err < 0) {
		complain("cannot set up the slave: %s", snd_strerror(err));
		return err;
	}
	return ring_init(&slave->block, &slave->spec,
			 clamp_t(s64, slave->external ? 2 * slave->period : 0, MIN_BLOCK, MAX_BLOCK));
}

void slave_free(struct slave *slave)
{
	ring_free(&slave->block);
	/* The kernel frees nothing that is running. */
	if (slave->buffer)
		snd_pcm_drop(slave->pcm);
	slave->buffer = 0;
	snd_pcm_hw_free(slave->pcm);
}

int slave_stop_after(struct slave *slave, s64 frames)
{
	u64 threshold = frames < 0 ? boundary(slave) : (u64)(slave->buffer + frames);
	snd_pcm_uframes_t wanted = min_t(u64, threshold, boundary(slave)), current;

	if (!snd_pcm_sw_params_get_stop_threshold(slave->sw_params, &current) && current == wanted)
		return 0;
	snd_pcm_sw_params_set_stop_threshold(slave->pcm, slave->sw_params, wanted);
	return snd_pcm_sw_params(slave->pcm, slave->sw_params);
}

int slave_wake_at(struct slave *slave, s64 avail)
{
	/* alsa-lib takes no less than a period. */
	snd_pcm_uframes_t wanted = clamp_t(s64, avail, slave->period, S32_MAX), current;

	/* PipeWire would take each new value as the wish for another latency. */
	if (slave->external)
		return 0;
	if (!snd_pcm_sw_params_get_avail_min(slave->sw_params, &current) && current == wanted)
		return 0;
	snd_pcm_sw_params_set_avail_min(slave->pcm, slave->sw_params, wanted);
	return snd_pcm_sw_params(slave->pcm, slave->sw_params);
}

/*
 * They fire at the end of a period. Hardware misses that if its buffer has two, and we have
 * refilled it a few frames after the last.
 */
s64 slave_overdue_after(const struct slave *slave, s64 frames)
{
	return max_t(s64, frames, slave->period) + slave->period / 8 +
	       (slave->external ? slave->period : 0);
}

static snd_pcm_sframes_t transfer_some(struct slave *slave, void *data, s64 frames)
{
	snd_pcm_t *pcm = slave->pcm;

	if (slave_is_playback(slave))
		return (slave->mmap ? snd_pcm_mmap_writei : snd_pcm_writei)(pcm, data, frames);
	return (slave->mmap ? snd_pcm_mmap_readi : snd_pcm_readi)(pcm, data, frames);
}

int slave_transfer(struct slave *slave, s64 frames)
{
	/* A short count hides an error, which the next call returns. */
	for (s64 done = 0, moved; done < frames; done += moved) {
		moved = transfer_some(slave, slave->block.data + done * slave->block.areas->step,
				      frames - done);
		if (moved <= 0)
			return moved && moved != -EAGAIN ? moved : -EPIPE;
	}
	return 0;
}

s64 slave_rewind(struct slave *slave, s64 frames)
{
	s64 margin = 0;

	/* An external plugin has been handed the frames already, and is not told of a rewind. */
	if (slave->external)
		return 0;
	if (snd_pcm_state(slave->pcm) != SND_PCM_STATE_PREPARED) {
		/* Plugins such as dmix claim to rewind what they have already passed on. */
		if (!slave->can_take_back)
			return 0;
		margin = slave->spec.rate * REWIND_MARGIN_MS / 1000 + slave->coarse;
	}
	frames = min_t(s64, frames, snd_pcm_rewindable(slave->pcm) - margin);
	return frames > 0 ? max_t(s64, snd_pcm_rewind(slave->pcm, frames), 0) : 0;
}

bool slave_take_back(struct slave *slave, s64 frames)
{
	return slave->can_take_back && snd_pcm_avail(slave->pcm) >= 0 &&
	       snd_pcm_rewindable(slave->pcm) > frames && snd_pcm_rewind(slave->pcm, frames) == frames;
}

/* USB audio sends a packet, which lasts up to 1 ms as a rule, only when it has more than that. */
s64 slave_holds_back(const struct slave *slave)
{
	return slave->batch ? slave->spec.rate / 1000 + 1 : 0;
}

s64 slave_delay_error(const struct slave *slave)
{
	return slave->batch ? slave->spec.rate * BATCH_DELAY_ERROR_MS / 1000 : 0;
}

void slave_play_out(struct slave *slave)
{
	snd_pcm_sframes_t delay;

	if (snd_pcm_state(slave->pcm) == SND_PCM_STATE_RUNNING &&
	    !snd_pcm_delay(slave->pcm, &delay) && delay > 0)
		sleep_frames(delay + slave_delay_error(slave), slave->spec.rate);
}

s64 slave_frames_since(const struct slave *slave, s64 time)
{
	return min_t(s64, (now_ns() - time) / 1000, S32_MAX) * slave->spec.rate / 1000000;
}

bool slave_too_few(const struct slave *slave, s64 frames)
{
	return frames < min_t(s64, slave->spec.rate / 1000, slave->period);
}

s64 slave_stride(const struct slave *slave)
{
	/* The wakeup comes at the end of the period in which the count is reached. */
	return max_t(s64, slave->buffer / 2 - slave->period, 1);
}

/* Even a coarse position is exact when a period begins. The last quarter is for the scheduler. */
s64 slave_safe_for(const struct slave *slave, s64 frames)
{
	s64 hidden = min_t(s64, slave->coarse, slave_frames_since(slave, slave->period_began));

	return max_t(s64, (frames - hidden) * 3 / 4, slave->period / 4 + 1);
}
