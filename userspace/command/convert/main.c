// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * "polyrate convert". It is a program of its own, since a link locks all its libraries
 * into memory, and has no use for libsndfile and its codecs.
 */
#include "pipeline.h"
#include "report.h"

static void convert(struct reader *reader, struct pipeline *pipeline)
{
	const struct source *source = &reader->source;
	void *samples = resize(NULL, pipeline->block * reader->info.channels * sizeof(int32_t));
	size_t frames;

	do {
		frames = reader_read(reader, samples, pipeline->block);
		pipeline_feed(pipeline, samples, frames);
		show_progress((double)reader->done / reader->info.samplerate,
			      source->size > 0 ? (double)source->position / source->size : -1);
	} while (frames == pipeline->block);
	free(samples);
}

int main(int argc, char **argv)
{
	struct polyrate_counts counts;
	struct pipeline pipeline;
	struct options options;
	struct reader reader;
	struct writer writer;

	set_up_text();
	/* For messages about the command line */
	argv[0] = "convert";
	read_options(&options, argc, argv);
	reader_open(&reader, options.input);
	writer_open(&writer, &options, &reader);
	pipeline_open(&pipeline, &options, &reader, &writer);
	convert(&reader, &pipeline);
	counts = pipeline_close(&pipeline);
	writer_close(&writer);
	reader_close(&reader);
	clear_progress();
	if (counts.limited)
		say("%s: the limiter turned down %.3g s that would clip; a lower --gain avoids that",
		    writer.sink.name, (double)counts.limited / writer.info.samplerate);
	return EXIT_SUCCESS;
}
