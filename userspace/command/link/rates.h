/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Which of a device's rates suits a player best */
#ifndef POLYRATE_RATES_H
#define POLYRATE_RATES_H

#include <stdbool.h>

#define MAX_RATES 32

struct rates {
	/* In rising order */
	unsigned int list[MAX_RATES];
	unsigned int count;
	/* Every rate between the first and the last will do. */
	bool continuous;
};

/* Ask @has about the usual rates between @least and @most, which the device does have. */
void rates_probe(struct rates *rates, unsigned int least, unsigned int most,
		 bool (*has)(void *context, unsigned int rate), void *context);
/* @rate itself; or else its least multiple, the next higher rate, or the highest */
unsigned int rates_best(const struct rates *rates, unsigned int rate);
unsigned int rates_nearest(const struct rates *rates, unsigned int rate);

#endif /* POLYRATE_RATES_H */
