// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The files under /proc/asound/cardN: cable#0, cable#1 and timer_source */
#include <sound/info.h>

#include "card.h"

/* What is shown of a cable, taken at one moment and printed with no lock held */
struct snapshot {
	struct polyrate_port ports[2];
	s32 values[POLYRATE_CONTROLS];
	struct polyrate_reading reading;
	const struct polyrate_isa *isa;
	u64 clipped;
	u32 filter_delay;
	bool has_path;
	struct polyrate_config config;
	size_t bytes;
	u32 max_step;
	char plan[POLYRATE_DESCRIPTION_SIZE];
};

static void take_snapshot(struct polyrate_cable *cable, struct snapshot *shot)
{
	const struct polyrate_path *path;

	mutex_lock(&cable->mutex);
	spin_lock_bh(&cable->tick_lock);
	path = polyrate_newest_path(cable);
	shot->has_path = path && polyrate_playback(cable)->ring.frames;
	if (shot->has_path) {
		shot->config = path->config;
		shot->bytes = polyrate_info(path->converter)->bytes;
		shot->max_step = path->max_step;
		polyrate_describe(path->converter, shot->plan, sizeof(shot->plan));
	}
	shot->isa = cable->isa;
	shot->clipped = cable->clipped;

	spin_lock_irq(&cable->lock);
	memcpy(shot->ports, cable->ports, sizeof(shot->ports));
	memcpy(shot->values, cable->values, sizeof(shot->values));
	shot->filter_delay = cable->filter_delay;
	polyrate_cable_time(cable, &shot->reading);
	spin_unlock_irq(&cable->lock);
	spin_unlock_bh(&cable->tick_lock);
	mutex_unlock(&cable->mutex);
}

static void print_port(struct snd_info_buffer *buffer, const char *name,
		       const struct polyrate_port *port, s32 trim)
{
	const struct polyrate_ring *ring = &port->ring;

	if (ring->frames) {
		snd_iprintf(buffer, "  %s: %s, %u Hz, %u channels, %s, %s, period %u, buffer %u\n",
			    name, port->running ? "running" : "stopped", ring->stream.rate,
			    ring->stream.channels, snd_pcm_format_name(ring->format),
			    ring->interleaved ? "interleaved" : "non-interleaved", ring->period,
			    ring->frames);
		snd_iprintf(buffer, "  %s frames: %llu\n", name, port->moved);
	} else {
		snd_iprintf(buffer, "  %s: %s\n", name, port->open ? "open" : "closed");
	}
	snd_iprintf(buffer, "  %s trim: %d ppm\n", name, trim);
	snd_iprintf(buffer, "  %s xruns: %llu\n", name, port->xruns);
}

static void print_clock(struct snd_info_buffer *buffer, const struct snapshot *shot)
{
	const struct polyrate_reading *reading = &shot->reading;

	if (reading->locked)
		snd_iprintf(buffer, "  clock: timer_source, %d ppm\n",
			    DIV_ROUND_CLOSEST((s32)reading->clock.num - POLYRATE_SECOND, 1000));
	else if (reading->named)
		snd_iprintf(buffer, "  clock: system, standing in for timer_source\n");
	else
		snd_iprintf(buffer, "  clock: system, rate shift %d\n",
			    shot->values[POLYRATE_RATE_SHIFT]);
}

static void print_snapshot(struct snd_info_buffer *buffer, const struct snapshot *shot)
{
	print_port(buffer, "playback", &shot->ports[SNDRV_PCM_STREAM_PLAYBACK],
		   shot->values[POLYRATE_PLAYBACK_TRIM]);
	print_port(buffer, "capture", &shot->ports[SNDRV_PCM_STREAM_CAPTURE],
		   shot->values[POLYRATE_CAPTURE_TRIM]);
	print_clock(buffer, shot);
	snd_iprintf(buffer, "  simd: %s\n", polyrate_isa_name(shot->isa));
	snd_iprintf(buffer, "  clipped: %llu\n", shot->clipped);
	if (!shot->has_path)
		return;

	snd_iprintf(buffer, "  quality: %s\n", polyrate_quality_name(shot->config.quality));
	snd_iprintf(buffer, "  plan: %s\n", shot->plan);
	snd_iprintf(buffer, "  delay: %u frames, %llu us\n", shot->filter_delay,
		    div_u64((u64)shot->filter_delay * USEC_PER_SEC, shot->config.in.rate));
	snd_iprintf(buffer, "  longest step: %lu us\n", shot->max_step / NSEC_PER_USEC);
	snd_iprintf(buffer, "  memory: %zu bytes\n", shot->bytes);
}

static void read_cables(struct snd_info_entry *entry, struct snd_info_buffer *buffer)
{
	struct polyrate_cable *cables = entry->private_data;
	struct snapshot *shot = kmalloc(sizeof(*shot), GFP_KERNEL);
	unsigned int number;

	if (!shot) {
		snd_iprintf(buffer, "out of memory\n");
		return;
	}
	for (number = 0; number < cables->card->options->substreams; number++) {
		take_snapshot(&cables[number], shot);
		snd_iprintf(buffer, "Cable %u substream %u:\n", cables->device, number);
		print_snapshot(buffer, shot);
	}
	kfree(shot);
}

static void read_timer_source(struct snd_info_entry *entry, struct snd_info_buffer *buffer)
{
	struct polyrate_card *card = entry->private_data;
	struct polyrate_timer_name name;

	polyrate_source_name(&card->source, &name);
	snd_iprintf(buffer, "%s\n", name.text);
}

/* ALSA calls this when the file is closed, so only the log can tell of a mistake. */
static void write_timer_source(struct snd_info_entry *entry, struct snd_info_buffer *buffer)
{
	struct polyrate_card *card = entry->private_data;
	struct polyrate_timer_name name;
	/* Longer than any name, so that one cut short is still refused */
	char line[2 * POLYRATE_TIMER_TEXT_SIZE];
	const char *text;

	if (snd_info_get_line(buffer, line, sizeof(line)))
		return;
	text = strim(line);
	if (polyrate_timer_name_parse(&name, text))
		dev_err_ratelimited(card->snd->dev, "timer_source: \"%*pE\" is not %s; unchanged\n",
				    (int)strlen(text), text, POLYRATE_TIMER_SYNTAX);
	else
		polyrate_source_rename(&card->source, &name);
}

int polyrate_proc_new(struct polyrate_card *card)
{
	return snd_card_ro_proc_new(card->snd, "cable#0", card->cables[0], read_cables) ?:
	       snd_card_ro_proc_new(card->snd, "cable#1", card->cables[1], read_cables) ?:
	       snd_card_rw_proc_new(card->snd, "timer_source", card, read_timer_source,
				    write_timer_source);
}
