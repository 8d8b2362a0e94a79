// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* "polyrate convert" keeps each quality's promises, from file to file. */

#include <math.h>
#include <sndfile.h>
#include <sys/mman.h>

#include "analyse.h"
#include "kselftest_harness.h"

#define TONES 4
/* In frames of the lower rate; a file's two edges are not judged. */
#define HEARD 1200
#define EDGE 400

struct trial {
	const char *quality;
	int in_rate, out_rate;
};

static double *through_files(void *context, const double *in, size_t frames, size_t *given)
{
	const struct trial *trial = context;
	SF_INFO info = {
		.samplerate = trial->in_rate, .channels = 1, .format = SF_FORMAT_WAV | SF_FORMAT_PCM_32
	};
	size_t edge = EDGE * fmax((double)trial->out_rate / trial->in_rate, 1);
	int fd = memfd_create("in.wav", 0);
	SNDFILE *file = sf_open_fd(fd, SFM_WRITE, &info, SF_FALSE);
	char command[512];
	double *out;
	FILE *pipe;

	sf_writef_double(file, in, frames);
	sf_close(file);
	snprintf(command, sizeof(command), COMMAND " convert /dev/fd/%d - --rate %d --quality %s", fd,
		 trial->out_rate, trial->quality);
	pipe = popen(command, "r");
	file = sf_open_fd(fileno(pipe), SFM_READ, &info, SF_FALSE);
	out = calloc(info.frames, sizeof(*out));
	if (!file || sf_readf_double(file, out, info.frames) != info.frames || pclose(pipe))
		abort();
	sf_close(file);
	close(fd);
	*given = info.frames - edge;
	return out;
}

/* Return: all that came out, for free(). Its steady part ends at @given. */
static double *play(struct trial *trial, double hz, size_t *given)
{
	size_t frames = (HEARD + 2 * EDGE) * fmax((double)trial->in_rate / trial->out_rate, 1);
	double *in = calloc(frames, sizeof(*in)), *out;

	analyse_tone(in, frames, hz, trial->in_rate, 0);
	/* A sudden start or end would overshoot, and wake the limiter. */
	for (size_t n = 0, fade = frames / 20; n < fade; n++) {
		in[n] *= (double)n / fade;
		in[frames - 1 - n] *= (double)n / fade;
	}
	out = through_files(trial, in, frames, given);
	free(in);
	return out;
}

static bool meets_row(struct trial trial)
{
	const struct analyse_row *row = analyse_row(trial.quality);
	const struct analyse_stream stream = {
		through_files, &trial, trial.in_rate, trial.out_rate, EDGE
	};
	size_t heard = HEARD * fmax((double)trial.out_rate / trial.in_rate, 1), given;
	struct analyse_flatness flatness = analyse_flatness(&stream, row);
	char verdict[ANALYSE_VERDICT_SIZE];
	struct analyse_worst worst = { 0 };
	bool ok;

	for (unsigned int i = 0; i < TONES; i++) {
		double hz = analyse_pass_hz(trial.in_rate, trial.out_rate, i);
		double *out = play(&trial, hz, &given);
		struct analyse_fit fit = analyse_fit(out + given - heard, heard, hz, trial.out_rate);

		analyse_note_pass(&worst, &fit);
		free(out);
		hz = analyse_stop_hz(row, trial.in_rate, trial.out_rate, i);
		if (!hz)
			continue;
		out = play(&trial, hz, &given);
		analyse_note_stop(&worst, hz, analyse_power_db(out + given - heard, heard));
		free(out);
	}
	ok = analyse_meets(row, &worst, verdict);
	ok &= analyse_is_flat(row, &worst, &flatness, verdict);
	ksft_print_msg("%s, %d to %d Hz: %s\n", row->name, trial.in_rate, trial.out_rate, verdict);
	return ok;
}

TEST(each_quality_meets_its_row)
{
	static const char *const qualities[] = { "fast", "standard", "best", "lowdelay", "minphase" };

	for (size_t i = 0; i < ARRAY_SIZE(qualities); i++) {
		EXPECT_TRUE(meets_row((struct trial){ qualities[i], 44100, 48000 }));
		EXPECT_TRUE(meets_row((struct trial){ qualities[i], 96000, 44100 }));
	}
}

TEST_HARNESS_MAIN
