/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* glibc's allocator, under the names that remain when a program replaces malloc() */
#ifndef POLYRATE_LIBC_ALLOCATOR_H
#define POLYRATE_LIBC_ALLOCATOR_H

#include <stddef.h>

void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *memory, size_t size);
void __libc_free(void *memory);

#endif /* POLYRATE_LIBC_ALLOCATOR_H */
