// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The files under /proc/asound/cardN: cable#0 and cable#1, or mix; and timer_source */
#include <sound/info.h>

#include "../bus/status.h"
#include "proc.h"

/* A piece of a bus at one moment; too large for the stack */
union snapshot {
	struct polyrate_stream stream;
	struct polyrate_pair_status pair;
};

static void print_stream(struct snd_info_buffer *buffer, const char *name,
			 const struct polyrate_stream *stream)
{
	const struct polyrate_ring *ring = &stream->ring;

	if (polyrate_prepared(stream)) {
		snd_iprintf(buffer, "  %s: %s, %u Hz, %u channels, %s, %s, period %u, buffer %u\n",
			    name, polyrate_running(stream) ? "running" : "stopped", ring->pcm.rate,
			    ring->pcm.channels,
			    snd_pcm_format_name((__force snd_pcm_format_t)ring->format_id),
			    ring->interleaved ? "interleaved" : "non-interleaved", ring->period,
			    ring->frames);
		snd_iprintf(buffer, "  %s frames: %llu\n", name, stream->moved);
	} else {
		snd_iprintf(buffer, "  %s: %s\n", name,
			    stream->state == POLYRATE_CLOSED ? "closed" : "open");
	}
	if (stream->silenced)
		snd_iprintf(buffer,
			    "  %s silenced: converting or mixing its %s bitstream would make noise\n",
			    name, stream->silenced);
	snd_iprintf(buffer, "  %s trim: %d ppm\n", name, stream->trim);
	snd_iprintf(buffer, "  %s xruns: %llu\n", name, stream->xruns);
}

static void print_status(struct snd_info_buffer *buffer, struct polyrate_alsa_bus *alsa)
{
	const struct polyrate_isa *isa = alsa->card->options->engine.isa;
	struct polyrate_bus_status status;

	polyrate_bus_status(&alsa->bus, &status);
	if (status.reading.locked)
		snd_iprintf(buffer, "  clock: timer_source, %d ppm\n",
			    DIV_ROUND_CLOSEST((s32)status.reading.clock.num - POLYRATE_SECOND, 1000));
	else if (status.reading.named)
		snd_iprintf(buffer, "  clock: system, standing in for timer_source\n");
	else
		snd_iprintf(buffer, "  clock: system, rate shift %u\n", status.shift);

	if (status.tally.converted && status.tally.scalar == status.tally.converted)
		isa = &polyrate_isa_scalar;
	snd_iprintf(buffer, "  simd: %s\n", polyrate_isa_name(isa));
	snd_iprintf(buffer, "  converted: %llu frames, %llu of them without SIMD\n",
		    status.tally.converted, status.tally.scalar);
	snd_iprintf(buffer, "  clipped: %llu\n", status.tally.clipped);
}

static void print_pair(struct snd_info_buffer *buffer, const struct polyrate_pair_status *pair)
{
	const struct polyrate_config *config = &pair->config;

	if (pair->copies) {
		snd_iprintf(buffer, "  plan: conversion is off\n");
		return;
	}
	snd_iprintf(buffer, "  quality: %s\n", polyrate_quality_name(config->quality));
	snd_iprintf(buffer, "  mapping: %s\n", polyrate_mapping_name(config->mapping));
	snd_iprintf(buffer, "  dither: %s\n", config->dither ? "on" : "off");
	snd_iprintf(buffer, "  plan: %s\n", pair->plan);
	snd_iprintf(buffer, "  delay: %u frames, %llu us\n", pair->delay,
		    div_u64((u64)pair->delay * USEC_PER_SEC, config->in.rate));
	snd_iprintf(buffer, "  longest step: %llu us\n",
		    div_u64(min_t(u64, pair->step_ns, POLYRATE_MAX_STEP), NSEC_PER_USEC));
	snd_iprintf(buffer, "  memory: %zu bytes\n", pair->bytes);
}

/* On a mix, each stream's lines carry its number, and each pair has a heading. */
static void print_bus(struct snd_info_buffer *buffer, struct polyrate_alsa_bus *alsa)
{
	union snapshot *shot = kmalloc(sizeof(*shot), GFP_KERNEL);
	struct polyrate_bus *bus = &alsa->bus;
	unsigned int width = bus->streams.width, i;
	bool mix = alsa->card->options->mix;
	char name[24];

	if (!shot) {
		snd_iprintf(buffer, "out of memory\n");
		return;
	}

	polyrate_bus_catch_up(bus);
	for (i = 0; i < 2 * width; i++) {
		polyrate_stream_status(bus, &bus->streams.all[i], &shot->stream);
		strscpy(name, shot->stream.plays ? "playback" : "capture", sizeof(name));
		if (mix)
			sprintf(name + strlen(name), " %u", shot->stream.number);
		print_stream(buffer, name, &shot->stream);
	}
	print_status(buffer, alsa);
	for (i = 0; i < width * width; i++) {
		if (!polyrate_pair_status(bus, i % width, i / width, &shot->pair))
			continue;
		if (mix)
			snd_iprintf(buffer, "Playback %u to capture %u:\n", i % width, i / width);
		print_pair(buffer, &shot->pair);
	}
	kfree(shot);
}

static void read_cables(struct snd_info_entry *entry, struct snd_info_buffer *buffer)
{
	struct polyrate_alsa_bus *cables = entry->private_data;
	unsigned int number;

	for (number = 0; number < cables->card->options->substreams; number++) {
		snd_iprintf(buffer, "Cable %u substream %u:\n", cables->device, number);
		print_bus(buffer, &cables[number]);
	}
}

static void read_mix(struct snd_info_entry *entry, struct snd_info_buffer *buffer)
{
	snd_iprintf(buffer, "Mix:\n");
	print_bus(buffer, entry->private_data);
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
