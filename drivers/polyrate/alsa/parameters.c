// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The module's parameters, and their checks */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/module.h>
#include <sound/core.h>
#include <sound/initval.h>
#include <sound/pcm.h>

#include "compat.h"
#include "parameters.h"

#define NAMES_SIZE	128

/* -2 is any index but 0, which is left to the real card. */
static int index[SNDRV_CARDS] = { [0 ... SNDRV_CARDS - 1] = POLYRATE_AS_ALOOP ? -1 : -2 };
static char *id[SNDRV_CARDS];
static bool enable[SNDRV_CARDS] = SNDRV_DEFAULT_ENABLE;
static int pcm_substreams[SNDRV_CARDS] = { [0 ... SNDRV_CARDS - 1] = POLYRATE_SUBSTREAMS };
static int pcm_notify[SNDRV_CARDS];
static unsigned int pcm_notify_count;
static char *timer_source[SNDRV_CARDS];
static char *quality[SNDRV_CARDS];
static char *simd[SNDRV_CARDS];
static char *mode[SNDRV_CARDS];
static char *gain[SNDRV_CARDS];
static char *dither[SNDRV_CARDS];
static char *mapping[SNDRV_CARDS];
static char *convert[SNDRV_CARDS];
static char *limiter[SNDRV_CARDS];

module_param_array(index, int, NULL, 0444);
MODULE_PARM_DESC(index, "Card number (default: the first free one; as snd-polyrate, not 0)");
module_param_array(id, charp, NULL, 0444);
MODULE_PARM_DESC(id, "Card id (default: Polyrate; as snd-aloop, Loopback; for a mix, Mix)");
module_param_array(enable, bool, NULL, 0444);
MODULE_PARM_DESC(enable, "Create this card (default: the first only)");
module_param_array(pcm_substreams, int, NULL, 0444);
MODULE_PARM_DESC(pcm_substreams, "Substreams of each PCM device, 1 to 8, or to 32 for a mix (default: 8)");
module_param_array(pcm_notify, int, &pcm_notify_count, 0444);
MODULE_PARM_DESC(pcm_notify, "Stop capture when playback starts with other parameters, 0 or 1");
module_param_array(timer_source, charp, NULL, 0444);
MODULE_PARM_DESC(timer_source, "Card whose clock to follow, as CARD[.DEVICE[.SUBDEVICE]]");
module_param_array(quality, charp, NULL, 0444);
MODULE_PARM_DESC(quality, "fast, standard (default), best, lowdelay, lagrange, spline or minphase");
module_param_array(simd, charp, NULL, 0444);
MODULE_PARM_DESC(simd, "auto (default), scalar, or an instruction set such as avx2");
module_param_array(mode, charp, NULL, 0444);
MODULE_PARM_DESC(mode, "cables (default), or mix: each recorder hears the sum of all players");
module_param_array(gain, charp, NULL, 0444);
MODULE_PARM_DESC(gain, "The first volume of each cable or of the mix, in whole dB from -90, which is silence, to 0 (default: 0)");
module_param_array(dither, charp, NULL, 0444);
MODULE_PARM_DESC(dither, "Dither 16-bit capture, on or off (default)");
module_param_array(mapping, charp, NULL, 0444);
MODULE_PARM_DESC(mapping, "Map channels by position (default) or by index");
module_param_array(convert, charp, NULL, 0444);
MODULE_PARM_DESC(convert, "1 (default), or 0: hold both ends to one format and copy the bits");
module_param_array(limiter, charp, NULL, 0444);
MODULE_PARM_DESC(limiter, "Turn down what would clip, on (default) or off");

static bool __init given(const char *text)
{
	return text && *text;
}

static int __init choose_quality(struct polyrate_options *options, const char *name)
{
	int found = given(name) ? polyrate_quality_find(name) : 0;
	char names[NAMES_SIZE];

	if (found >= 0) {
		options->values[POLYRATE_QUALITY] = found;
		return 0;
	}

	polyrate_quality_list(names, sizeof(names));
	pr_err("quality=%s: must be one of %s\n", name, names);
	return -EINVAL;
}

