// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Left to itself, libsndfile ends a file wherever its bytes or its header's length run out,
 * and reports neither. But a file that is shorter than its header says is cut off, and
 * a header that was written to a pipe has no true length at all.
 */
#include <ctype.h>
#include <endian.h>
#include <polyrate/platform.h>

#include "formats.h"
#include "reader.h"
#include "report.h"

/* The sizes that stand for "unknown": sox's in AIFF and in WAV, two of arecord's, and ffmpeg's */
static const u32 placeholders[] = { 0x7f000000, 0x7ffff000, 0x7fffffff, 0x80000000, 0xffffffff };

static bool is_placeholder(sf_count_t frames, int frame_bytes)
{
	for (size_t i = 0; i < ARRAY_SIZE(placeholders); i++)
		if (frames == placeholders[i] / frame_bytes)
			return true;
	return !frames || frames > ENDLESS / 2 / frame_bytes;
}

static SF_CHUNK_ITERATOR *find_chunk(SNDFILE *file, const char *id, SF_CHUNK_INFO *chunk)
{
	SF_CHUNK_ITERATOR *found;

	*chunk = (SF_CHUNK_INFO){ .id_size = strlen(id) };
	memcpy(chunk->id, id, chunk->id_size);
	found = sf_get_chunk_iterator(file, chunk);
	return found && !sf_get_chunk_size(found, chunk) ? found : NULL;
}

/* arecord writes S24_LE as it is, four bytes a sample. libsndfile would make noise of that. */
static bool has_padded_samples(const struct reader *reader)
{
	/* A plain format chunk, in 16-bit words */
	enum { TAG, BLOCK_ALIGN = 6, BITS, WORDS };
	SF_CHUNK_INFO chunk;
	SF_CHUNK_ITERATOR *found = find_chunk(reader->file, "fmt ", &chunk);
	u16 words[WORDS];

	chunk.data = words;
	return found && chunk.datalen == sizeof(words) && !sf_get_chunk_data(found, &chunk) &&
	       le16toh(words[BITS]) == 24 && le16toh(words[BLOCK_ALIGN]) == 4 * reader->info.channels &&
	       reader->format != POLYRATE_NATIVE_FLOAT;
}

/* Reads the samples apart from the header, and so with no limit on their number. */
static void open_bare_samples(struct reader *reader, int subtype)
{
	bool swapped = sf_command(reader->file, SFC_RAW_DATA_NEEDS_ENDSWAP, NULL, 0);
	SF_INFO info = {
		.samplerate = reader->info.samplerate,
		.channels = reader->info.channels,
		.format = SF_FORMAT_RAW | subtype |
			  (swapped == (BYTE_ORDER == LITTLE_ENDIAN) ? SF_ENDIAN_BIG : SF_ENDIAN_LITTLE),
	};

	sf_seek(reader->file, 0, SEEK_SET);
	reader->audio = source_parse(&reader->source, reader->source.position, ENDLESS, &info);
	if (!reader->audio)
		fail(reader->source.name, "%s", sf_strerror(NULL));
}

/* For plain samples behind a header that has a field for their number */
static void find_plain_length(struct reader *reader, struct encoding encoding)
{
	int channels = reader->info.channels;
	sf_count_t frames = reader->info.frames;
	SF_CHUNK_INFO chunk;

	if (has_padded_samples(reader) && find_chunk(reader->file, "data", &chunk)) {
		encoding = encoding_of(SF_FORMAT_PCM_32);
		reader->format = POLYRATE_NATIVE_S24;
		frames = chunk.datalen / (encoding.bytes * channels);
	}
	reader->frames = is_placeholder(frames, encoding.bytes * channels) ? -1 : frames;
	if (reader->frames < 0 || reader->format == POLYRATE_NATIVE_S24)
		open_bare_samples(reader, encoding.subtype);
}

static bool is_plain(int format)
{
	int major = major_of(format);

	return encoding_of(format).bytes && (is_wav(major) || major == SF_FORMAT_AIFF ||
					     major == SF_FORMAT_AU || major == SF_FORMAT_CAF);
}

/* Whether the decoder knows by itself where the audio ends */
static bool is_packed(int format)
{
	int major = major_of(format);

	return major == SF_FORMAT_FLAC || major == SF_FORMAT_OGG || major == SF_FORMAT_MPEG;
}

/* For W64, and for ADPCM and its kin in WAV. Return: 0 if the header has no true size. */
static u64 least_size(struct reader *reader)
{
	const int after_signature = 16;
	SF_CHUNK_INFO chunk;
	u64 size = 0;

	if (major_of(reader->info.format) == SF_FORMAT_W64)
		source_read(&reader->source, &size, sizeof(size),
			    reader->source.origin + after_signature);
	else if (find_chunk(reader->file, "data", &chunk) && chunk.datalen < placeholders[0])
		return chunk.datalen;
	return le64toh(size) < ENDLESS ? le64toh(size) : 0;
}

