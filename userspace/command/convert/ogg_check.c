// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>
#include <string.h>
#include <sys/param.h>

#include "ogg_check.h"
#include "report.h"

static void see(void *context, const void *bytes, sf_count_t count)
{
	struct ogg_check *check = context;
	const char *name = check->source->name;
	char *room = ogg_sync_buffer(&check->sync, count);
	ogg_page page;
	int found;

	if (!room)
		fail(name, "%s", strerror(ENOMEM));
	memcpy(room, bytes, count);
	ogg_sync_wrote(&check->sync, count);
	check->seen += count;
	while ((found = ogg_sync_pageout(&check->sync, &page))) {
		/* That is harmless if no page follows: some programs append a tag. */
		if (found < 0) {
			check->skipped = check->begun;
			continue;
		}
		if (check->begun && ogg_page_bos(&page))
			fail(name, "it is several Ogg streams in a row, and only one can be read");
		if (check->skipped)
			fail(name, "it is damaged before byte %lld", (long long)check->seen);
		check->begun = !ogg_page_bos(&page);
		check->ended = ogg_page_eos(&page);
	}
}

static void catch_up(struct ogg_check *check, sf_count_t end)
{
	char bytes[4096];
	sf_count_t count;

	while ((count = source_read(check->source, bytes, MIN(sizeof(bytes), end - check->seen),
				    check->seen)))
		see(check, bytes, count);
}

void ogg_check_start(struct ogg_check *check, struct source *source)
{
	*check = (struct ogg_check){ .source = source };
	ogg_sync_init(&check->sync);
	catch_up(check, source->position);
	source->watch = see;
	source->watcher = check;
}

void ogg_check_finish(struct ogg_check *check)
{
	catch_up(check, ENDLESS);
	if (!check->ended)
		fail(check->source->name, "it is cut off after %lld bytes", (long long)check->seen);
	ogg_sync_clear(&check->sync);
}
