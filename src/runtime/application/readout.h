/*
 * A copy of the values that a list of names stands for. It keeps nothing for each name, but looks each up twice:
 * to find what must be copied, and to read it from the copy. One thread at a time uses it, and always the same
 * deployment.
 */
#pragma once

#include "runtime/application/deployment.h"

struct reading {
	struct target target;
	const uint8_t *value; /* NULL if it is left out */
	bool has_validity;    /* an input or an address */
	bool is_valid, is_forced;
	bool is_uncertain; /* no input, and a task that writes it does not run */
};

struct readout;

/*
 * `names` has one after the other, each with its zero byte, and must outlive the readout. If it is for watching, an
 * unknown name, an array and a structure are left out.
 */
struct readout *readout_create(const struct text *names, bool is_for_watching);
/* Begins anew, as for another deployment. */
void readout_reset(struct readout *readout);
void readout_destroy(struct readout *readout);

enum readout_progress {
	READOUT_FAILED,
	READOUT_UNFINISHED,
	READOUT_READY
};

/* Looks some names up, and goes on until the deadline. The deployment may be NULL. It blocks. */
enum readout_progress readout_prepare(struct readout *readout, const struct deployment *deployment, int64_t deadline_ns,
				      struct error *error);
/* The bytes that it holds once it has room. */
size_t readout_size(const struct readout *readout);
/* When it is ready. It blocks. */
bool readout_make_room(struct readout *readout, struct error *error);

bool readout_needs(const struct readout *readout, const struct runner *runner);
/* On that runner's thread, between two cycles. Several may do this at once. */
void readout_copy_task(struct readout *readout, struct runner *runner);
/* On the loop. */
void readout_copy_areas(struct readout *readout);
void readout_mark_forced(struct readout *readout, enum image_resource_kind kind, uint32_t offset, uint32_t size);
/* Whether every task has made its copy. */
bool readout_is_whole(const struct readout *readout);

/* NULL after the last. It lasts until the next call. */
const struct reading *readout_next(struct readout *readout);
