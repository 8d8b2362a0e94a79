// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Streams */
#include "rig.h"

#define MAX_BUFFER_BYTES	(2 * 1024 * 1024)

snd_pcm_t *open_end(int number, snd_pcm_stream_t direction, int mode)
{
	snd_pcm_t *pcm;
	char name[32];

	snprintf(name, sizeof(name), "hw:%d,%d,0", number,
		 direction == CAPTURE && !(mix && number == card));
	must(snd_pcm_open(&pcm, name, direction, mode));
	return pcm;
}

static snd_pcm_access_t access_of(struct params params)
{
	if (params.mmap)
		return params.planar ? SND_PCM_ACCESS_MMAP_NONINTERLEAVED :
				       SND_PCM_ACCESS_MMAP_INTERLEAVED;
	return params.planar ? SND_PCM_ACCESS_RW_NONINTERLEAVED : SND_PCM_ACCESS_RW_INTERLEAVED;
}

/* @params with its sizes filled in, for a buffer of up to @seconds */
static struct params sized(struct params params, double seconds)
{
	size_t frame_bytes = params.channels * analyse_format_bytes(params.format);
	size_t frames = min_t(size_t, seconds * params.rate, MAX_BUFFER_BYTES / frame_bytes);

	params.period = params.period ?: params.rate / 50;
	params.periods = params.periods ?: clamp_t(size_t, frames / params.period, 2, 1024);
	return params;
}

/* An emulator that runs in real time stands still whenever its host is busy. */
static struct params patient(struct params params)
{
	return emulated_in_real_time() && !params.device ? sized(params, 10) : params;
}

void set_up(snd_pcm_t *pcm, struct params params)
{
	snd_pcm_format_t format = snd_pcm_format_value(analyse_format_name(params.format));
	snd_pcm_uframes_t period = sized(params, 0.5).period;
	unsigned int periods = sized(params, 0.5).periods;
	snd_pcm_hw_params_t *hw;
	snd_pcm_sw_params_t *sw;

	snd_pcm_hw_params_alloca(&hw);
	must(snd_pcm_hw_params_any(pcm, hw));
	must(snd_pcm_hw_params_set_access(pcm, hw, access_of(params)));
	must(snd_pcm_hw_params_set_format(pcm, hw, format));
	must(snd_pcm_hw_params_set_channels(pcm, hw, params.channels));
	must(snd_pcm_hw_params_set_rate(pcm, hw, params.rate, 0));
	if (params.device) {
		must(snd_pcm_hw_params_set_period_size_near(pcm, hw, &period, NULL));
		must(snd_pcm_hw_params_set_periods_near(pcm, hw, &periods, NULL));
	} else {
		must(snd_pcm_hw_params_set_period_size(pcm, hw, period, 0));
		must(snd_pcm_hw_params_set_periods(pcm, hw, periods, 0));
	}
	if (params.no_period_wakeup)
		must(snd_pcm_hw_params_set_period_wakeup(pcm, hw, 0));
	must(snd_pcm_hw_params(pcm, hw));

	snd_pcm_sw_params_alloca(&sw);
	must(snd_pcm_sw_params_current(pcm, sw));
	if (snd_pcm_stream(pcm) == PLAYBACK)
		must(snd_pcm_sw_params_set_start_threshold(pcm, sw, period * periods));
	must(snd_pcm_sw_params_set_tstamp_mode(pcm, sw, SND_PCM_TSTAMP_ENABLE));
	must(snd_pcm_sw_params_set_tstamp_type(pcm, sw, SND_PCM_TSTAMP_TYPE_MONOTONIC));
	must(snd_pcm_sw_params(pcm, sw));
}

snd_pcm_t *open_stream_on(int number, snd_pcm_stream_t direction, struct params params)
{
	snd_pcm_t *pcm;

	if (params.device)
		must(snd_pcm_open(&pcm, params.device, direction, 0));
	else
		pcm = open_end(number, direction, params.no_period_wakeup ? SND_PCM_NONBLOCK : 0);
	set_up(pcm, params);
	return pcm;
}