static void find_length(struct reader *reader)
{
	reader->frames = -1;
	if (is_plain(reader->info.format))
		find_plain_length(reader, encoding_of(reader->info.format));
	else if (is_packed(reader->info.format))
		reader->frames = reader->info.frames < SF_COUNT_MAX ? reader->info.frames : -1;
	else if (reader->source.size >= 0 && reader->source.size < least_size(reader))
		fail(reader->source.name, "it is cut off after %lld bytes",
		     (long long)reader->source.size);
}

/*
 * Some programs put an ID3 tag ahead of any file. libsndfile then misplaces the samples,
 * except in MP3, which the tag is part of. Return: where the file proper starts.
 */
static sf_count_t skip_stray_tag(struct source *source)
{
	u8 header[10], *tag;
	sf_count_t size;
	bool stray;

	if (source_read(source, header, sizeof(header), 0) < sizeof(header) || memcmp(header, "ID3", 3))
		return 0;
	size = sizeof(header) + (header[6] << 21 | header[7] << 14 | header[8] << 7 | header[9]);
	/* All of it, since a pipe would not skip a large picture. */
	tag = resize(NULL, size + 1);
	stray = source_read(source, tag, size + 1, 0) > size && isalpha(tag[size]);
	free(tag);
	return stray ? size : 0;
}

static void parse(struct reader *reader, sf_count_t start, sf_count_t length)
{
	reader->info = (SF_INFO){ };
	reader->file = source_parse(&reader->source, start, length, &reader->info);
	if (reader->file)
		return;
	if (!source_read(&reader->source, &(char){ 0 }, 1, 0))
		fail(reader->source.name, "it is empty");
	fail(reader->source.name, "cannot read it as sound: %s", sf_strerror(NULL));
}

void reader_open(struct reader *reader, const char *path)
{
	struct source *source = &reader->source;
	const SF_INFO *info = &reader->info;
	sf_count_t start;

	*reader = (struct reader){ };
	source_open(source, path);
	start = skip_stray_tag(source);
	parse(reader, start, source->size < 0 ? ENDLESS : source->size - start);
	/* With the true size in sight, libsndfile has fitted the length to it, except in FLAC. */
	if (source->size >= 0 && major_of(info->format) != SF_FORMAT_FLAC &&
	    (is_plain(info->format) || is_packed(info->format))) {
		sf_close(reader->file);
		parse(reader, start, ENDLESS);
	}
	if (info->samplerate < POLYRATE_MIN_RATE || info->samplerate > POLYRATE_MAX_RATE)
		fail(source->name, "its rate of %d Hz is not from %d to %d", info->samplerate,
		     POLYRATE_MIN_RATE, POLYRATE_MAX_RATE);
	if (info->channels > POLYRATE_MAX_CHANNELS)
		fail(source->name, "its %d channels are more than %d", info->channels,
		     POLYRATE_MAX_CHANNELS);

	reader->audio = reader->file;
	reader->format = encoding_of(info->format).format;
	reader->layout = read_layout(reader->file, info, source);
	find_length(reader);
	source->streaming = true;
	if (major_of(info->format) == SF_FORMAT_OGG)
		ogg_check_start(&reader->ogg, source);
}

static sf_count_t read_frames(struct reader *reader, void *samples, sf_count_t frames)
{
	if (reader->format == POLYRATE_NATIVE_S16)
		return sf_readf_short(reader->audio, samples, frames);
	if (reader->format == POLYRATE_NATIVE_FLOAT)
		return sf_readf_float(reader->audio, samples, frames);
	return sf_readf_int(reader->audio, samples, frames);
}

/* A decoder such as ADPCM's repeats its last block when a pipe ends, so watch it frame by frame. */
static sf_count_t read_singly(struct reader *reader, char *samples, sf_count_t room)
{
	size_t frame_bytes = reader->info.channels * polyrate_format_bytes(reader->format);
	sf_count_t frames = 0;

	while (frames < room && read_frames(reader, samples + frames * frame_bytes, 1) &&
	       !reader->source.ran_dry)
		frames++;
	return frames;
}

static void check_end(struct reader *reader)
{
	if (reader->done < reader->frames)
		fail(reader->source.name, "it is cut off after %lld of its %lld frames",
		     (long long)reader->done, (long long)reader->frames);
	if (major_of(reader->info.format) == SF_FORMAT_OGG)
		ogg_check_finish(&reader->ogg);
}

size_t reader_read(struct reader *reader, void *samples, size_t room)
{
	int format = reader->info.format;
	sf_count_t frames = room;

	if (reader->frames >= 0)
		frames = min_t(s64, frames, reader->frames - reader->done);
	if (reader->source.size < 0 && !encoding_of(format).bytes && !is_packed(format))
		frames = read_singly(reader, samples, frames);
	else
		frames = read_frames(reader, samples, frames);
	reader->done += frames;
	if (sf_error(reader->audio))
		fail(reader->source.name, "it is cut off or damaged after %lld frames: %s",
		     (long long)reader->done, sf_strerror(reader->audio));
	if (frames < room)
		check_end(reader);
	return frames;
}

void reader_close(struct reader *reader)
{
	if (reader->audio != reader->file)
		sf_close(reader->audio);
	sf_close(reader->file);
	free(reader->source.head);
}
