/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The world of link/io.h, as alsa-lib gives it */
#ifndef POLYRATE_ALSA_IO_H
#define POLYRATE_ALSA_IO_H

#include "device.h"
#include "transfer.h"
#include "via.h"

struct io {
	const struct settings *settings;
	struct device device;
	struct via via;
	struct transfer transfer;
	/* After IO_FATAL, the stream that it came from */
	const struct stream *failed;
	/* The card has gone, and may come back. */
	bool card_lost;
};

void io_init(struct io *io, const struct settings *settings);

#endif /* POLYRATE_ALSA_IO_H */