static int __init check_mode(struct polyrate_options *options, const char *name)
{
	if (given(name) && !options->mix && strcasecmp(name, "cables")) {
		pr_err("mode=%s: must be cables or mix\n", name);
		return -EINVAL;
	}
	if (options->mix && options->values[POLYRATE_NOTIFY]) {
		pr_err("pcm_notify=1: must be 0 with mode=mix, where no end stops another\n");
		return -EINVAL;
	}
	if (options->mix && !options->values[POLYRATE_CONVERT]) {
		pr_err("convert=0: must be 1 with mode=mix, since bits cannot be added up\n");
		return -EINVAL;
	}
	return 0;
}

static int __init choose_gain(struct polyrate_options *options, const char *text)
{
	int db;

	if (!given(text))
		return 0;
	if (!kstrtoint(text, 10, &db) && db <= 0 && db >= POLYRATE_MIN_VOLUME / 2) {
		options->values[POLYRATE_VOLUME] = POLYRATE_FULL_VOLUME + 2 * db;
		return 0;
	}

	pr_err("gain=%s: must be whole dB from %d to 0\n", text, POLYRATE_MIN_VOLUME / 2);
	return -EINVAL;
}

/* kstrtobool() looks at two letters at most, and would take "noise" for "no". */
static int __init choose_switch(s32 *value, const char *name, const char *text)
{
	static const char *const words[] = {
		"off", "on", "0", "1", "n", "y", "no", "yes", "false", "true"
	};
	unsigned int i;

	if (!given(text))
		return 0;
	for (i = 0; i < ARRAY_SIZE(words); i++) {
		if (!strcasecmp(text, words[i])) {
			*value = i & 1;
			return 0;
		}
	}
	pr_err("%s=%s: must be on or off\n", name, text);
	return -EINVAL;
}

static int __init choose_mapping(struct polyrate_options *options, const char *name)
{
	int found = given(name) ? polyrate_mapping_find(name) : POLYRATE_BY_POSITION;

	if (found >= 0) {
		options->values[POLYRATE_MAPPING] = found;
		return 0;
	}

	pr_err("mapping=%s: must be position or index\n", name);
	return -EINVAL;
}

static int __init refuse_isa(const char *name)
{
	char names[NAMES_SIZE] = "auto";
	unsigned int i;

	for (i = 0; polyrate_isa_get(i); i++) {
		const char *known = polyrate_isa_name(polyrate_isa_get(i));

		if (polyrate_isa_find(known)) {
			strlcat(names, ", ", sizeof(names));
			strlcat(names, known, sizeof(names));
		}
	}
	pr_err("simd=%s: on this CPU it must be one of %s\n", name, names);
	return -EINVAL;
}

static int __init choose_isa(struct polyrate_engine *engine, const char *name)
{
	static struct polyrate_engine trusted;
	bool automatic = !given(name) || !strcasecmp(name, "auto");
	int err;

	if (automatic)
		name = POLYRATE_SIMD_IN_TICK ? "auto" : "scalar";
	engine->isa = polyrate_isa_find(name);
	if (!engine->isa)
		return refuse_isa(name);
	if (engine->isa == trusted.isa) {
		*engine = trusted;
		return 0;
	}

	err = polyrate_selfcheck(engine);
	if (!err)
		trusted = *engine;
	if (err != -EIO)
		return err;

	pr_err("simd: %s gives other samples than the scalar code%s\n",
	       polyrate_isa_name(engine->isa), automatic ? "; using scalar" : "");
	engine->isa = &polyrate_isa_scalar;
	return automatic ? 0 : err;
}