snd_pcm_t *open_stream(snd_pcm_stream_t direction, struct params params)
{
	return open_stream_on(card, direction, params);
}

void set_stop_threshold(snd_pcm_t *pcm, snd_pcm_uframes_t frames)
{
	snd_pcm_sw_params_t *sw;

	snd_pcm_sw_params_alloca(&sw);
	must(snd_pcm_sw_params_current(pcm, sw));
	if (!frames)
		must(snd_pcm_sw_params_get_boundary(sw, &frames));
	must(snd_pcm_sw_params_set_stop_threshold(pcm, sw, frames));
	must(snd_pcm_sw_params(pcm, sw));
}

double trigger_time(snd_pcm_t *pcm)
{
	snd_pcm_status_t *status;
	snd_htimestamp_t time;

	snd_pcm_status_alloca(&status);
	must(snd_pcm_status(pcm, status));
	snd_pcm_status_get_trigger_htstamp(status, &time);
	return time.tv_sec + time.tv_nsec * 1e-9;
}

void run_freely(snd_pcm_t *pcm)
{
	set_stop_threshold(pcm, 0);
	must(snd_pcm_start(pcm));
}

/* Copy between a clip's frames and one plane a channel. */
static void rearrange(const struct clip *clip, u8 *frames, void **planes, size_t count, bool split)
{
	size_t bytes = analyse_format_bytes(clip->params.format), frame, channel;

	for (frame = 0; frame < count; frame++) {
		for (channel = 0; channel < clip->params.channels; channel++, frames += bytes) {
			u8 *sample = (u8 *)planes[channel] + frame * bytes;

			memcpy(split ? sample : frames, split ? frames : sample, bytes);
		}
	}
}

static long transfer_planes(snd_pcm_t *pcm, const struct clip *clip, u8 *frames, size_t count)
{
	size_t plane_bytes = count * analyse_format_bytes(clip->params.format);
	u8 *memory = calloc(count, clip->frame_bytes);
	bool mmap = clip->params.mmap;
	void *planes[POLYRATE_MAX_CHANNELS];
	unsigned int channel;
	long done;

	require(memory);
	for (channel = 0; channel < clip->params.channels; channel++)
		planes[channel] = memory + channel * plane_bytes;

	if (snd_pcm_stream(pcm) == PLAYBACK) {
		rearrange(clip, frames, planes, count, true);
		done = (mmap ? snd_pcm_mmap_writen : snd_pcm_writen)(pcm, planes, count);
	} else {
		done = (mmap ? snd_pcm_mmap_readn : snd_pcm_readn)(pcm, planes, count);
		rearrange(clip, frames, planes, count, false);
	}
	free(memory);
	return done;
}

static long transfer(snd_pcm_t *pcm, const struct clip *clip, size_t first, size_t count)
{
	bool mmap = clip->params.mmap;
	size_t left = count;
	long done;

	require(first + count <= clip->frames);
	for (; left; first += done, left -= done) {
		u8 *frames = clip->data + first * clip->frame_bytes;

		if (clip->params.planar)
			done = transfer_planes(pcm, clip, frames, left);
		else if (snd_pcm_stream(pcm) == PLAYBACK)
			done = (mmap ? snd_pcm_mmap_writei : snd_pcm_writei)(pcm, frames, left);
		else
			done = (mmap ? snd_pcm_mmap_readi : snd_pcm_readi)(pcm, frames, left);
		if (done < 0)
			return done;
	}
	return count;
}

long try_play(snd_pcm_t *pcm, const struct clip *clip, size_t first, size_t count)
{
	return transfer(pcm, clip, first, count);
}

long try_read(snd_pcm_t *pcm, struct clip *clip, size_t first, size_t count)
{
	return transfer(pcm, clip, first, count);
}

void play_while(const struct clip *clip, const atomic_bool *again)
{
	snd_pcm_t *pcm = open_stream(PLAYBACK, patient(clip->params));

	do
		must(try_play(pcm, clip, 0, clip->frames));
	while (*again);
	must(snd_pcm_drain(pcm));
	must(snd_pcm_close(pcm));
}

void play(const struct clip *clip)
{
	play_while(clip, &(atomic_bool){ false });
}

