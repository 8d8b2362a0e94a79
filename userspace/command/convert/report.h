/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Progress on a terminal, and failure */
#ifndef POLYRATE_REPORT_H
#define POLYRATE_REPORT_H

#include <stdnoreturn.h>

#include "text.h"

/* @share is from 0 to 1, or negative if the input's size is unknown. */
void show_progress(double seconds, double share);
void clear_progress(void);

/* One line with the file's name and the cause, and the end of the program */
noreturn void fail(const char *name, const char *format, ...) __printf(2, 3);

/* As realloc(), but it ends the program if there is no memory. */
void *resize(void *memory, size_t bytes);

#endif /* POLYRATE_REPORT_H */
