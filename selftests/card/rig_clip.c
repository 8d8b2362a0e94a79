// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Making clips, and judging them */
#include "rig.h"

/* Frames of the lower rate that cover any quality's filter, and its tail */
#define FILTER_FRAMES	300

struct clip silence(struct params shape, size_t frames)
{
	struct clip clip = { .params = shape, .frames = frames };

	clip.frame_bytes = shape.channels * analyse_format_bytes(shape.format);
	clip.data = calloc(frames + 1, clip.frame_bytes);
	require(clip.data);
	return clip;
}

static u8 *address(const struct clip *clip, size_t frame, unsigned int channel)
{
	return clip->data + frame * clip->frame_bytes +
	       channel * analyse_format_bytes(clip->params.format);
}

void put_channel(struct clip *clip, unsigned int channel, const double *samples)
{
	analyse_encode(address(clip, 0, channel), clip->frame_bytes, clip->params.format, samples,
		       clip->frames);
}

double *get_channel(const struct clip *clip, unsigned int channel)
{
	double *samples = calloc(clip->frames + 1, sizeof(*samples));

	require(samples);
	analyse_decode(samples, clip->frames, address(clip, 0, channel), clip->frame_bytes,
		       clip->params.format);
	return samples;
}

s32 sample_at(const struct clip *clip, size_t frame, unsigned int channel)
{
	return analyse_get_s32(address(clip, frame, channel), clip->params.format);
}

struct clip tone(struct params shape, size_t frames, double hz)
{
	struct clip clip = silence(shape, frames);
	double *samples = get_channel(&clip, 0);
	unsigned int channel;

	analyse_tone(samples, frames, hz, shape.rate, 0);
	for (channel = 0; channel < shape.channels; channel++)
		put_channel(&clip, channel, samples);
	free(samples);
	return clip;
}

struct clip left_only(struct params shape, double hz, double peak)
{
	struct clip clip = silence(shape, shape.rate / 5);
	double *samples = get_channel(&clip, 0);
	size_t frame;

	for (frame = 0; frame < clip.frames; frame++)
		samples[frame] = peak * cos(2 * M_PI * hz * frame / shape.rate);
	put_channel(&clip, 0, samples);
	return clip;
}

double take_tone(double *samples, size_t frames, double cycles_a_frame)
{
	double re = 0, im = 0;
	size_t n;

	for (n = 0; n < frames; n++) {
		re += samples[n] * cos(2 * M_PI * cycles_a_frame * n) * 2 / frames;
		im += samples[n] * sin(2 * M_PI * cycles_a_frame * n) * 2 / frames;
	}
	for (n = 0; n < frames; n++)
		samples[n] -= re * cos(2 * M_PI * cycles_a_frame * n) +
			      im * sin(2 * M_PI * cycles_a_frame * n);
	return hypot(re, im);
}

struct clip noise(struct params shape, size_t frames, unsigned int seed)
{
	struct clip clip = silence(shape, frames);
	unsigned int channel;
	size_t frame;

	for (frame = 0; frame < frames; frame++) {
		for (channel = 0; channel < shape.channels; channel++) {
			seed = seed * 1664525 + 1013904223;
			analyse_put_s32(address(&clip, frame, channel), shape.format,
					(seed | 1 << 17) & ~(1 << 18));
		}
	}
	return clip;
}

void save(const struct clip *clip, const char *path)
{
	FILE *file = fopen(path, "w");

	require(file && fwrite(clip->data, clip->frame_bytes, clip->frames, file) == clip->frames);
	require(!fclose(file));
}

void save_wav(const struct clip *clip, const char *path)
{
	char *raw = scratch_path("wav.raw");

	save(clip, raw);
	require(shell("sox -t s32 -c %u -r %u %s -t wavpcm %s", clip->params.channels,
		      clip->params.rate, raw, path));
	free(raw);
}

struct clip load(struct params shape, const char *path)
{
	FILE *file = fopen(path, "r");
	struct clip clip;

