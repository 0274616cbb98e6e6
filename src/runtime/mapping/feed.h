/* The mappings from one consistency range to one sink, which is a task's memory or an area. */
#pragma once

#include "runtime/mapping/block_reader.h"
#include "runtime/mapping/range_check.h"

struct feed {
	const void *source;                     /* an area or a resource */
	uint64_t publishers;                    /* the tasks of that resource */
	uint32_t source_size;                   /* bytes of data in a block */
	const uint8_t *zeros;                   /* as many as that */
	LIST_OF(struct block_reader *) readers; /* several if several tasks write the source */
	LIST_OF(struct link) links;
	LIST_OF(struct link) scaled; /* those of the links that are not among the `values` */
	struct range_checks range_checks;
	bool holds; /* the source supplies the substitutes for its invalid values */
	struct transfers values, valid_bits;
	/* For an area: the block that it was last given. */
	uint64_t stamp;
	uint32_t expirations;
	enum validity validity;
	uint8_t *mask; /* the bits that it writes, if that area is writable */
};

struct block_readers {
	struct block_reader **items;
	uint32_t count, capacity;
};

struct feeds {
	struct feed *items;
	uint32_t count, capacity;
};

void feed_add(struct feed *feed, struct arena *arena, struct link link);
/* After the last feed_add(). */
void feed_finish(struct feed *feed);

/* Writes values and valid bits; an invalid value is zero, unless the source holds it. */
void feed_into_memory(const struct feed *feed, uint8_t *memory);

/* Renews the readers, and writes values and the mask of valid bits. False if no feed had a new block. */
bool feeds_into_area(struct feeds *feeds, uint8_t *data, uint8_t *valid, bool keep_last_valid);
