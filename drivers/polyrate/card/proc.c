// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The files under /proc/asound/cardN: cable#0 and cable#1, or mix; and timer_source */
#include <sound/info.h>

#include "card.h"
#include "tick.h"

/* A piece of a bus at one moment, to be printed with no spinlock held */
union snapshot {
	struct polyrate_bus_end end;
	char plan[POLYRATE_DESCRIPTION_SIZE];
};

static void print_end(struct snd_info_buffer *buffer, const char *name, struct polyrate_bus *bus,
		      const struct polyrate_bus_end *live, union snapshot *shot)
{
	const struct polyrate_bus_end *end = &shot->end;
	const struct polyrate_ring *ring = &end->ring;

	spin_lock_bh(&bus->step_lock);
	spin_lock_irq(&bus->lock);
	shot->end = *live;
	spin_unlock_irq(&bus->lock);
	spin_unlock_bh(&bus->step_lock);

	if (end->state >= POLYRATE_STOPPED) {
		snd_iprintf(buffer, "  %s: %s, %u Hz, %u channels, %s, %s, period %u, buffer %u\n",
			    name, end->state == POLYRATE_RUNNING ? "running" : "stopped",
			    ring->stream.rate, ring->stream.channels,
			    snd_pcm_format_name(ring->format),
			    ring->interleaved ? "interleaved" : "non-interleaved", ring->period,
			    ring->frames);
		snd_iprintf(buffer, "  %s frames: %llu\n", name, end->moved);
		if (end->silenced)
			snd_iprintf(buffer,
				    "  %s silenced: converting or mixing its %s bitstream would make noise\n",
				    name, polyrate_bitstream_name(end->silenced));
	} else {
		snd_iprintf(buffer, "  %s: %s\n", name,
			    end->state == POLYRATE_CLOSED ? "closed" : "open");
	}
	snd_iprintf(buffer, "  %s trim: %d ppm\n", name, end->trim);
	snd_iprintf(buffer, "  %s xruns: %llu\n", name, end->xruns);
}

static void print_clock(struct snd_info_buffer *buffer, struct polyrate_bus *bus)
{
	struct polyrate_reading reading;
	s32 shift;

	spin_lock_irq(&bus->lock);
	polyrate_bus_time(bus, &reading);
	shift = bus->values[POLYRATE_RATE_SHIFT];
	spin_unlock_irq(&bus->lock);

	if (reading.locked)
		snd_iprintf(buffer, "  clock: timer_source, %d ppm\n",
			    DIV_ROUND_CLOSEST((s32)reading.clock.num - POLYRATE_SECOND, 1000));
	else if (reading.named)
		snd_iprintf(buffer, "  clock: system, standing in for timer_source\n");
	else
		snd_iprintf(buffer, "  clock: system, rate shift %d\n", shift);
}

static void print_tally(struct snd_info_buffer *buffer, struct polyrate_bus *bus)
{
	struct polyrate_tally tally;
	bool all_scalar;

	spin_lock_bh(&bus->step_lock);
	tally = bus->tally;
	spin_unlock_bh(&bus->step_lock);

	all_scalar = tally.converted && tally.unaided == tally.converted;
	snd_iprintf(buffer, "  simd: %s\n",
		    polyrate_isa_name(all_scalar ? &polyrate_isa_scalar : bus->engine->isa));
	snd_iprintf(buffer, "  converted: %llu frames, %llu of them without SIMD\n",
		    tally.converted, tally.unaided);
	snd_iprintf(buffer, "  clipped: %llu\n", tally.clipped);
}

/* Nothing unless both its ends are prepared. The caller holds the mutex. */
static void print_pair(struct snd_info_buffer *buffer, const char *heading,
		       struct polyrate_bus *bus, const struct polyrate_pair *pair,
		       union snapshot *shot)
{
	const struct polyrate_conversion *conversion;
	const struct polyrate_config *config;
	u64 max_step = 0;
	bool copying;
	u32 delay;

