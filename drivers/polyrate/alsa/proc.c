// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The files under /proc/asound/cardN: cable#0 and cable#1, or mix; and timer_source */
#include <linux/pid_namespace.h>
#include <sound/info.h>

#include "../bus/status.h"
#include "proc.h"

/* A piece of a bus at one moment; too large for the stack */
union snapshot {
	struct polyrate_stream_status stream;
	struct polyrate_pair_status pair;
};

/* A process's number as the reader sees it; 0 if it does not */
static pid_t visible_pid(pid_t number)
{
	rcu_read_lock();
	number = pid_vnr(find_pid_ns(number, &init_pid_ns));
	rcu_read_unlock();
	return number;
}

static void print_limiter(struct snd_info_buffer *buffer, const char *name,
			  const struct polyrate_stream_status *status)
{
	/* A tenth of a decibel, Q30 */
	const u64 tenth = 1086175168;
	unsigned int tenths = 0;
	u64 gain;

	if (!status->limits) {
		snd_iprintf(buffer, "  %s limiter: off\n", name);
		return;
	}
	for (gain = status->gain_q30; gain < 1 << 30 && tenths < 999; tenths++)
		gain = gain * tenth >> 30;
	snd_iprintf(buffer, "  %s limiter: %s%u.%u dB\n", name, tenths ? "-" : "", tenths / 10,
		    tenths % 10);
}

static void print_stream(struct snd_info_buffer *buffer, const char *name,
			 const struct polyrate_stream_status *status, pid_t owner)
{
	const struct polyrate_stream *stream = &status->stream;
	const struct polyrate_ring *ring = &stream->ring;

	if (polyrate_prepared(stream)) {
		snd_iprintf(buffer, "  %s: %s, %u Hz, %u channels, %s, %s, period %u, buffer %u\n",
			    name, polyrate_running(stream) ? "running" : "stopped", ring->pcm.rate,
			    ring->pcm.channels,
			    snd_pcm_format_name((__force snd_pcm_format_t)ring->format_id),
			    ring->interleaved ? "interleaved" : "non-interleaved", ring->period,
			    ring->frames);
		snd_iprintf(buffer, "  %s frames: %llu\n", name, stream->moved);
		snd_iprintf(buffer, "  %s delay: %u frames\n", name, status->delay);
		snd_iprintf(buffer, "  %s untouched: %s\n", name, status->untouched ? "yes" : "no");
		if (!stream->plays)
			print_limiter(buffer, name, status);
	} else {
		snd_iprintf(buffer, "  %s: %s\n", name,
			    stream->state == POLYRATE_CLOSED ? "closed" : "open");
	}
	if (stream->state != POLYRATE_CLOSED)
		snd_iprintf(buffer, "  %s pid: %d\n", name, visible_pid(owner));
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
	s32 ppb;

	polyrate_bus_status(&alsa->bus, &status);
	ppb = status.reading.clock.num - POLYRATE_SECOND;
	if (status.reading.locked)
		snd_iprintf(buffer, "  clock: timer_source, %d ppm\n",
			    DIV_ROUND_CLOSEST(ppb, 1000));
	else if (status.reading.named)
		snd_iprintf(buffer, "  clock: system, standing in for timer_source\n");
	else if (status.speed.den == POLYRATE_PPM)
		snd_iprintf(buffer, "  clock: system, %d ppm\n",
			    (s32)status.speed.num - POLYRATE_PPM);
	else
		snd_iprintf(buffer, "  clock: system, rate shift %u\n", status.speed.den);

	if (status.tally.converted && status.tally.scalar == status.tally.converted)
		isa = &polyrate_isa_scalar;
	snd_iprintf(buffer, "  simd: %s\n", polyrate_isa_name(isa));
	snd_iprintf(buffer, "  converted: %llu frames, %llu of them without SIMD\n",
		    status.tally.converted, status.tally.scalar);
	snd_iprintf(buffer, "  clipped: %llu\n", status.tally.clipped);
	snd_iprintf(buffer, "  limited: %llu frames\n", status.tally.limited);
}

static void print_pair(struct snd_info_buffer *buffer, const struct polyrate_pair_status *pair,
		       bool mix)
{
	const struct polyrate_config *config = &pair->config;

	if (pair->copies) {
		snd_iprintf(buffer, "  plan: conversion is off\n");
		return;
	}
	snd_iprintf(buffer, "  quality: %s\n", polyrate_quality_name(config->quality));
	snd_iprintf(buffer, "  mapping: %s\n", polyrate_mapping_name(config->mapping));
	if (!mix)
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
		strscpy(name, i < width ? "playback" : "capture", sizeof(name));
		if (mix)
			sprintf(name + strlen(name), " %u", i % width);
		print_stream(buffer, name, &shot->stream, READ_ONCE(alsa->owners[i]));
	}
	print_status(buffer, alsa);
	for (i = 0; i < width * width; i++) {
		if (!polyrate_pair_status(bus, i % width, i / width, &shot->pair))
			continue;
		if (mix)
			snd_iprintf(buffer, "Playback %u to capture %u:\n", i % width, i / width);
		if (shot->pair.leader != i / width)
			snd_iprintf(buffer, "  shared with: capture %u\n", shot->pair.leader);
		else
			print_pair(buffer, &shot->pair, mix);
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
	unsigned int i;

	if (snd_info_get_line(buffer, line, sizeof(line)))
		return;
	text = strim(line);
	if (polyrate_timer_name_parse(&name, text)) {
		dev_err_ratelimited(card->snd->dev, "timer_source: \"%*pE\" is not %s; unchanged\n",
				    (int)strlen(text), text, POLYRATE_TIMER_SYNTAX);
		return;
	}
	polyrate_source_rename(&card->source, &name);
	for (i = 0; i < card->bus_count; i++)
		polyrate_bus_source_changed(&card->buses[i].bus);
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
