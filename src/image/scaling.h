/* The linear scaling between the raw numbers at an address and the engineering units at a mapping's other end. */
#pragma once

#include "engine/ir.h"
#include "image/codec.h"

#define IMAGE_SCALED_CLASSES (IR_CLASS_SIGNED | IR_CLASS_UNSIGNED | IR_CLASS_BITS | IR_CLASS_REAL)

/*
 * scaled = scaled_origin + (raw - raw_origin) * scaled_span / raw_span. The two spans are kept apart, so that the ends
 * of a range, and tenths, come out exactly.
 */
struct image_scaling {
	enum ir_kind raw_kind;
	double raw_origin, raw_span, scaled_origin, scaled_span;
	double least, greatest; /* raw values; infinite where there is no limit */
};

bool image_scaling_is_identity(const struct image_scaling *scaling);

/* False if the raw value lies outside the limits, or its result does not fit `kind`. Integers are rounded. */
bool image_scaling_from_raw(const struct image_scaling *scaling, union ir_value raw, enum ir_kind kind,
			    union ir_value *scaled);

/* Keeps the result within the limits and the raw type. False only for NaN. */
bool image_scaling_to_raw(const struct image_scaling *scaling, union ir_value scaled, enum ir_kind kind,
			  union ir_value *raw);

/* Whether a number, once it is rounded, is one of the kind. */
bool image_scaling_fits(enum ir_kind kind, double number);

/* Whether it can be computed in both directions. */
bool image_scaling_is_sound(const struct image_scaling *scaling);

void codec_scaling(struct codec *codec, struct image_scaling *scaling);
