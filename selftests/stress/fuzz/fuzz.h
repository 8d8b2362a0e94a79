/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What the libFuzzer targets share */
#ifndef POLYRATE_FUZZ_H
#define POLYRATE_FUZZ_H

#undef NDEBUG
#include <assert.h>
#include <polyrate/platform.h>
#include <polyrate/polyrate.h>

int LLVMFuzzerTestOneInput(const u8 *data, size_t size);

struct input {
	const u8 *data;
	size_t size;
};

/* A number of @bytes; zeros follow the input's end. */
static inline u64 take(struct input *input, unsigned int bytes)
{
	u64 number = 0;

	for (; bytes && input->size; bytes--, input->size--)
		number = number << 8 | *input->data++;
	return number;
}

#define TAKE_ONE_OF(input, array) ((array)[take(input, 1) % ARRAY_SIZE(array)])

/* The bytes up to a zero, in a block of exactly their size; the caller frees it. */
static inline char *take_text(struct input *input)
{
	char *text = strndup(input->size ? (const char *)input->data : "", input->size);

	assert(text);
	input->data += strlen(text);
	input->size -= strlen(text);
	take(input, 1);
	return text;
}

#endif /* POLYRATE_FUZZ_H */
