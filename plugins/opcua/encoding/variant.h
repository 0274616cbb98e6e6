/* Variants, data values and index ranges. The server keeps values in their encoded form. */
#pragma once

#include "opcua/encoding/binary.h"

struct ua_shape {
	uint32_t rank; /* 0 for a scalar */
	uint32_t lengths[UA_MAX_RANK];
};

struct ua_variant {
	enum ua_type type;
	struct ua_shape shape;
	uint32_t count;
	struct reader elements;
};

struct ua_data_value {
	struct ua_variant variant;
	ua_status status;
};

/* A NumericRange. Its last dimension may select the bytes of strings. */
struct ua_range {
	uint32_t rank; /* 0 selects everything */
	struct ua_span {
		uint32_t first, last;
	} spans[UA_MAX_RANK + 1];
};

/* The elements of an array that a range selects. */
struct ua_selection {
	struct ua_shape shape;
	uint32_t count;
	uint32_t firsts[UA_MAX_RANK], strides[UA_MAX_RANK];
	const struct ua_span *substring; /* or NULL */
	bool is_cut;                     /* the range reaches beyond the array */
};

/* A value that has yet to be encoded. `put` appends an element, by its place in row-major order. */
struct ua_source {
	enum ua_type type;
	struct ua_shape shape;
	void (*put)(const void *context, uint32_t index, struct text *out);
	const void *context;
	/* May be NULL. For a type of fixed size, it appends neighbouring elements at once. */
	void (*put_run)(const void *context, uint32_t first, uint32_t count, struct text *out);
};

enum ua_timestamps {
	UA_TIMESTAMPS_SOURCE,
	UA_TIMESTAMPS_SERVER,
	UA_TIMESTAMPS_BOTH,
	UA_TIMESTAMPS_NEITHER
};

/* Of one encoded element; 0 if that varies. */
size_t ua_type_size(enum ua_type type);
bool ua_type_is_number(enum ua_type type);
/* Signed integers are extended. For types of a fixed size of up to 8 bytes. */
uint64_t ua_read_bits(struct reader *reader, enum ua_type type);

/* It fails the reader at more than UA_MAX_NESTING levels or UA_MAX_RANK dimensions. */
struct ua_data_value ua_read_data_value(struct reader *reader);

/* Whether two encoded variants differ in type or shape, or in a number by more than `deadband`. */
bool ua_exceeds_deadband(struct ua_bytes one, struct ua_bytes other, double deadband);

bool ua_range_parse(struct ua_bytes text, struct ua_range *range);
/* False if it selects nothing. */
bool ua_select(const struct ua_range *range, enum ua_type type, const struct ua_shape *shape,
	       struct ua_selection *selection);
/* The place in the whole array of the selection's element number `index`. */
uint32_t ua_selected(const struct ua_selection *selection, uint32_t index);

/* Appends a variant, or nothing if the status is bad. */
ua_status ua_put_variant(struct text *out, const struct ua_source *source, const struct ua_range *range);
/* `variant` is encoded, or empty. */
void ua_put_data_value(struct text *out, struct ua_bytes variant, ua_status status, int64_t time,
		       enum ua_timestamps timestamps);