	require(file && !fseek(file, 0, SEEK_END), "%s: %m", path);
	clip = silence(shape, ftell(file) / shape.channels / analyse_format_bytes(shape.format));
	rewind(file);
	require(fread(clip.data, clip.frame_bytes, clip.frames, file) == clip.frames);
	fclose(file);
	return clip;
}

struct clip part(const struct clip *clip, size_t first, size_t frames)
{
	struct clip piece = *clip;

	require(first <= clip->frames && frames <= clip->frames - first,
		"%zu frames from %zu, of %zu", frames, first, clip->frames);
	piece.data += first * clip->frame_bytes;
	piece.frames = frames;
	return piece;
}

static bool is_silent(const struct clip *clip, size_t frame)
{
	const u8 *bytes = address(clip, frame, 0);

	return !*bytes && !memcmp(bytes, bytes + 1, clip->frame_bytes - 1);
}

struct clip trimmed(const struct clip *clip)
{
	size_t first = 0, end = clip->frames;

	while (first < end && is_silent(clip, first))
		first++;
	while (first < end && is_silent(clip, end - 1))
		end--;
	return part(clip, first, end - first);
}

struct clip next_sound(struct clip *clip, size_t gap)
{
	struct clip rest = trimmed(clip);
	size_t end, zeros = 0;

	for (end = 0; end < rest.frames && zeros < gap; end++)
		zeros = is_silent(&rest, end) ? zeros + 1 : 0;
	*clip = part(&rest, end, rest.frames - end);
	return part(&rest, 0, end - zeros);
}

static size_t filter_frames(const struct clip *clip, unsigned int in_rate)
{
	return FILTER_FRAMES * fmax(1, (double)clip->params.rate / in_rate);
}

struct clip steady(const struct clip *clip, unsigned int in_rate)
{
	struct clip sound = trimmed(clip);
	size_t edge = 2 * filter_frames(clip, in_rate);

	return part(&sound, edge, sound.frames - 2 * edge);
}

void require_same(const struct clip *got, const struct clip *expected)
{
	size_t frame, frames = min_t(size_t, got->frames, expected->frames);

	require(expected->frames && got->frame_bytes == expected->frame_bytes);
	for (frame = 0; frame < frames; frame++)
		require(!memcmp(address(got, frame, 0), address(expected, frame, 0),
				got->frame_bytes),
			"frame %zu of %zu starts with %#x, not %#x", frame, frames,
			sample_at(got, frame, 0), sample_at(expected, frame, 0));
	require(got->frames == expected->frames, "%zu frames, not %zu", got->frames,
		expected->frames);
}

void require_tone(const struct clip *got, double hz, size_t frames, unsigned int in_rate)
{
	struct clip sound = trimmed(got), middle = steady(got, in_rate);
	double rate = got->params.rate, expected = frames * rate / in_rate, energy = 0;
	double *samples = get_channel(&middle, 0);
	struct analyse_fit fit = analyse_fit(samples, middle.frames, hz, rate);
	size_t frame;

	require(fit.thdn_db < analyse_row("standard")->thdn_db && fabs(fit.gain_db) < 0.01,
		"%u Hz in: THD+N %.1f dB, gain %.3f dB, worst at frame %zu", in_rate, fit.thdn_db,
		fit.gain_db, fit.worst_frame);
	require(sound.frames > expected - 2 &&
		sound.frames < expected + filter_frames(got, in_rate),
		"%u Hz in: %zu frames of sound for %.0f", in_rate, sound.frames, expected);

	/* The sine itself is clean, so missing energy is missing frames, at either end. */
	samples = get_channel(&sound, 0);
	for (frame = 0; frame < sound.frames; frame++)
		energy += samples[frame] * samples[frame];
	energy /= pow(10, fit.gain_db / 10);
	samples = calloc(frames, sizeof(*samples));
	require(samples);
	analyse_tone(samples, frames, hz, in_rate, 0);
	for (frame = 0; frame < frames; frame++)
		energy -= samples[frame] * samples[frame] * rate / in_rate;
	require(fabs(energy) < 0.25 * filter_frames(got, in_rate) / FILTER_FRAMES,
		"%u Hz in: the energy of %.2f full-scale frames too much", in_rate, energy);
}
