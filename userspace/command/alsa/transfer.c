// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "transfer.h"

#define UNROUTED MAX_CHANNELS

static bool is_interleaved(const struct stream *stream)
{
	return stream->access == SND_PCM_ACCESS_RW_INTERLEAVED;
}

static int init_block(struct block *block, struct stream *stream)
{
	unsigned int bits = snd_pcm_format_physical_width(stream->format);

	block->stream = stream;
	block->memory = calloc(TRANSFER_FRAMES * stream->channels, bits / 8);
	for (unsigned int channel = 0; channel < stream->channels; channel++)
		block->areas[channel] = (snd_pcm_channel_area_t){
			.addr = block->memory,
			.first = channel * bits * (is_interleaved(stream) ? 1 : TRANSFER_FRAMES),
			.step = bits * (is_interleaved(stream) ? stream->channels : 1),
		};
	return block->memory ? 0 : -ENOMEM;
}

/* USB has the centre where ALSA has a rear channel. Channels with no match keep their order. */
static void find_route(struct transfer *transfer, unsigned int channels)
{
	snd_pcm_chmap_t *from = snd_pcm_get_chmap(transfer->source.stream->pcm);
	snd_pcm_chmap_t *to = snd_pcm_get_chmap(transfer->sink.stream->pcm);
	bool known = from && to && from->channels == channels && to->channels == channels;
	bool taken[MAX_CHANNELS] = { };
	unsigned char *route = transfer->route;

	memset(route, UNROUTED, channels);
	for (int by_position = known; by_position >= 0; by_position--) {
		for (unsigned int sink = 0; sink < channels; sink++) {
			for (unsigned int i = 0; i < channels && route[sink] == UNROUTED; i++) {
				if (taken[i] || (by_position && (to->pos[sink] != from->pos[i] ||
								 to->pos[sink] < SND_CHMAP_FL)))
					continue;
				route[sink] = i;
				taken[i] = true;
				transfer->differs |= i != sink;
			}
		}
	}
	free(from);
	free(to);
}

int transfer_init(struct transfer *transfer, struct stream *source, struct stream *sink)
{
	int err = init_block(&transfer->source, source) ?: init_block(&transfer->sink, sink);

	if (err)
		return err;
	transfer->differs = source->access != sink->access;
	find_route(transfer, sink->channels);
	return 0;
}

void transfer_free(struct transfer *transfer)
{
	free(transfer->source.memory);
	free(transfer->sink.memory);
	*transfer = (struct transfer){ };
}

/* Read or write @stream, from the start of @block. */
static int move(const struct stream *stream, const struct block *block, long frames)
{
	bool plays = stream->direction == SND_PCM_STREAM_PLAYBACK;
	void *planes[MAX_CHANNELS];
	long done;

	if (is_interleaved(stream)) {
		done = plays ? snd_pcm_writei(stream->pcm, block->memory, frames) :
			       snd_pcm_readi(stream->pcm, block->memory, frames);
	} else {
		for (unsigned int channel = 0; channel < stream->channels; channel++)
			planes[channel] = (char *)block->memory + block->areas[channel].first / 8;
		done = (plays ? snd_pcm_writen : snd_pcm_readn)(stream->pcm, planes, frames);
	}
	if (done == frames)
		return 0;
	/* We move only what was available, so less than that means a break. */
	return done < 0 && done != -EAGAIN ? done : -EPIPE;
}

int transfer_read(struct transfer *transfer, long frames)
{
	return move(transfer->source.stream, &transfer->source, frames);
}

int transfer_write(struct transfer *transfer, long frames)
{
	const struct stream *sink = transfer->sink.stream;

	if (!transfer->differs)
		return move(sink, &transfer->source, frames);
	for (unsigned int channel = 0; channel < sink->channels; channel++)
		snd_pcm_area_copy(&transfer->sink.areas[channel], 0,
				  &transfer->source.areas[transfer->route[channel]], 0, frames,
				  sink->format);
	return move(sink, &transfer->sink, frames);
}

int transfer_write_silence(struct transfer *transfer, long frames)
{
	const struct stream *sink = transfer->sink.stream;

	snd_pcm_areas_silence(transfer->sink.areas, 0, sink->channels, frames, sink->format);
	return move(sink, &transfer->sink, frames);
}
