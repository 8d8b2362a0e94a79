/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What both plugins need to put the core in alsa-lib's terms */
#ifndef POLYRATE_ALSA_COMMON_H
#define POLYRATE_ALSA_COMMON_H

#include <alsa/asoundlib.h>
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

/* A number with or without a fraction, which may be text as a PCM's arguments are, or -EINVAL */
int get_number(const snd_config_t *node, double *number);

int parse_quality(const snd_config_t *node, unsigned int *quality);

/* polyrate_create(), with a message if it fails */
int create_converter(struct polyrate **converter, const struct polyrate_config *config);

/* Print the quality and, unless @converter is NULL, the plan. */
void dump_converter(const struct polyrate *converter, unsigned int quality,
		    const struct polyrate_isa *isa, snd_output_t *out);

#endif /* POLYRATE_ALSA_COMMON_H */
