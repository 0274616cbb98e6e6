/* Gives a value of one type to a variable of another, part by part, wherever it fits. Both types are plain data. */
#pragma once

#include "base/names.h"
#include "base/text.h"
#include "engine/ir.h"

struct conversion;

/* Plans conversions into one module's types, and keeps them. A zeroed struct with a module is ready. */
struct converter {
	const struct ir_module *module;
	struct arena arena;
	struct name_map planned;
	const struct conversion *scalars[IR_SCALAR_COUNT]; /* of each plain scalar to itself, which most are */
};

const struct conversion *converter_plan(struct converter *converter, const struct ir_module *from_module,
					uint32_t from_type, uint32_t to_type);

/* Whether the bytes stay as they are. */
bool conversion_is_copy(const struct conversion *conversion);
/* Whether the two types hold the same values in the same bytes. */
bool conversion_is_identity(const struct conversion *conversion);
/* Of the new type. */
uint32_t conversion_size(const struct conversion *conversion);
/* A cautious guess at how long it takes. */
int64_t conversion_duration_ns(const struct conversion *conversion);

/* What conversions have done. A zeroed struct is ready. */
struct conversion_tally {
	uint64_t kept, lost; /* parts; a rounded one is both */
	struct text *causes; /* if set, it gets those of the first losses. Without it nothing is allocated */
};

enum conversion_mode {
	CONVERSION_TRY, /* it writes nothing, and `to` is NULL */
	CONVERSION_WRITE,
	/* For a rollback: a part of `to` stays if the other type could not hold it, as it was lost on the way there. */
	CONVERSION_RETURN
};

/* Parts that get no value stay as they are. `prefix` comes before each part's name in the causes. */
void conversion_run(const struct conversion *conversion, enum conversion_mode mode, const uint8_t *from, uint8_t *to,
		    const char *prefix, struct conversion_tally *tally);

/* Counts the loss of a whole part. */
void conversion_tally_loss(struct conversion_tally *tally, const char *part, const char *cause);
/* Ends the causes with the number of those that were left out. */
void conversion_tally_finish(const struct conversion_tally *tally);

/* The field of this name, also among those that a structure inherits, and its offset there. NULL if there is none. */
const struct ir_field *conversion_find_member(const struct ir_module *module, const struct ir_type *type,
					      const char *name, size_t length, uint32_t *offset);