	spin_lock_bh(&bus->step_lock);
	spin_lock_irq(&bus->lock);
	conversion = pair->player->state >= POLYRATE_STOPPED ? polyrate_newest(pair) : NULL;
	delay = pair->filter_delay;
	copying = bus->copying && pair->player->state >= POLYRATE_STOPPED &&
		  pair->recorder->state >= POLYRATE_STOPPED;
	spin_unlock_irq(&bus->lock);
	if (conversion) {
		polyrate_describe(conversion->converter, shot->plan, sizeof(shot->plan));
		max_step = div64_u64((u64)bus->budget * USEC_PER_SEC,
				     polyrate_conversion_load(conversion));
	}
	spin_unlock_bh(&bus->step_lock);
	if (copying)
		snd_iprintf(buffer, "  plan: conversion is off\n");
	if (!conversion)
		return;

	config = &conversion->config;
	snd_iprintf(buffer, "%s", heading);
	snd_iprintf(buffer, "  quality: %s\n", polyrate_quality_name(config->quality));
	snd_iprintf(buffer, "  mapping: %s\n", polyrate_mapping_name(config->mapping));
	snd_iprintf(buffer, "  dither: %s\n", config->dither ? "on" : "off");
	snd_iprintf(buffer, "  plan: %s\n", shot->plan);
	snd_iprintf(buffer, "  delay: %u frames, %llu us\n", delay,
		    div_u64((u64)delay * USEC_PER_SEC, config->in.rate));
	snd_iprintf(buffer, "  longest step: %llu us\n", min_t(u64, max_step, USEC_PER_SEC));
	snd_iprintf(buffer, "  memory: %zu bytes\n", polyrate_info(conversion->converter)->bytes);
}

/* On a mix, each end's lines carry its number, and each pair has a heading. */
static void print_bus(struct snd_info_buffer *buffer, struct polyrate_bus *bus, bool mix)
{
	union snapshot *shot = kmalloc(sizeof(*shot), GFP_KERNEL);
	const struct polyrate_bus_end *end;
	const struct polyrate_pair *pair;
	char text[48];

	if (!shot) {
		snd_iprintf(buffer, "out of memory\n");
		return;
	}

	mutex_lock(&bus->mutex);
	polyrate_tick_catch_up(bus);
	polyrate_for_each_end(bus, end) {
		strscpy(text, polyrate_plays(end) ? "playback" : "capture", sizeof(text));
		if (mix)
			sprintf(text + strlen(text), " %d", end->substream->number);
		print_end(buffer, text, bus, end, shot);
	}
	print_clock(buffer, bus);
	print_tally(buffer, bus);
	polyrate_for_each_pair(bus, pair) {
		snprintf(text, sizeof(text), "Playback %d to capture %d:\n",
			 pair->player->substream->number, pair->recorder->substream->number);
		print_pair(buffer, mix ? text : "", bus, pair, shot);
	}
	mutex_unlock(&bus->mutex);
	kfree(shot);
}

static void read_cables(struct snd_info_entry *entry, struct snd_info_buffer *buffer)
{
	struct polyrate_bus *cables = entry->private_data;
	struct polyrate_card *card = cables->snd->private_data;
	unsigned int number;

	for (number = 0; number < card->options->substreams; number++) {
		snd_iprintf(buffer, "Cable %u substream %u:\n", cables->device, number);
		print_bus(buffer, &cables[number], false);
	}
}

static void read_mix(struct snd_info_entry *entry, struct snd_info_buffer *buffer)
{
	snd_iprintf(buffer, "Mix:\n");
	print_bus(buffer, entry->private_data, true);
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

static int add_bus_files(struct polyrate_card *card)
{
	if (card->options->mix)
		return snd_card_ro_proc_new(card->snd, "mix", card->buses, read_mix);
	return snd_card_ro_proc_new(card->snd, "cable#0", polyrate_cable(card, 0, 0), read_cables) ?:
	       snd_card_ro_proc_new(card->snd, "cable#1", polyrate_cable(card, 1, 0), read_cables);
}

int polyrate_proc_new(struct polyrate_card *card)
{
	return add_bus_files(card) ?:
	       snd_card_rw_proc_new(card->snd, "timer_source", card, read_timer_source,
				    write_timer_source);
}
