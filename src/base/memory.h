/*
 * Heap memory. Every input has a stated limit, so running out is not a result of bad input,
 * and these functions abort instead of making each caller unwind.
 */
#pragma once

#include <stddef.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define PRINTF_LIKE(position) __attribute__((format(printf, position, (position) + 1)))
#define UNUSED __attribute__((unused))

/* Zeroed. Release with free(). */
__attribute__((returns_nonnull)) void *memory_allocate(size_t count, size_t size);
/* Added bytes are not zeroed. */
__attribute__((returns_nonnull)) void *memory_resize(void *block, size_t count, size_t size);
__attribute__((returns_nonnull)) void *memory_copy(const void *bytes, size_t size);
__attribute__((returns_nonnull)) char *memory_copy_text(const char *text);

/* Makes the bytes resident without changing them. No other thread may use them meanwhile. */
void memory_touch(void *bytes, size_t size);
