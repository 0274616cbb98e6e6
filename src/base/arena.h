/* Memory that is released all at once. A zeroed struct is an empty arena. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "base/memory.h"

struct arena {
	struct arena_block *blocks;
	char *next, *end;
	size_t total; /* bytes taken from the heap */
};

void arena_release(struct arena *arena);

/* Zeroed, and aligned to 8 bytes. */
__attribute__((returns_nonnull)) void *arena_allocate(struct arena *arena, size_t count, size_t size);
#define ARENA_NEW(arena, type) ((type *)arena_allocate(arena, 1, sizeof(type)))
#define ARENA_ARRAY(arena, type, count) ((type *)arena_allocate(arena, count, sizeof(type)))

/* The copy is followed by a zero byte. */
__attribute__((returns_nonnull)) void *arena_copy(struct arena *arena, const void *bytes, size_t size);
char *arena_copy_text(struct arena *arena, const char *text);
PRINTF_LIKE(2) char *arena_format(struct arena *arena, const char *format, ...);

/* A growing array in an arena. A zeroed one is empty. Appending may move the items. */
#define LIST_OF(type)                     \
	struct {                          \
		typeof(type) *items;      \
		uint32_t count, capacity; \
	}

/* Appends a zeroed item and yields its address. */
#define LIST_APPEND(arena, list)                                                                                     \
	((list).items = arena_make_room(arena, (list).items, (list).count, &(list).capacity, sizeof(*(list).items)), \
	 &(list).items[(list).count++])

/* The value is computed first, so computing it may itself append to the list. */
#define LIST_PUSH(arena, list, ...)                            \
	do {                                                   \
		typeof(*(list).items) pushed_ = (__VA_ARGS__); \
		*LIST_APPEND(arena, list) = pushed_;           \
	} while (0)

/* `item` points to each item in turn. The list must not grow meanwhile. */
#define LIST_EACH(item, list) \
	for (typeof (&*(list).items)(item) = (list).items; (item) && (item) < (list).items + (list).count; (item)++)

__attribute__((returns_nonnull)) void *arena_make_room(struct arena *arena, void *items, uint32_t count,
						       uint32_t *capacity, size_t item_size);
