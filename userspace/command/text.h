/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Messages, and other people's text in our output */
#ifndef POLYRATE_TEXT_H
#define POLYRATE_TEXT_H

#include <stdarg.h>
#include <stdio.h>

#define __printf(a, b) __attribute((format(printf, a, b)))

#define MESSAGE_SIZE 512

/* Call this before any of the rest. */
void set_up_text(void);

/* One line on standard error */
void say(const char *format, ...) __printf(1, 2);
void vsay(const char *format, va_list arguments) __printf(1, 0);

/* Write @text so that it cannot drive a terminal. Return: the columns that it takes. */
int put_text(const char *text, FILE *file);
void put_json_string(const char *text, FILE *file);

/* Keep alsa-lib from printing. */
void catch_alsa_messages(void);
/* Its first complaint since the last call, or "" */
const char *take_alsa_message(void);

#endif /* POLYRATE_TEXT_H */
