// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Programs that play and record by themselves */
#include "sim.h"

/* ALSA wakes its sleepers. */
void sim_wake(struct pcm *pcm)
{
	if (pcm->serves && !pcm->interval && !pcm->wakes)
		pcm->wakes = virtual_now + (u64)(pcm->latency * sim_random() * 1e9);
}

static void write_some(struct pcm *player, size_t frames)
{
	size_t run;

	for (; frames && player->done < player->clip.frames; frames -= run) {
		run = min(frames, player->clip.frames - player->done);
		sim_transfer(player, &player->clip, player->done, run);
		player->done += run;
		if (player->repeats)
			player->done %= player->clip.frames;
	}
}

static void read_all(struct pcm *recorder, size_t frames)
{
	struct clip *clip = &recorder->clip;

	if (recorder->discards) {
		recorder->appl += frames;
		return;
	}
	if (clip->frames + frames > recorder->done) {
		recorder->done = 2 * (clip->frames + frames);
		clip->data = realloc(clip->data, recorder->done * clip->frame_bytes);
		require(clip->data);
	}
	clip->frames += frames;
	sim_transfer(recorder, clip, clip->frames - frames, frames);
}

/* The program runs. */
void sim_serve(struct pcm *pcm)
{
	s64 avail = sim_avail(pcm);

	pcm->wakes = pcm->interval ? virtual_now + (u64)(pcm->interval * 1e9) : 0;
	if (pcm->state != PCM_RUNNING && pcm->state != PCM_PAUSED)
		return;
	if (!pcm->stream->plays) {
		read_all(pcm, avail);
		return;
	}
	write_some(pcm, avail);
	if (pcm->done == pcm->clip.frames && pcm->state == PCM_RUNNING)
		sim_drain(pcm);
}

struct pcm *sim_feed(struct pcm *player, const struct clip *clip, bool repeats)
{
	player->serves = true;
	player->clip = *clip;
	player->done = 0;
	player->repeats = repeats;
	write_some(player, sim_avail(player));
	return player;
}

struct pcm *sim_repeat(unsigned int number, struct clip clip)
{
	struct pcm *player = sim_feed(sim_open(PLAYBACK, number, clip.params), &clip, true);

	sim_start(player);
	return player;
}

void sim_play(unsigned int number, const struct clip *clip)
{
	struct pcm *player = sim_feed(sim_open(PLAYBACK, number, clip->params), clip, false);

	sim_start(player);
	sim_serve(player);
	while (sim_running(player)) {
		sim_run(0.0002);
		require(sim_now() - player->awoken < 0.1 + 2.0 * player->params.period /
			player->params.rate, "ALSA gives up on the player");
	}
	require(player->state == PCM_SETUP, "the player has had an xrun");
	sim_close(player);
}

struct pcm *sim_record(unsigned int number, struct params params)
{
	struct pcm *recorder = sim_open(CAPTURE, number, params);

	recorder->serves = true;
	sim_start(recorder);
	return recorder;
}

struct clip sim_finish(struct pcm *recorder, double seconds)
{
	sim_run(seconds);
	sim_serve(recorder);
	require(recorder->state == PCM_RUNNING, "the recorder has had an xrun");
	sim_close(recorder);
	return recorder->clip;
}

struct pcm *sim_run_freely(snd_pcm_stream_t direction, unsigned int number, struct params params)
{
	struct pcm *pcm = sim_open(direction, number, params);

	pcm->never_stops = true;
	sim_start(pcm);
	return pcm;
}
