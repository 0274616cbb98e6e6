#include "image/scaling.h"

#include <float.h>
#include <math.h>

#include "engine/evaluate.h"

bool image_scaling_is_identity(const struct image_scaling *scaling)
{
	return scaling->raw_origin == scaling->scaled_origin && scaling->raw_span == scaling->scaled_span;
}

static double number_of(enum ir_kind kind, union ir_value value)
{
	if (ir_kind_is(kind, IR_CLASS_REAL))
		return value.real;
	return ir_kind_is_signed(kind) ? (double)value.signed_value : (double)value.unsigned_value;
}

bool image_scaling_fits(enum ir_kind kind, double number)
{
	if (ir_kind_is(kind, IR_CLASS_REAL))
		return fabs(number) <= (kind == IR_REAL ? FLT_MAX : DBL_MAX);
	/* The greatest 64-bit numbers have no double, but the power of two above them has. */
	return round(number) >= (double)ir_kind_minimum(kind) && round(number) < (double)ir_kind_maximum(kind) + 1;
}

/* The kind's value that is nearest to a number other than NaN. */
static union ir_value nearest(enum ir_kind kind, double number)
{
	if (ir_kind_is(kind, IR_CLASS_REAL)) {
		double most = kind == IR_REAL ? FLT_MAX : DBL_MAX;
		return (union ir_value){ .real = fmin(fmax(number, -most), most) };
	}
	if (!image_scaling_fits(kind, number))
		return number < 0 ? (union ir_value){ .signed_value = ir_kind_minimum(kind) }
				  : (union ir_value){ .unsigned_value = ir_kind_maximum(kind) };
	return ir_kind_is_signed(kind) ? (union ir_value){ .signed_value = (int64_t)round(number) }
				       : (union ir_value){ .unsigned_value = (uint64_t)fabs(round(number)) };
}

static bool is_within_limits(const struct image_scaling *scaling, double raw)
{
	return raw >= scaling->least && raw <= scaling->greatest;
}

/* A double would lose the low bits of a 64-bit counter that only has limits. */
static bool is_copy(const struct image_scaling *scaling, enum ir_kind kind)
{
	return kind == scaling->raw_kind && !ir_kind_is(kind, IR_CLASS_REAL) && image_scaling_is_identity(scaling);
}

bool image_scaling_from_raw(const struct image_scaling *scaling, union ir_value raw, enum ir_kind kind,
			    union ir_value *scaled)
{
	double number = number_of(scaling->raw_kind, raw);
	double result =
		scaling->scaled_origin + (number - scaling->raw_origin) * scaling->scaled_span / scaling->raw_span;
	if (!is_within_limits(scaling, number) || !(is_copy(scaling, kind) || image_scaling_fits(kind, result)))
		return false;
	*scaled = is_copy(scaling, kind) ? raw : nearest(kind, result);
	return true;
}

bool image_scaling_to_raw(const struct image_scaling *scaling, union ir_value scaled, enum ir_kind kind,
			  union ir_value *raw)
{
	double result = scaling->raw_origin +
			(number_of(kind, scaled) - scaling->scaled_origin) * scaling->raw_span / scaling->scaled_span;
	if (isnan(result))
		return false;
	*raw = is_copy(scaling, kind) && is_within_limits(scaling, result)
		       ? scaled
		       : nearest(scaling->raw_kind, fmin(fmax(result, scaling->least), scaling->greatest));
	return true;
}

bool image_scaling_is_sound(const struct image_scaling *scaling)
{
	return ir_kind_is(scaling->raw_kind, IMAGE_SCALED_CLASSES) && isfinite(scaling->raw_origin) &&
	       isfinite(scaling->scaled_origin) && isnormal(scaling->raw_span) && isnormal(scaling->scaled_span) &&
	       scaling->least <= scaling->greatest;
}

void codec_scaling(struct codec *codec, struct image_scaling *scaling)
{
	CODEC_NUMBER(codec, scaling->raw_kind, IR_WSTRING);
	codec_real(codec, &scaling->raw_origin);
	codec_real(codec, &scaling->raw_span);
	codec_real(codec, &scaling->scaled_origin);
	codec_real(codec, &scaling->scaled_span);
	codec_real(codec, &scaling->least);
	codec_real(codec, &scaling->greatest);
}
