// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What playback and capture have in common */

#include "chmap.h"
#include "stream.h"

/* Splitting off whole seconds keeps the product from overflowing. */
static s64 scale(s64 frames, s64 to, s64 from)
{
	s64 seconds = frames / from - (frames % from < 0);

	return seconds * to + (frames - seconds * from) * to / from;
}

s64 to_slave(const struct stream *stream, s64 client_frames)
{
	return scale(client_frames, stream->slave.spec.rate, stream->rate);
}

s64 to_client(const struct stream *stream, s64 slave_frames)
{
	return scale(slave_frames, stream->rate, stream->slave.spec.rate);
}

bool stream_is_free_running(const struct stream *stream)
{
	return stream->stop_threshold > stream->buffer;
}

/* A client that is woken one slave period late must still find another in hand. */
static s64 choose_lead(const struct stream *stream, s64 period)
{
	if (!stream->slave.has_clock)
		return 0;
	return max_t(s64, 2 * stream->slave.period + to_slave(stream, period - stream->buffer), 0);
}

/* After an error the old converter stays. */
static int replace_converter(struct stream *stream, const struct polyrate_config *config)
{
	struct polyrate *core;
	int err = create_converter(&core, config, stream->sound);

	if (err)
		return err;
	polyrate_destroy(stream->core);
	stream->core = core;
	stream->config = *config;
	return 0;
}

int stream_set_chmap(struct stream *stream, const snd_pcm_chmap_t *map)
{
	struct polyrate_config config = stream->config;
	/* A new converter would lose what the old one holds. */
	int changed = chmap_set(&config, &stream->slave, map, stream->started || stream->appl);

	return changed > 0 ? replace_converter(stream, &config) : changed;
}

static int build(struct stream *stream, const struct settings *settings,
		 const struct polyrate_end *client, s64 period)
{
	bool playing = slave_is_playback(&stream->slave);
	struct polyrate_config config;
	int err;

	err = slave_set_up(&stream->slave, settings, client, period, stream->buffer);
	if (err)
		return err;
	stream->sound = &settings->sound;
	config = (struct polyrate_config) {
		.in = playing ? *client : stream->slave.spec,
		.out = playing ? stream->slave.spec : *client,
		.mapping = settings->mapping,
	};
	chmap_assume(&config, &stream->slave);
	err = replace_converter(stream, &config);
	if (err)
		return err;
	stream->lead = choose_lead(stream, period);
	/* Behind the buffer lies the history that the filter needs again after a rewind. */
	return ring_init(&stream->ring, client,
			 stream->buffer + to_client(stream, stream->lead + 2) + 2 +
			 (playing ? polyrate_info(stream->core)->tail : 0));
}

int stream_set_up(struct stream *stream, const struct settings *settings,
		  const struct polyrate_end *client, s64 period, s64 buffer)
{
	int err;

	stream->rate = client->rate;
	stream->buffer = buffer;
	err = build(stream, settings, client, period);
	if (err)
		stream_free(stream);
	return err;
}

void stream_free(struct stream *stream)
{
	slave_free(&stream->slave);
	ring_free(&stream->ring);
	polyrate_destroy(stream->core);
	stream->core = NULL;
}

int stream_prepare(struct stream *stream)
{
	int err = snd_pcm_prepare(stream->slave.pcm);

	polyrate_reset(stream->core);
	stream->ring.end = 0;
	stream->appl = 0;
	stream->hw = 0;
	stream->slave_appl = slave_is_playback(&stream->slave) ? -stream->lead : 0;
	stream->taken = 0;
	stream->given = 0;
	stream->played = stream->slave_appl;
	stream->granularity = 0;
	stream->reserve = 0;
	stream->written = false;
	stream->flushed = false;
	stream->started = false;
	stream->draining = false;
	stream->drained = false;
	return err;
}

int stream_start(struct stream *stream)
{
	int err = snd_pcm_start(stream->slave.pcm);

	stream->started = err >= 0;
	stream->updated = now_ns();
	stream->moved_after = stream->updated;
	stream->moved_by = stream->updated;
	return err;
}

s64 stream_slave_avail(const struct stream *stream)
{
	snd_pcm_t *pcm = stream->slave.pcm;

	/* Some kernels and plugins refuse to ask the hardware unless it runs. */
	switch (snd_pcm_state(pcm)) {
	case SND_PCM_STATE_RUNNING:
		return snd_pcm_avail(pcm);
	case SND_PCM_STATE_PREPARED:
	case SND_PCM_STATE_PAUSED:
		return snd_pcm_avail_update(pcm);
	default:
		return -EPIPE;
	}
}

int stream_wake_after(struct stream *stream, s64 avail, s64 frames)
{
	frames = max_t(s64, frames, 1);
	stream->wake_after = slave_overdue_after(&stream->slave, frames);
	return slave_wake_at(&stream->slave, avail + frames);
}

s64 stream_filter_delay(const struct stream *stream)
{
	return polyrate_round_q16(polyrate_info(stream->core)->delay_q16);
}
