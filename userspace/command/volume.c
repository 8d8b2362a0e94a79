// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* "polyrate volume", "polyrate mute" and "polyrate unmute" */
#include <math.h>

#include "arguments.h"
#include "command.h"
#include "streams.h"

#define MIN_DECIBELS -90

#define WHO_HELP \
	"WHO is a program's name, for all its players; a player's substream; or \"mix\".\n" \
	"On a card of cables, a number is 8 times the device plus the substream.\n\n" \
	"  --card CARD  look only at this card; for a number or \"mix\", the default is the\n" \
	"               first mix\n"

static const char volume_help[] =
	"Usage: polyrate volume WHO [LEVEL] [OPTION...]\n\n"
	"Set a volume to LEVEL, from 0dB down to -90dB, which is silence; or show it.\n"
	WHO_HELP;

static const char mute_help[] =
	"Usage: polyrate mute WHO [OPTION...]\n"
	"       polyrate unmute WHO [OPTION...]\n\n"
	"Silence a player or the mix, or undo that. The volume stays as it is.\n"
	WHO_HELP;

struct request {
	enum { SHOW, SET, MUTE, UNMUTE } action;
	const char *who, *card;
	double decibels;
};

static double read_level(const char *text)
{
	double decibels = parse_decibels(text);

	/* A bare 0 is silence to amixer, and would be the full level here. */
	if (!(decibels >= MIN_DECIBELS && decibels <= 0) || parse_count(text) == 0)
		bad_usage("level \"%s\": give one from -90dB to 0dB, with its unit", text);
	return decibels;
}

static void read_request(struct request *request, int argc, char **argv)
{
	static const struct option options[] = {
		{ "card", required_argument, NULL, 'c' }, HELP_OPTION, { }
	};
	const char *help = request->action == SHOW ? volume_help : mute_help;
	int option;

	while ((option = next_argument(argc, argv, options, help)) != -1) {
		if (option == 'c') {
			request->card = optarg;
		} else if (!request->who) {
			request->who = optarg;
		} else if (request->action == SHOW) {
			request->decibels = read_level(optarg);
			request->action = SET;
		} else {
			bad_usage("\"%s\" is too much; see \"polyrate %s --help\"", optarg, argv[0]);
		}
	}
	if (!request->who || !*request->who)
		bad_usage("name a program, a substream or \"mix\"; see \"polyrate status\"");
}

static int show(struct fader fader)
{
	double decibels;
	bool muted;
	int err = fader_read(fader, &decibels, &muted);

	if (!err)
		printf("%.1fdB%s\n", fmax(decibels, MIN_DECIBELS), muted ? " muted" : "");
	return err;
}

static int apply(const struct request *request, struct fader fader)
{
	switch (request->action) {
	case SHOW:
		return show(fader);
	case SET:
		return fader_set_volume(fader, request->decibels);
	default:
		return control_write(fader.audible, request->action == UNMUTE);
	}
}

static bool is_player_of(const struct open_stream *stream, const char *program)
{
	return stream->plays && !strncasecmp(stream->program, program, PROGRAM_LENGTH);
}

/* Return: 0, -ESRCH if that program has no player, or another error. */
static int apply_to_program(const struct request *request, const struct our_card *cards,
			    unsigned int count)
{
	int err = -ESRCH;

	for (const struct our_card *card = cards; card < cards + count; card++) {
		for (unsigned int i = 0; i < card->count; i++) {
			if (!is_player_of(&card->streams[i], request->who))
				continue;
			err = apply(request, player_fader(card, player_number(&card->streams[i])));
			if (err)
				return err;
		}
	}
	return err;
}

static int run(struct request request, int argc, char **argv)
{
	struct our_card *cards;
	unsigned int count;
	int number, err;

	read_request(&request, argc, argv);
	count = open_our_cards(request.card, &cards);
	if (!count)
		return EXIT_FAILURE;

	number = parse_count(request.who);
	if (number >= 0)
		err = apply(&request, player_fader(cards, number));
	else if (!strcasecmp(request.who, "mix"))
		err = cards->mix ? apply(&request, mix_fader(cards)) : -ENXIO;
	else
		err = apply_to_program(&request, cards, count);

	if (err == -ESRCH)
		say("no program \"%s\" plays; see \"polyrate status\"", request.who);
	else if (err == -ENXIO)
		say("%s is no mix; " LOAD_MIX, cards->id);
	else if (err == -ENOENT && number >= 0)
		say("%s has no player %d; see \"polyrate status\"", cards->id, number);
	else if (err)
		say("%s: %s", request.who, snd_strerror(err));
	close_our_cards(cards, count);
	return err ? EXIT_FAILURE : EXIT_SUCCESS;
}

int command_volume(int argc, char **argv)
{
	return run((struct request){ SHOW }, argc, argv);
}

int command_mute(int argc, char **argv)
{
	return run((struct request){ MUTE }, argc, argv);
}

int command_unmute(int argc, char **argv)
{
	return run((struct request){ UNMUTE }, argc, argv);
}
