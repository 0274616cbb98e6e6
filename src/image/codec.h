/*
 * Writes or reads the values of a stored image. One function describes each record for both directions,
 * so that they cannot disagree. Writing changes no value. After a failure, reading gives zeros.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "base/arena.h"
#include "base/text.h"

struct codec {
	struct text *output; /* NULL when reading */
	const uint8_t *next, *end;
	struct arena *arena; /* for what is read */
	size_t unclaimed;    /* bytes that no list has claimed for its items; this bounds the memory of a bad file */
	const char *failure; /* the first, or NULL */
	bool omits_places;   /* for a checksum that does not depend on files and lines */
};

void codec_fail(struct codec *codec, const char *why);

/* Unsigned LEB128. Returns `value` when writing, and else what was read, which is at most `max`. */
uint64_t codec_number(struct codec *codec, uint64_t value, uint64_t max);

#define CODEC_NUMBER(codec, member, max)                                         \
	do {                                                                     \
		uint64_t number_ = codec_number(codec, (uint64_t)(member), max); \
		if (!(codec)->output)                                            \
			(member) = (typeof(member))number_;                      \
	} while (0)

void codec_boolean(struct codec *codec, bool *value);
void codec_u32(struct codec *codec, uint32_t *value);
void codec_u64(struct codec *codec, uint64_t *value);
void codec_i64(struct codec *codec, int64_t *value);
void codec_real(struct codec *codec, double *value);
/* A number that is often IR_NONE. */
void codec_index(struct codec *codec, uint32_t *value);

/* What is read is followed by a zero byte. */
void codec_bytes(struct codec *codec, const void **bytes, size_t *size);
void codec_text(struct codec *codec, const char **text);
void codec_optional_text(struct codec *codec, const char **text);

/*
 * The count of a list whose items take at least `least_bytes` each. Returns `items` when writing, and
 * else that many zeroed ones; the caller then goes through them.
 */
void *codec_items(struct codec *codec, const void *items, uint32_t *count, size_t item_size, size_t least_bytes);

#define CODEC_ARRAY(codec, items, count, least_bytes)                                              \
	do {                                                                                       \
		void *items_ = codec_items(codec, items, &(count), sizeof(*(items)), least_bytes); \
		if (!(codec)->output)                                                              \
			(items) = items_;                                                          \
	} while (0)

/* A LIST_OF(), with the function that describes an item. */
#define CODEC_LIST(codec, list, least_bytes, describe)                                 \
	do {                                                                           \
		CODEC_ARRAY(codec, (list).items, (list).count, least_bytes);           \
		for (uint32_t at_ = 0; at_ < (list).count && !(codec)->failure; at_++) \
			describe(codec, &(list).items[at_]);                           \
	} while (0)
