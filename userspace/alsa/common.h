/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What both plugins need to put the core in alsa-lib's terms */
#ifndef POLYRATE_ALSA_COMMON_H
#define POLYRATE_ALSA_COMMON_H

#include <alsa/asoundlib.h>
#include <polyrate/platform.h>
#include <polyrate/polyrate.h>

#define complain(format, ...) SNDERR("polyrate: " format, ##__VA_ARGS__)

/* ALSA's name for each of the core's formats */
extern const snd_pcm_format_t alsa_formats[POLYRATE_FORMATS];

/* The core's name for @format, or -EINVAL */
int core_format(snd_pcm_format_t format);

/* Room for the longest list of names in a message */
#define LIST_SIZE 256

/* Add @name to a list with commas. */
void list_add_name(char list[LIST_SIZE], const char *name);

/* Say that @node's value is wrong and what is @allowed for @key. Returns -EINVAL. */
int refuse_value(const snd_config_t *node, const char *key, const char *allowed);

/* The text of @node, or "" if it is no string */
const char *text_of(const snd_config_t *node);

/* A number with or without a fraction, which may be text as a PCM's arguments are, or -EINVAL */
int get_number(const snd_config_t *node, double *number);

/**
 * struct sound - the keys that both plugins have
 * @quality: the quality's number
 * @volume: the key "gain", in halves of a decibel
 * @dither: whether 16-bit output is dithered
 * @limiter: whether integer output is limited, and not saturated
 */
struct sound {
	unsigned int quality;
	int volume;
	bool dither;
	bool limiter;
};

#define SOUND_KEYS "quality, gain, dither, limiter"
#define DEFAULT_SOUND { .limiter = true }

/* Returns 0, -EINVAL after a message, or -ENOENT if @key is none of %SOUND_KEYS. */
int parse_sound(struct sound *sound, const char *key, const snd_config_t *node);

/* polyrate_create() for @config with @sound, and with a message if it fails */
int create_converter(struct polyrate **converter, const struct polyrate_config *config,
		     const struct sound *sound);

/* Print @sound and, unless @converter is NULL, the plan. */
void dump_converter(const struct polyrate *converter, const struct sound *sound,
		    const struct polyrate_isa *isa, snd_output_t *out);

#endif /* POLYRATE_ALSA_COMMON_H */
