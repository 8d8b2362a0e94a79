/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* libsndfile passes over an Ogg file's damaged pages, a missing end, and all streams but one. */
#ifndef POLYRATE_OGG_CHECK_H
#define POLYRATE_OGG_CHECK_H

#include <ogg/ogg.h>

#include "source.h"

/**
 * struct ogg_check - follows the pages that libsndfile reads
 * @source: the file
 * @sync: libogg's parser
 * @seen: the bytes that it has had
 * @begun: whether a page beyond a stream's first has come
 * @skipped: whether bytes that are no page have come since then
 * @ended: whether the latest page ends a stream
 */
struct ogg_check {
	struct source *source;
	ogg_sync_state sync;
	sf_count_t seen;
	bool begun, skipped, ended;
};

/* Call these after the header, and after the last frame. A fault ends the program. */
void ogg_check_start(struct ogg_check *check, struct source *source);
void ogg_check_finish(struct ogg_check *check);

#endif /* POLYRATE_OGG_CHECK_H */
