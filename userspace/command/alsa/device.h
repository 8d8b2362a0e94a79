/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A link's device, opened in the device's own format */
#ifndef POLYRATE_DEVICE_H
#define POLYRATE_DEVICE_H

#include "link/rates.h"
#include "settings.h"
#include "stream.h"

struct device {
	struct stream stream;
	const struct settings *settings;
	/* Those that it offered when it was opened; once it is set up, it may offer only one. */
	struct rates rates;
};

/* For audio at @rate, with a period near @period seconds. After a failure it may still be open. */
enum io_status device_open(struct device *device, unsigned int rate, double period);
unsigned int device_best_rate(const struct device *device, unsigned int rate);

#endif /* POLYRATE_DEVICE_H */
