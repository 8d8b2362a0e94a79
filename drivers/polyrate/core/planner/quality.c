// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The qualities by name and by number */

#include <polyrate/polyrate.h>

#include "../filters/filters.h"

int polyrate_quality_find(const char *name)
{
	int quality;

	for (quality = 0; polyrate_qualities[quality]; quality++)
		if (!strcasecmp(name, polyrate_qualities[quality]->name))
			return quality;
	return -EINVAL;
}

const char *polyrate_quality_name(unsigned int quality)
{
	unsigned int i;

	for (i = 0; polyrate_qualities[i]; i++)
		if (i == quality)
			return polyrate_qualities[i]->name;
	return NULL;
}

void polyrate_quality_list(char *text, size_t size)
{
	unsigned int i;
	size_t used = 0;

	for (i = 0; polyrate_qualities[i] && used < size; i++)
		used += snprintf(text + used, size - used, "%s%s", i ? ", " : "",
				 polyrate_qualities[i]->name);
}
