#include "base/memory.h"

#include <stdlib.h>
#include <string.h>

#include "base/log.h"

static void *required(void *block)
{
	if (!block) {
		log_message(LOG_LEVEL_ERROR, "out of memory");
		abort();
	}
	return block;
}

void *memory_allocate(size_t count, size_t size)
{
	return required(calloc(count ? count : 1, size ? size : 1));
}

void *memory_resize(void *block, size_t count, size_t size)
{
	return required(reallocarray(block, count ? count : 1, size ? size : 1));
}

void *memory_copy(const void *bytes, size_t size)
{
	void *copy = memory_resize(NULL, size, 1);
	return size ? memcpy(copy, bytes, size) : copy;
}

char *memory_copy_text(const char *text)
{
	return memory_copy(text, strlen(text) + 1);
}

enum {
	SMALLEST_PAGE_SIZE = 4096
};

void memory_touch(void *bytes, size_t size)
{
	volatile char *at = bytes;
	for (size_t offset = 0; offset < size; offset += SMALLEST_PAGE_SIZE)
		at[offset] = at[offset];
	if (size)
		at[size - 1] = at[size - 1];
}
