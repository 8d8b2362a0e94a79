// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <math.h>

#include "streams.h"
#include "text.h"

static FILE *open_process_file(int pid, const char *name)
{
	char path[64];

	snprintf(path, sizeof(path), "/proc/%d/%s", pid, name);
	return fopen(path, "re");
}

/* ALSA knows the thread that opened the stream, and a thread may have a name of its own. */
static void name_program(struct open_stream *stream)
{
	FILE *file = open_process_file(stream->pid, "status");
	char line[256];
	size_t length;

	if (!file)
		return;
	while (fgets(line, sizeof(line), file) && sscanf(line, "Tgid: %d", &stream->pid) != 1)
		;
	fclose(file);

	file = open_process_file(stream->pid, "comm");
	if (!file)
		return;
	length = fread(line, 1, PROGRAM_LENGTH + 1, file);
	if (length)
		memcpy(stream->program, line, length - 1);
	fclose(file);
}

/* @text follows "playback" or "capture" and its number, as in " trim: 0 ppm". */
static void read_line(struct open_stream *stream, const char *text)
{
	char word[8];

	if (sscanf(text, " pid: %d", &stream->pid) == 1)
		name_program(stream);
	else if (sscanf(text, " untouched: %7s", word) == 1)
		stream->untouched = !strcmp(word, "yes");
	else if (sscanf(text, " trim: %d", &stream->trim) != 1 &&
		 sscanf(text, " xruns: %llu", &stream->xruns) != 1 &&
		 sscanf(text, " delay: %ld", &stream->delay) != 1)
		sscanf(text, " limiter: %lf", &stream->limiter);
}

/* A stream's first line has its state, and its other lines follow. */
static void read_streams(struct our_card *card, const char *file_name)
{
	FILE *file = card_open_file(card->number, file_name);
	unsigned int device = 0, subdevice = 0;
	struct open_stream *stream = NULL;
	char line[256], direction[16];
	int length;

	while (file && fgets(line, sizeof(line), file)) {
		struct open_stream next = { .limiter = NAN };
		char *text;

		if (sscanf(line, "Cable %u substream %u:", &device, &subdevice) == 2 ||
		    sscanf(line, " %15[a-z]%n", direction, &length) != 1)
			continue;
		next.plays = !strcmp(direction, "playback");
		if (!next.plays && strcmp(direction, "capture"))
			continue;
		text = line + length;
		next.device = card->mix || next.plays ? device : !device;
		next.subdevice = card->mix ? strtoul(text, &text, 10) : subdevice;

		if (sscanf(text, ": %15[a-z], %u Hz, %u channels, %23[^,]", next.state, &next.rate,
			   &next.channels, next.format) < 1) {
			if (stream)
				read_line(stream, text);
		} else if (!strcmp(next.state, "closed") || card->count == MAX_STREAMS) {
			stream = NULL;
		} else {
			stream = &card->streams[card->count++];
			*stream = next;
		}
	}
	if (file)
		fclose(file);
}

/* Return: 1 if it is ours, 0 if it is not, or an error. */
static int open_our_card(struct our_card *card, int number, bool mix)
{
	FILE *file = card_open_file(number, mix ? "mix" : "cable#0");
	long value;
	int err;

	*card = (struct our_card){ .number = number, .mix = mix };
	if (!file || fclose(file) || !card_id(number, card->id))
		return 0;
	err = card_open_controls(number, &card->ctl);
	if (err)
		return err;
	/* The stock snd-aloop has a file of that name too. */
	if (control_read(player_fader(card, 0).volume, &value)) {
		snd_ctl_close(card->ctl);
		return 0;
	}

	read_streams(card, mix ? "mix" : "cable#0");
	if (!mix)
		read_streams(card, "cable#1");
	return 1;
}

unsigned int open_our_cards(const char *name, struct our_card **cards)
{
	int only = name ? find_card(name) : -1, err = 0;
	unsigned int count = 0;

	*cards = calloc(MAX_CARDS + 1, sizeof(**cards));
	if (!*cards) {
		say("out of memory");
		return 0;
	}
	for (int i = 0; i < 2 * MAX_CARDS && count < MAX_CARDS; i++) {
		int number = i % MAX_CARDS, result = 0;

		if (!name || number == only)
			result = open_our_card(*cards + count, number, i < MAX_CARDS);
		count += result > 0;
		err = result < 0 ? result : err;
	}
	if (count)
		return count;

	if (err)
		say("cannot open the card: %s", err == -EACCES ? JOIN_AUDIO : snd_strerror(err));
	else if (name)
		say("\"%s\" is no Polyrate card; see \"aplay -l\"", name);
	else
		say("there is no Polyrate card; " LOAD_MIX);
	free(*cards);
	return 0;
}

void close_our_cards(struct our_card *cards, unsigned int count)
{
	while (count--)
		snd_ctl_close(cards[count].ctl);
	free(cards);
}

static struct fader fader_of(const struct our_card *card, const char *volume, const char *audible,
			     unsigned int index)
{
	return (struct fader){
		{ card->ctl, SND_CTL_ELEM_IFACE_MIXER, volume, .index = index },
		{ card->ctl, SND_CTL_ELEM_IFACE_MIXER, audible, .index = index },
	};
}

struct fader mix_fader(const struct our_card *card)
{
	return fader_of(card, "Mix Playback Volume", "Mix Playback Switch", 0);
}

struct fader player_fader(const struct our_card *card, unsigned int number)
{
	if (card->mix)
		return fader_of(card, "Player Playback Volume", "Player Playback Switch", number);
	return fader_of(card, "Cable Playback Volume", "Cable Playback Switch", number);
}

unsigned int player_number(const struct open_stream *stream)
{
	return stream->device * CABLES_PER_DEVICE + stream->subdevice;
}

int fader_read(struct fader fader, double *decibels, bool *muted)
{
	long step, audible = 1, hundredths = 0;
	snd_ctl_elem_id_t *id;
	int err;

	snd_ctl_elem_id_alloca(&id);
	control_id(fader.volume, id);
	err = control_read(fader.volume, &step) ?:
	      snd_ctl_convert_to_dB(fader.volume.ctl, id, step, &hundredths) ?:
	      control_read(fader.audible, &audible);
	*decibels = hundredths == SND_CTL_TLV_DB_GAIN_MUTE ? -INFINITY : hundredths / 100.0;
	*muted = !audible;
	return err;
}

int fader_set_volume(struct fader fader, double decibels)
{
	snd_ctl_elem_id_t *id;
	long step;

	snd_ctl_elem_id_alloca(&id);
	control_id(fader.volume, id);
	/* The steps are halves of a decibel, and alsa-lib would round down. */
	return snd_ctl_convert_from_dB(fader.volume.ctl, id, lrint(2 * decibels) * 50, &step, -1) ?:
	       control_write(fader.volume, step);
}
