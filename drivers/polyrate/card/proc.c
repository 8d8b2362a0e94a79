// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The files under /proc/asound/cardN: cable#0, cable#1 and timer_source */
#include <sound/info.h>

#include "card.h"
#include "tick.h"

/* What is shown of a cable, taken at one moment and printed with no lock held */
struct snapshot {
	struct polyrate_bus_end ends[2];
	struct polyrate_pair pair;
	s32 values[POLYRATE_CONTROLS];
	struct polyrate_reading reading;
	const struct polyrate_isa *isa;
	bool converts;
	struct polyrate_config config;
	size_t bytes;
	u32 max_step;
	char plan[POLYRATE_DESCRIPTION_SIZE];
};

static void take_snapshot(struct polyrate_bus *bus, struct snapshot *shot)
{
	const struct polyrate_conversion *conversion;

	mutex_lock(&bus->mutex);
	polyrate_tick_catch_up(bus);

	spin_lock_bh(&bus->step_lock);
	spin_lock_irq(&bus->lock);
	memcpy(shot->ends, bus->ends, sizeof(shot->ends));
	memcpy(shot->values, bus->values, sizeof(shot->values));
	shot->pair = bus->pair;
	shot->isa = bus->engine->isa;
	polyrate_bus_time(bus, &shot->reading);
	conversion = polyrate_newest(&bus->pair);
	shot->converts = conversion && polyrate_playback(bus)->state >= POLYRATE_STOPPED;
	spin_unlock_irq(&bus->lock);

	if (shot->converts) {
		shot->config = conversion->config;
		shot->bytes = polyrate_info(conversion->converter)->bytes;
		shot->max_step = polyrate_conversion_max_step(conversion);
		polyrate_describe(conversion->converter, shot->plan, sizeof(shot->plan));
	}
	spin_unlock_bh(&bus->step_lock);
	mutex_unlock(&bus->mutex);
}

static void print_end(struct snd_info_buffer *buffer, const char *name,
		      const struct polyrate_bus_end *end, s32 trim)
{
	const struct polyrate_ring *ring = &end->ring;

	if (end->state >= POLYRATE_STOPPED) {
		snd_iprintf(buffer, "  %s: %s, %u Hz, %u channels, %s, %s, period %u, buffer %u\n",
			    name, end->state == POLYRATE_RUNNING ? "running" : "stopped",
			    ring->stream.rate, ring->stream.channels,
			    snd_pcm_format_name(ring->format),
			    ring->interleaved ? "interleaved" : "non-interleaved", ring->period,
			    ring->frames);
		snd_iprintf(buffer, "  %s frames: %llu\n", name, end->moved);
	} else {
		snd_iprintf(buffer, "  %s: %s\n", name,
			    end->state == POLYRATE_CLOSED ? "closed" : "open");
	}
	snd_iprintf(buffer, "  %s trim: %d ppm\n", name, trim);
	snd_iprintf(buffer, "  %s xruns: %llu\n", name, end->xruns);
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
	const struct polyrate_pair *pair = &shot->pair;
	bool all_scalar = pair->converted && pair->unaided == pair->converted;

	print_end(buffer, "playback", &shot->ends[SNDRV_PCM_STREAM_PLAYBACK],
		  shot->values[POLYRATE_PLAYBACK_TRIM]);
	print_end(buffer, "capture", &shot->ends[SNDRV_PCM_STREAM_CAPTURE],
		  shot->values[POLYRATE_CAPTURE_TRIM]);
	print_clock(buffer, shot);
	snd_iprintf(buffer, "  simd: %s\n",
		    polyrate_isa_name(all_scalar ? &polyrate_isa_scalar : shot->isa));
	snd_iprintf(buffer, "  converted: %llu frames, %llu of them without SIMD\n",
		    pair->converted, pair->unaided);
	snd_iprintf(buffer, "  clipped: %llu\n", pair->clipped);
	if (!shot->converts)
		return;

	snd_iprintf(buffer, "  quality: %s\n", polyrate_quality_name(shot->config.quality));
	snd_iprintf(buffer, "  mapping: %s\n", polyrate_mapping_name(shot->config.mapping));
	snd_iprintf(buffer, "  dither: %s\n", shot->config.dither ? "on" : "off");
	snd_iprintf(buffer, "  plan: %s\n", shot->plan);
	snd_iprintf(buffer, "  delay: %u frames, %llu us\n", pair->filter_delay,
		    div_u64((u64)pair->filter_delay * USEC_PER_SEC, shot->config.in.rate));
	snd_iprintf(buffer, "  longest step: %lu us\n", shot->max_step / NSEC_PER_USEC);
	snd_iprintf(buffer, "  memory: %zu bytes\n", shot->bytes);
}

static void read_cables(struct snd_info_entry *entry, struct snd_info_buffer *buffer)
{
	struct polyrate_bus *cables = entry->private_data;
	struct polyrate_card *card = cables->snd->private_data;
	struct snapshot *shot = kmalloc(sizeof(*shot), GFP_KERNEL);
	unsigned int number;

	if (!shot) {
		snd_iprintf(buffer, "out of memory\n");
		return;
	}
	for (number = 0; number < card->options->substreams; number++) {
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
