/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What the plugins' tests add to the card's rig: an asoundrc, files as devices, a reference */
#ifndef POLYRATE_KIT_H
#define POLYRATE_KIT_H

#include "../card/rig.h"

#include <sys/resource.h>

#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define SANITIZED 1
#else
#define SANITIZED 0
#endif

/* Whether the card and the clock are those of sim/, where computing takes no time */
#ifndef SIMULATED
#define SIMULATED 0
#endif

/* Sanitized code on an emulated CPU takes milliseconds to convert a buffer. */
#define SLOW_CPU (SANITIZED && !SIMULATED)

/* A bound that allows for the time of computing, unless that is none */
#define BOUND(simulated, real) (SIMULATED ? (simulated) : (real))

/* The two plugins, by their "type" in asoundrc */
enum kind { RATE_CONVERTER, PCM_PLUGIN, KINDS };

/* Slaves that play into the file out.raw and record from in.raw, as fast as they are asked */
#define TO_FILE		"{ type file; slave.pcm null; file out.raw }"
#define READ_FILE	"{ type file; slave.pcm null; file \"/dev/null\"; infile in.raw }"
/* "file" loses the frames that "rate" maps and does not commit, so pass them through a buffer. */
#define FROM_FILE(kind) \
	((kind) == PCM_PLUGIN ? READ_FILE : "{ type polyrate; slave.pcm " READ_FILE " }")

/* The two ends of the card's first cable, and the same shared among programs at 48 kHz S16 */
#define TO_CARD		"{ type hw; card Polyrate; device 0; subdevice 0 }"
#define FROM_CARD	"{ type hw; card Polyrate; device 1; subdevice 0 }"
#define SHARED(type, pcm, period, buffer) \
	"{ type " type "; ipc_key 0x706f6c79; slave { pcm " pcm "; rate 48000; format S16_LE; " \
	"channels 2; period_size " #period "; buffer_size " #buffer " } }"
#define TO_DMIX		SHARED("dmix", TO_CARD, 1024, 8192)
#define FROM_DSNOOP	SHARED("dsnoop", FROM_CARD, 1024, 8192)
#define OURS		"{ type polyrate; quality fast; slave { pcm " TO_CARD "; rate 48000 } }"
#define SHARED_END	((struct params){ .rate = 48000, .channels = 2, .format = POLYRATE_S16_LE })

/* All that alsa-lib has complained of since configure() */
extern char messages[4096];

/*
 * Move from the top of the tree, which $TOP_FOLDER then names, to an empty home folder
 * until the exit, and show alsa-lib the plugins under test.
 */
void enter_home(void);
/* In a sanitized build, fail the test if anything but the rig's clips has leaked. */
void check_leaks(void);

/* Replace ~/.asoundrc. */
void configure(const char *format, ...) __printf(1, 2);
/* The same with one PCM, "test", whose slave is @pcm with the rate, format and channels of @end */
void define(enum kind kind, const char *quality, const char *pcm, struct params end);

/* Makes define() and reference() saturate. Otherwise the key is left out, to test its default. */
extern bool limiter_off;
const char *limiter_key(void);
/* @params for the PCM "test", with these sizes */
struct params client(struct params params, unsigned int period, unsigned int periods);
/* What "aplay -v" shows; valid until the next call */
const char *dump(snd_pcm_t *pcm);
/* Set one of the software parameters. */
void set_sw(snd_pcm_t *pcm, int (*set)(snd_pcm_t *, snd_pcm_sw_params_t *, snd_pcm_uframes_t),
	    snd_pcm_uframes_t value);

/* What poll() and its demangling report within @ms */
unsigned short events_within(snd_pcm_t *pcm, int ms);

/* The id of the PCM plugin's thread, or 0 */
pid_t find_feeder(void);
/* How often RUSAGE_THREAD or RUSAGE_SELF has gone to sleep */
long sleeps(int who);

/* Make @calls calls in a seeded order, legal or not, and leave @pcm prepared. */
void flail(snd_pcm_t *pcm, struct params params, unsigned int seed, int calls);

/*
 * dmix starts a stream at the hardware's position, which can move on before the first frames
 * are mixed. So noise for dmix starts with this many silent ones, over a tick's worth at 44.1 kHz.
 */
#define QUIET_START(dmix) ((dmix) ? 100 : 0)
struct clip noise_for(bool dmix, struct params shape, size_t frames, unsigned int seed);

/* Overwrite @clip from @first on with @piece. */
void paste(struct clip *clip, size_t first, const struct clip *piece);

/* Input frames to output frames; zeros stand for the two rates. */
struct ratio {
	unsigned int in, out;
};

#define EXACT ((struct ratio){ 0, 0 })

/* The two periods if a rate converter is at work in @pcm, or else EXACT */
struct ratio ratio_of(snd_pcm_t *pcm);
/* As noise(), but too low for any filter to take it past full scale and wake the limiter */
struct clip quiet_noise(struct params shape, size_t frames, unsigned int seed);
/* What the core itself makes of @clip and the silence after it, with the filter's whole tail */
struct clip reference(const struct clip *clip, struct params out, const char *quality,
		      struct ratio ratio);
/* @got must be the start of @expected. */
void require_start_of(const struct clip *got, const struct clip *expected);
/* Apart from the silence around it, @got must be the whole reference for @clip. */
void require_whole(const struct clip *got, const struct clip *clip, const char *quality);

#endif /* POLYRATE_KIT_H */
