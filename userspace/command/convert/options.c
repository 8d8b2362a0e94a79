// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "arguments.h"
#include "formats.h"
#include "options.h"

#define MIN_DECIBELS	-90
#define MAX_DECIBELS	60

static const char help[] =
	"Usage: polyrate convert INPUT OUTPUT [OPTION...]\n\n"
	"Convert a sound file. \"-\" is standard input or output.\n\n"
	"  --rate HZ       the output's rate (the input's)\n"
	"  --channels N    mix to this many (the input's)\n"
	"  --format NAME   U8, S16, S24, S32 or FLOAT (the input's, or the nearest)\n"
	"  --type NAME     such as wav, flac or ogg (by OUTPUT's extension; wav in a pipe)\n"
	"  --quality NAME  such as fast, standard, best or minphase (standard)\n"
	"  --gain LEVEL    from -90dB to 60dB (0dB)\n"
	"  --force         replace OUTPUT if it exists\n";

static const struct option known[] = {
	{ "rate", required_argument, NULL, 'r' },
	{ "channels", required_argument, NULL, 'c' },
	{ "format", required_argument, NULL, 'f' },
	{ "type", required_argument, NULL, 't' },
	{ "quality", required_argument, NULL, 'q' },
	{ "gain", required_argument, NULL, 'g' },
	{ "force", no_argument, NULL, 'F' },
	HELP_OPTION,
	{ }
};

static unsigned int read_quality(const char *text)
{
	int quality = polyrate_quality_find(text);
	char names[MESSAGE_SIZE];

	if (quality >= 0)
		return quality;
	polyrate_quality_list(names, sizeof(names));
	bad_usage("--quality \"%s\": give one of %s", text, names);
}

static double read_gain(const char *text)
{
	double decibels = parse_decibels(text);

	if (!(decibels >= MIN_DECIBELS && decibels <= MAX_DECIBELS))
		bad_usage("--gain \"%s\": give a level from %ddB to %ddB", text, MIN_DECIBELS,
			  MAX_DECIBELS);
	return decibels;
}

void read_options(struct options *options, int argc, char **argv)
{
	int option;

	*options = (struct options){ };
	while ((option = next_argument(argc, argv, known, help)) != -1) {
		switch (option) {
		case 'r':
			options->rate = read_rate(optarg);
			break;
		case 'c':
			options->channels = read_channels(optarg, POLYRATE_MAX_CHANNELS);
			break;
		case 'f':
			options->encoding = find_encoding(optarg);
			if (!options->encoding)
				bad_usage("--format \"%s\": give %s", optarg,
					  "U8, S8, S16, S24, S32, FLOAT, FLOAT64, MU_LAW or A_LAW");
			break;
		case 't':
			options->type = find_type(optarg);
			if (!options->type)
				bad_usage("--type \"%s\": give " COMMON_TYPES, optarg);
			break;
		case 'q':
			options->quality = read_quality(optarg);
			break;
		case 'g':
			options->decibels = read_gain(optarg);
			break;
		case 'F':
			options->force = true;
			break;
		default:
			if (options->output)
				bad_usage("\"%s\" is a third file; convert one at a time", optarg);
			*(options->input ? &options->output : &options->input) = optarg;
		}
	}
	if (!options->output || !*options->input || !*options->output)
		bad_usage("name an input and an output; see \"polyrate convert --help\"");
}
