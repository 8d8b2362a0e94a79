// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <math.h>

#include "arguments.h"
#include "link/link.h"
#include "settings.h"

#define MIN_LATENCY 0.001

const snd_pcm_format_t card_formats[] = {
	SND_PCM_FORMAT_S32_LE, SND_PCM_FORMAT_S32_BE, SND_PCM_FORMAT_S24_LE, SND_PCM_FORMAT_S24_BE,
	SND_PCM_FORMAT_S24_3LE, SND_PCM_FORMAT_S24_3BE, SND_PCM_FORMAT_FLOAT_LE,
	SND_PCM_FORMAT_FLOAT_BE, SND_PCM_FORMAT_S16_LE, SND_PCM_FORMAT_S16_BE,
	SND_PCM_FORMAT_UNKNOWN,
};

#define DEVICE_HELP \
	"DEVICE is a card's id or number, with \",N\" for its PCM device, or any ALSA PCM\n" \
	"name. While it is missing or busy, it is waited for.\n\n"
#define FORMAT_HELP \
	"  --channels N    its channels (2, or the nearest)\n" \
	"  --format NAME   its format, such as S16_LE (the deepest that it has)\n"
#define WAIT_HELP \
	"  --wait          also wait for the Polyrate card, if that is missing\n"

static const char out_help[] =
	"Usage: polyrate out DEVICE [OPTION...]\n\n"
	"Play the mix on DEVICE, until stopped.\n"
	DEVICE_HELP
	"  --latency TIME  from the mix to the device's output (40ms)\n"
	"  --rate HZ       hold the device at this rate (that of the player that wakes it)\n"
	FORMAT_HELP
	"  --idle TIME     close it after this long with no player, or \"never\" (10s)\n"
	"  --via PCM       record this, such as the cable hw:Polyrate,1,0 (the first mix)\n"
	WAIT_HELP;

static const char in_help[] =
	"Usage: polyrate in DEVICE [OPTION...]\n\n"
	"Play what DEVICE records into the mix, until stopped.\n"
	DEVICE_HELP
	"  --latency TIME  from the device's input to the mix (40ms)\n"
	"  --rate HZ       the device's rate (48000, or the nearest)\n"
	FORMAT_HELP
	"  --via PCM       play into this, such as the cable hw:Polyrate,0,0 (the first mix)\n"
	WAIT_HELP;

static const struct option options[] = {
	{ "latency", required_argument, NULL, 'l' },
	{ "rate", required_argument, NULL, 'r' },
	{ "channels", required_argument, NULL, 'c' },
	{ "format", required_argument, NULL, 'f' },
	{ "idle", required_argument, NULL, 'i' },
	{ "via", required_argument, NULL, 'v' },
	{ "wait", no_argument, NULL, 'w' },
	HELP_OPTION,
	{ }
};

static double parse_time(const char *text)
{
	static const struct unit units[] = {
		{ "us", 1e-6 }, { "\u00b5s", 1e-6 }, { "ms", 1e-3 }, { "s", 1 }, { "min", 60 },
		{ "h", 3600 }, { }
	};

	return strcmp(text, "0") ? parse_quantity(text, units) : 0;
}

static double read_latency(const char *text)
{
	double latency = parse_time(text);

	if (!(latency >= MIN_LATENCY * 0.999 && latency <= LINK_MAX_LATENCY))
		bad_usage("--latency \"%s\": give a time from 1ms to 1s, with its unit", text);
	return latency;
}

static double read_idle(const char *text)
{
	double idle = strcasecmp(text, "never") ? parse_time(text) : INFINITY;

	if (!(idle >= 0))
		bad_usage("--idle \"%s\": give a time with its unit, such as 30s, or \"never\"", text);
	return idle;
}

static snd_pcm_format_t read_format(const char *text)
{
	snd_pcm_format_t format = snd_pcm_format_value(text);

	for (const snd_pcm_format_t *each = card_formats; *each != SND_PCM_FORMAT_UNKNOWN; each++)
		if (*each == format)
			return format;
	bad_usage("--format \"%s\": give S16_LE, S24_LE, S24_3LE, S32_LE, FLOAT_LE or a BE twin",
		  text);
}

void read_settings(struct settings *settings, bool out, int argc, char **argv)
{
	int option;

	*settings = (struct settings){
		.out = out, .latency = 0.04, .idle = 10, .format = SND_PCM_FORMAT_UNKNOWN,
	};
	while ((option = next_argument(argc, argv, options, out ? out_help : in_help)) != -1) {
		switch (option) {
		case 'l':
			settings->latency = read_latency(optarg);
			break;
		case 'r':
			settings->rate = read_rate(optarg);
			break;
		case 'c':
			settings->channels = read_channels(optarg, MAX_CHANNELS);
			break;
		case 'f':
			settings->format = read_format(optarg);
			break;
		case 'i':
			if (!out)
				bad_usage("--idle is only for \"out\": \"in\" never sleeps");
			settings->idle = read_idle(optarg);
			break;
		case 'v':
			settings->via = optarg;
			break;
		case 'w':
			settings->wait = true;
			break;
		default:
			if (settings->device)
				bad_usage("\"%s\" is a second device; run one link for each", optarg);
			settings->device = optarg;
		}
	}
	if (!settings->device || !*settings->device)
		bad_usage("name a device; \"%s -l\" lists the cards", out ? "aplay" : "arecord");
}
