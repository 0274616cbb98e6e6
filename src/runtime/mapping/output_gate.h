/* Stands between the mappings and an output of the module bus or of FS data, and switches bits of it off. */
#pragma once

#include "runtime/mapping/feed.h"

struct output_gate {
	uint32_t size;
	uint8_t *data, *valid; /* as the mappings give them */
	uint8_t *suppressed;   /* by the section */

	LIST_OF(struct link) controlled; /* the mappings that need an enable */
	struct feeds signals;            /* of those enables */
	uint8_t *enabled, *signal_valid; /* each signal, at the first bit of its mapping */

	const atomic_bool *major_error; /* NULL for ST data */
	bool is_closed, is_stale;
};

struct output_gate *output_gate_create(struct arena *arena, uint32_t size, const atomic_bool *major_error);

/* NULL suppresses nothing. */
void output_gate_suppress(struct output_gate *gate, const uint8_t *mask);

/* Brings the output up to date with the feeds and the signals. Returns whether it may have changed. */
bool output_gate_pass(struct output_gate *gate, struct feeds *feeds, uint8_t *data, uint8_t *valid);

/* As of the last output_gate_pass(): whether the signal for this mapping is TRUE and valid. */
bool output_gate_enables(const struct output_gate *gate, const struct image_mapping *mapping);
