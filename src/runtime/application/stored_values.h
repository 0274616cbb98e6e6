/* Retained values with their paths and types, as a retain file holds them. See docs/internals/stored-formats.md. */
#pragma once

#include "base/error.h"
#include "base/text.h"
#include "runtime/application/catalog.h"

enum {
	STORED_VALUES_MAX_FILE_SIZE = 1 << 30
};

struct stored_value {
	struct item item;               /* without an offset */
	const struct ir_module *module; /* that has its type; NULL if only the signature is known */
	const uint8_t *bytes;           /* an instant counts from the start of the cycle */
	bool is_recalled;               /* a rollback has added it, from the previous project's values */
	bool is_foreign;                /* it is the stored project's, while another one runs. Not stored */
};

/* A zeroed struct is empty. */
struct stored_values {
	struct arena arena;
	LIST_OF(struct stored_value) list;
	struct ir_module *types; /* those of the file that it was decoded from */
};

void stored_values_release(struct stored_values *values);

/* Appends the file, in the newest format. */
void stored_values_encode(const struct stored_values *values, struct text *file);

/* Fills a zeroed struct from a file of any format. Release it even after a failure. */
bool stored_values_decode(struct stored_values *values, const struct text *file, struct error *error);

/* Makes them independent of the modules and bytes that they refer to. */
void stored_values_detach(struct stored_values *values);

/* For a rollback: fills a zeroed struct with both, which must outlive it. */
void stored_values_join(struct stored_values *joined, const struct stored_values *previous,
			const struct stored_values *present);

/* Format 1 has only a signature of each type. */
bool stored_values_lack_types(const struct stored_values *values);
/* Those whose signature the catalog has take its types, and then refer to its module. */
void stored_values_learn_types(struct stored_values *values, const struct catalog *catalog);
/* Tries the elementary types, and arrays of them, on those whose path the catalog has. */
void stored_values_guess_types(struct stored_values *values, const struct catalog *catalog);