/* snd-aloop loads whatever these say, so a line that was written for it must go on working. */
static void __init forgive(int slot, int most)
{
	int substreams = clamp(pcm_substreams[slot], 1, most);

	if (substreams != pcm_substreams[slot])
		pr_warn("pcm_substreams=%d: taken as %d\n", pcm_substreams[slot], substreams);
	pcm_substreams[slot] = substreams;
	pcm_notify[slot] = !!pcm_notify[slot];
}

static int __init check_names(struct polyrate_options *options, int slot)
{
	int err = polyrate_timer_name_parse(&options->timer, timer_source[slot] ?: "");

	if (err)
		pr_err("timer_source=%s: must be %s\n", timer_source[slot], POLYRATE_TIMER_SYNTAX);
	if (POLYRATE_AS_ALOOP)
		return err ? polyrate_timer_name_parse(&options->timer, "") : 0;
	if (err)
		return -EINVAL;

	if (index[slot] >= SNDRV_CARDS) {
		pr_err("index=%d: must be below %d\n", index[slot], SNDRV_CARDS);
		return -EINVAL;
	}
	if (given(id[slot]) && !polyrate_card_id_valid(id[slot], strlen(id[slot]))) {
		pr_err("id=%s: must be at most %d ASCII characters, with no space . , : or /\n",
		       id[slot], POLYRATE_CARD_ID_SIZE - 1);
		return -EINVAL;
	}
	return 0;
}

bool __init polyrate_enabled(int slot)
{
	return enable[slot];
}

/* Fill @options, which must be zero, for the card in @slot. The log says what is wrong. */
int __init polyrate_read_parameters(struct polyrate_options *options, int slot)
{
	int most;

	options->mix = given(mode[slot]) && !strcasecmp(mode[slot], "mix");
	most = options->mix ? POLYRATE_MAX_WIDTH : POLYRATE_SUBSTREAMS;
	if (POLYRATE_AS_ALOOP)
		forgive(slot, most);
	if (pcm_substreams[slot] < 1 || pcm_substreams[slot] > most) {
		pr_err("pcm_substreams=%d: must be 1 to %d%s\n", pcm_substreams[slot], most,
		       options->mix ? "" :
				      ", or with mode=mix to " __stringify(POLYRATE_MAX_WIDTH));
		return -EINVAL;
	}
	if (pcm_notify[slot] != 0 && pcm_notify[slot] != 1) {
		pr_err("pcm_notify=%d: must be 0 or 1\n", pcm_notify[slot]);
		return -EINVAL;
	}

	polyrate_controls_default(options->values);
	options->values[POLYRATE_SLAVE_FORMAT] = (__force int)SNDRV_PCM_FORMAT_S16_LE;
	options->index = index[slot];
	options->id = id[slot];
	options->substreams = pcm_substreams[slot];
	options->values[POLYRATE_NOTIFY] = pcm_notify[slot];
	__assign_bit(POLYRATE_NOTIFY, &options->given, slot < pcm_notify_count);
	__assign_bit(POLYRATE_QUALITY, &options->given, given(quality[slot]));
	__assign_bit(POLYRATE_DITHER, &options->given, given(dither[slot]));
	__assign_bit(POLYRATE_MAPPING, &options->given, given(mapping[slot]));
	__assign_bit(POLYRATE_CONVERT, &options->given, given(convert[slot]));
	__assign_bit(POLYRATE_LIMITER, &options->given, given(limiter[slot]));
	return check_names(options, slot) ?: choose_quality(options, quality[slot]) ?:
	       choose_gain(options, gain[slot]) ?:
	       choose_switch(&options->values[POLYRATE_DITHER], "dither", dither[slot]) ?:
	       choose_switch(&options->values[POLYRATE_CONVERT], "convert", convert[slot]) ?:
	       choose_switch(&options->values[POLYRATE_LIMITER], "limiter", limiter[slot]) ?:
	       choose_mapping(options, mapping[slot]) ?: check_mode(options, mode[slot]) ?:
	       choose_isa(&options->engine, simd[slot]);
}
