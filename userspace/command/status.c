// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* "polyrate status" */
#include <math.h>

#include "arguments.h"
#include "command.h"
#include "streams.h"

#define WATCH_US	500000
#define CLEAR_SCREEN	"\033[H\033[J"

static const char help[] =
	"Usage: polyrate status [OPTION...]\n\n"
	"Show each open stream of each Polyrate card.\n\n"
	"  --card CARD  only this card, by its id or number\n"
	"  --json       as one line of JSON\n"
	"  --watch      again twice a second, until stopped\n";

static double delay_ms(const struct open_stream *stream)
{
	return 1e3 * stream->delay / stream->rate;
}

static const char *volume_text(struct fader fader)
{
	static char text[16];
	double decibels;
	bool muted;

	if (fader_read(fader, &decibels, &muted))
		return "?";
	snprintf(text, sizeof(text), "%.1f dB", decibels);
	return muted ? "muted" : text;
}

static void print_stream(const struct our_card *card, const struct open_stream *stream)
{
	char pid[16] = "?", limiter[16] = "off";
	int columns;

	printf("  %-6s %u,%-2u ", stream->plays ? "play" : "record", stream->device,
	       stream->subdevice);
	columns = put_text(*stream->program ? stream->program : "?", stdout);
	if (stream->pid)
		snprintf(pid, sizeof(pid), "%d", stream->pid);
	printf("%*s %7s  %s", columns < PROGRAM_LENGTH ? PROGRAM_LENGTH - columns : 0, "", pid,
	       stream->state);
	if (!stream->rate) {
		putchar('\n');
		return;
	}

	if (!isnan(stream->limiter))
		snprintf(limiter, sizeof(limiter), "%.1f dB", stream->limiter);
	printf("%*s %6u %-8s %2u %8s %6d %6.1f ms %5llu  %-9s %7s\n",
	       (int)(strlen("running") - strlen(stream->state)), "", stream->rate, stream->format,
	       stream->channels,
	       stream->plays ? volume_text(player_fader(card, player_number(stream))) : "-",
	       stream->trim, delay_ms(stream), stream->xruns, stream->untouched ? "yes" : "no",
	       stream->plays ? "-" : limiter);
}

static void print_card(const struct our_card *card)
{
	put_text(card->id, stdout);
	if (card->mix)
		printf(": a mix, %s\n", volume_text(mix_fader(card)));
	else
		puts(": cables");

	if (!card->count)
		puts("  no stream is open");
	else
		printf("  %-11s %-15s %7s  %-7s %6s %-8s %2s %8s %6s %9s %5s  %-9s %7s\n", "STREAM",
		       "PROGRAM", "PID", "STATE", "RATE", "FORMAT", "CH", "VOLUME", "PPM", "DELAY",
		       "XRUNS", "UNTOUCHED", "LIMITER");
	for (unsigned int i = 0; i < card->count; i++)
		print_stream(card, &card->streams[i]);
}

/* These three write a member that is not its object's first. */
static void json_text(const char *key, const char *text)
{
	printf(",\"%s\":", key);
	if (*text)
		put_json_string(text, stdout);
	else
		fputs("null", stdout);
}

static void json_number(const char *key, double number)
{
	if (isfinite(number))
		printf(",\"%s\":%.15g", key, number);
	else
		json_text(key, "");
}

static void json_boolean(const char *key, bool value)
{
	printf(",\"%s\":%s", key, value ? "true" : "false");
}

static void json_fader(struct fader fader)
{
	double decibels;
	bool muted;

	json_number("volume_db", fader_read(fader, &decibels, &muted) ? NAN : decibels);
	json_boolean("muted", muted);
}

static void json_stream(const struct our_card *card, const struct open_stream *stream)
{
	printf("{\"direction\":\"%s\"", stream->plays ? "playback" : "capture");
	json_number("device", stream->device);
	json_number("substream", stream->subdevice);
	json_text("program", stream->program);
	json_number("pid", stream->pid ? (double)stream->pid : NAN);
	json_text("state", stream->state);
	json_number("rate", stream->rate ? (double)stream->rate : NAN);
	json_text("format", stream->format);
	json_number("channels", stream->rate ? (double)stream->channels : NAN);
	json_number("trim_ppm", stream->trim);
	json_number("delay_ms", round(100 * delay_ms(stream)) / 100);
	json_number("xruns", stream->xruns);
	json_boolean("untouched", stream->untouched);
	if (stream->plays)
		json_fader(player_fader(card, player_number(stream)));
	else
		json_number("limiter_db", stream->limiter);
	putchar('}');
}

static void json_cards(const struct our_card *cards, unsigned int count)
{
	fputs("{\"cards\":[", stdout);
	for (const struct our_card *card = cards; card < cards + count; card++) {
		printf("%s{\"number\":%d", card == cards ? "" : ",", card->number);
		json_text("id", card->id);
		json_text("mode", card->mix ? "mix" : "cables");
		if (card->mix)
			json_fader(mix_fader(card));
		fputs(",\"streams\":[", stdout);
		for (unsigned int i = 0; i < card->count; i++) {
			fputs(i ? "," : "", stdout);
			json_stream(card, &card->streams[i]);
		}
		fputs("]}", stdout);
	}
	puts("]}");
}

int command_status(int argc, char **argv)
{
	static const struct option options[] = {
		{ "card", required_argument, NULL, 'c' },
		{ "json", no_argument, NULL, 'j' },
		{ "watch", no_argument, NULL, 'w' },
		HELP_OPTION,
		{ }
	};
	bool json = false, watch = false;
	const char *name = NULL;
	int option;

	while ((option = next_argument(argc, argv, options, help)) != -1) {
		if (option == 1)
			bad_usage("status takes only options, and \"%s\" is none", optarg);
		name = option == 'c' ? optarg : name;
		json |= option == 'j';
		watch |= option == 'w';
	}

	/* No card stays open between two looks, so the module can be unloaded. */
	for (;; usleep(WATCH_US)) {
		struct our_card *cards;
		unsigned int count = open_our_cards(name, &cards);

		if (!count)
			return EXIT_FAILURE;
		if (json) {
			json_cards(cards, count);
		} else {
			if (watch)
				fputs(isatty(STDOUT_FILENO) ? CLEAR_SCREEN : "\n", stdout);
			for (unsigned int i = 0; i < count; i++)
				print_card(&cards[i]);
		}
		close_our_cards(cards, count);
		if (!watch || fflush(stdout))
			return EXIT_SUCCESS;
	}
}
