// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <alsa/asoundlib.h>
#include <limits.h>
#include <locale.h>
#include <stdbool.h>
#include <wchar.h>

#include "text.h"

#define LAST_CODE_POINT 0x10ffff

void set_up_text(void)
{
	/* JSON is UTF-8 whatever the user's locale, and numbers keep their decimal point. */
	setlocale(LC_CTYPE, "C.UTF-8");
	/* The first use of that reads a file, which must not happen while audio runs. */
	mblen(" ", 1);
	/* Several links may share a log, so write each line at once. */
	setlinebuf(stderr);
}

/* Return: the bytes of the character at @text, or 0 if they are no UTF-8. */
static size_t decode(const char *text, wchar_t *character)
{
	size_t length = mbrtowc(character, text, strlen(text), &(mbstate_t){ });

	return length <= MB_CUR_MAX && *character <= LAST_CODE_POINT ? length : 0;
}

int put_text(const char *text, FILE *file)
{
	int columns = 0;

	while (*text) {
		wchar_t character;
		size_t length = decode(text, &character);

		if (length && wcwidth(character) > 0) {
			fwrite(text, 1, length, file);
			text += length;
			columns += wcwidth(character);
		} else {
			columns += fprintf(file, "\\x%02x", (unsigned char)*text++);
		}
	}
	return columns;
}

void put_json_string(const char *text, FILE *file)
{
	fputc('"', file);
	while (*text) {
		wchar_t character;
		size_t length = decode(text, &character);

		if (!length)
			fputs("\\ufffd", file);
		else if (character == '"' || character == '\\')
			fprintf(file, "\\%c", *text);
		else if (character <= 0xffff && wcwidth(character) <= 0)
			fprintf(file, "\\u%04x", (unsigned int)character);
		else
			fwrite(text, 1, length, file);
		text += length ?: 1;
	}
	fputc('"', file);
}

void vsay(const char *format, va_list arguments)
{
	/* However long a file's name is, the cause behind it must not be lost. */
	char text[PATH_MAX + MESSAGE_SIZE];

	vsnprintf(text, sizeof(text), format, arguments);
	fputs("polyrate: ", stderr);
	put_text(text, stderr);
	fputc('\n', stderr);
}

void say(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vsay(format, arguments);
	va_end(arguments);
}

/* A plugin's own threads may complain too. */
static __thread char alsa_message[MESSAGE_SIZE / 2];
static __thread bool alsa_complained;

static void keep_message(const char *file, int line, const char *function, int err,
			 const char *format, ...)
{
	va_list arguments;

	if (alsa_complained)
		return;
	va_start(arguments, format);
	vsnprintf(alsa_message, sizeof(alsa_message), format, arguments);
	va_end(arguments);
	alsa_message[strcspn(alsa_message, "\n")] = '\0';
	alsa_complained = true;
}

void catch_alsa_messages(void)
{
	snd_lib_error_set_handler(keep_message);
}

const char *take_alsa_message(void)
{
	bool complained = alsa_complained;

	alsa_complained = false;
	return complained ? alsa_message : "";
}
