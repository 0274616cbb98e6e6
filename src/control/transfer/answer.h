/* An answer that is written piece by piece on a worker, as fast as its client takes it. */
#pragma once

#include <jansson.h>

#include "control/transfer/lazy_worker.h"
#include "runtime/device/device.h"

enum {
	ANSWER_PIECE_BYTES = 256 << 10
};

struct answer {
	/*
	 * On a worker: appends to the piece until that is full, or sets `is_complete`. If that takes long, it
	 * may return earlier.
	 */
	void (*write)(struct answer *answer);
	void (*release)(struct answer *answer); /* what it has beyond this struct; may be NULL */
	size_t size;                            /* of the memory that it holds */
	bool reads_project;                     /* it writes between operations, and fails after a download */
	uint64_t generation;                    /* of that project */

	struct text piece;
	bool is_complete;
	size_t *account; /* if not NULL, `size` has been added to it */

	/* While a piece is being written. */
	struct device *device;
	struct lazy_worker *worker;
	struct completion completion;
};

static inline bool answer_has_room(const struct answer *answer)
{
	return answer->piece.length < ANSWER_PIECE_BYTES;
}

/* Completes, perhaps within this call, when the piece is full or the last. The caller takes it by emptying it. */
void answer_fill(struct answer *answer, struct device *device, struct lazy_worker *worker,
		 struct completion completion);
/* Not while it is being filled. */
void answer_destroy(struct answer *answer);

/* Whether writing it out would hold the loop up. */
bool answer_is_large(const json_t *value);

/* Each takes over what it is given. */
struct answer *answer_of_text(struct text text);
struct answer *answer_of_json(json_t *value);
/* `make` appends all of it, on a worker, and `discard` is called in any case. */
struct answer *answer_made_by(void (*make)(void *context, struct text *text), void (*discard)(void *context),
			      void *context, size_t size);

/* Items that lie in an arena, and become a list under `key` of a JSON object. */
struct answer_list {
	json_t *object;
	const char *key;
	struct arena arena;
	const void *items;
	size_t item_size, count;
	json_t *(*describe)(const void *item); /* on any thread */
};

struct answer *answer_of_list(struct answer_list list);
