/* Collects samples in any order, and writes them family by family as Prometheus reads them. */
#pragma once

#include <stdint.h>

#include "base/arena.h"
#include "base/text.h"

/* It is known by its address. */
struct metric_family {
	const char *name, *type, *help;
};

/* A zeroed struct is empty. */
struct exposition {
	struct arena arena;
	struct exposition_part *first;
};

/* Names and values in turn. */
#define LABELS(...) ((const char *const[]){ __VA_ARGS__, NULL })

/* `labels` may be NULL. */
void exposition_add(struct exposition *exposition, const struct metric_family *family, const char *const *labels,
		    double value);

/* `counts` has the observations of each bucket alone, and one more for those above the last bound. */
void exposition_add_histogram(struct exposition *exposition, const struct metric_family *family,
			      const char *const *labels, const double *bounds, const int64_t *counts, int bound_count,
			      double sum);

/* Appends it all. Adding only copies, and this does the slow part, on any thread. */
void exposition_write(const struct exposition *exposition, struct text *text);
void exposition_release(struct exposition *exposition);
