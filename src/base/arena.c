#include "base/arena.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
	SMALLEST_BLOCK = 4096,
	LARGEST_BLOCK = 1 << 20,
	ALIGNMENT = 8
};

struct arena_block {
	struct arena_block *previous;
	_Alignas(ALIGNMENT) char bytes[];
};

void arena_release(struct arena *arena)
{
	struct arena_block *block = arena->blocks;
	*arena = (struct arena){ 0 };
	while (block) {
		struct arena_block *previous = block->previous;
		free(block);
		block = previous;
	}
}

static char *add_block(struct arena *arena, size_t size)
{
	struct arena_block *block = memory_allocate(1, sizeof(*block) + size);
	block->previous = arena->blocks;
	arena->blocks = block;
	arena->total += size;
	return block->bytes;
}

void *arena_allocate(struct arena *arena, size_t count, size_t size)
{
	size_t wanted;
	if (__builtin_mul_overflow(count, size, &wanted) || wanted > SIZE_MAX / 2)
		wanted = SIZE_MAX / 2; /* more than the heap can give */
	wanted = (wanted + ALIGNMENT - 1) & ~(size_t)(ALIGNMENT - 1);
	if (!arena->next || wanted > (size_t)(arena->end - arena->next)) {
		size_t block_size = SMALLEST_BLOCK + (arena->total < LARGEST_BLOCK ? arena->total : LARGEST_BLOCK);
		if (wanted > block_size / 4)
			return add_block(arena, wanted);
		arena->next = add_block(arena, block_size);
		arena->end = arena->next + block_size;
	}
	void *result = arena->next;
	arena->next += wanted;
	return result;
}

void *arena_copy(struct arena *arena, const void *bytes, size_t size)
{
	void *copy = arena_allocate(arena, size + 1, 1);
	return size ? memcpy(copy, bytes, size) : copy;
}

char *arena_copy_text(struct arena *arena, const char *text)
{
	return arena_copy(arena, text, strlen(text));
}

char *arena_format(struct arena *arena, const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	size_t size = (size_t)vsnprintf(NULL, 0, format, arguments) + 1;
	va_end(arguments);
	char *text = arena_allocate(arena, size, 1);
	va_start(arguments, format);
	vsnprintf(text, size, format, arguments);
	va_end(arguments);
	return text;
}

void *arena_make_room(struct arena *arena, void *items, uint32_t count, uint32_t *capacity, size_t item_size)
{
	if (count < *capacity) {
		memset((char *)items + count * item_size, 0, item_size);
		return items;
	}
	*capacity = count ? count * 2 : 2;
	void *larger = arena_allocate(arena, *capacity, item_size);
	return count ? memcpy(larger, items, count * item_size) : larger;
}