static void *read_all(void *argument)
{
	struct recorder *recorder = argument;
	size_t chunk = recorder->clip.params.rate / 100;

	while (recorder->frames < recorder->wanted && !recorder->error) {
		size_t first = recorder->frames;
		long done = -ENOSPC;

		if (first + chunk <= recorder->clip.frames)
			done = try_read(recorder->pcm, &recorder->clip, first, chunk);
		if (done < 0)
			recorder->error = done;
		else
			recorder->frames += done;
	}
	return NULL;
}

void record(struct recorder *recorder, snd_pcm_t *pcm, struct params params, double seconds)
{
	/* The slack is for a slow machine, and costs nothing until it is written. */
	*recorder = (struct recorder){
		.pcm = pcm ?: open_stream(CAPTURE, patient(params)),
		.clip = silence(params, (seconds + 60) * params.rate),
		.wanted = SIZE_MAX,
	};
	recorder->began = now();
	if (snd_pcm_state(recorder->pcm) == SND_PCM_STATE_PREPARED)
		must(snd_pcm_start(recorder->pcm));
	require(!pthread_create(&recorder->thread, NULL, read_all, recorder));
}

struct clip finish(struct recorder *recorder, double seconds)
{
	/*
	 * By the clock, since the thread may be far behind. dsnoop's trigger has no time
	 * if its card had yet to move.
	 */
	seconds += now() - (trigger_time(recorder->pcm) ?: recorder->began);
	recorder->wanted = seconds * recorder->clip.params.rate;

	require(!pthread_join(recorder->thread, NULL));
	require(!recorder->error, "the recorder: %s", snd_strerror(recorder->error));
	must(snd_pcm_close(recorder->pcm));
	return part(&recorder->clip, 0, recorder->frames);
}

struct clip loop(const struct clip *clip, struct params capture)
{
	unsigned int lower = min_t(unsigned int, clip->params.rate, capture.rate);
	struct recorder recorder;

	record(&recorder, NULL, capture, (double)clip->frames / clip->params.rate);
	play(clip);
	return finish(&recorder, 0.02 + 400.0 / lower);
}

struct clip record_mpd(const char *config, const char *songs, struct params capture)
{
	struct recorder recorder;

	/* The first start reads mpd from the host, with stalls that no stream survives. */
	require(shell("selftests/mpd-play %s 2>/dev/null", config));
	record(&recorder, NULL, capture, 60);
	require(shell("selftests/mpd-play %s %s 2>/dev/null", config, songs));
	return finish(&recorder, 1);
}

double status_time(const snd_pcm_status_t *status)
{
	snd_htimestamp_t time;

	snd_pcm_status_get_htstamp(status, &time);
	return time.tv_sec + time.tv_nsec * 1e-9;
}

static int by_value(const void *a, const void *b)
{
	const double *x = a, *y = b;

	return (*x > *y) - (*x < *y);
}

/* The median of how far the stream is ahead of @frames_a_second, in seconds */
static double median_lead(snd_pcm_t *pcm, double frames_a_second)
{
	double sign = snd_pcm_stream(pcm) == CAPTURE ? 1 : -1, leads[41];
	snd_pcm_status_t *status;
	unsigned int i;

	snd_pcm_status_alloca(&status);
	for (i = 0; i < ARRAY_SIZE(leads); i++) {
		sleep_for(0.0011);
		must(snd_pcm_status(pcm, status));
		require(snd_pcm_status_get_state(status) == SND_PCM_STATE_RUNNING);
		leads[i] = sign * snd_pcm_status_get_delay(status) / frames_a_second -
			   status_time(status);
	}
	qsort(leads, ARRAY_SIZE(leads), sizeof(*leads), by_value);
	return leads[ARRAY_SIZE(leads) / 2];
}

double measure_speed(snd_pcm_t *pcm, double frames_a_second, double seconds)
{
	double begin = now(), first = median_lead(pcm, frames_a_second);

	sleep_for(seconds);
	seconds = now() - begin;
	return (median_lead(pcm, frames_a_second) - first) / seconds * 1e6;
}
