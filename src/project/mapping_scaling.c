#include "project/mapping_scaling.h"

#include <math.h>
#include <string.h>

#include "engine/value.h"
#include "project/field.h"

#define ELLIPSIS "…"

struct range {
	const struct tree *node; /* NULL if it is not given */
	double first, last;
};

struct reader {
	struct plan *plan;
	struct report *report;
	const struct tree *node;
	struct span span; /* of its first key that scales */
	const struct mapping_end *end;
	enum ir_kind scaled_kind;
	struct range raw, scaled, valid;
	struct image_scaling scaling;
};

/* "4..20" as the two items of [4, 20]. Data sheets print three dots or an ellipsis; a third dot is no decimal point. */
static bool split_range(struct reader *reader, const struct tree *node, struct tree ends[2])
{
	const char *dots = strstr(node->text, "..") ?: strstr(node->text, ELLIPSIS);
	if (node->kind == TREE_LIST && node->count == 2) {
		memcpy(ends, node->items, 2 * sizeof(*ends));
		return true;
	}
	if (!dots)
		return report_error(reader->report, node->span,
				    "'%s' needs two numbers, as in 4000..20000 or [-0.5, 10]; decimals follow a point",
				    node->key);
	size_t length = (size_t)(dots - node->text);
	while (length && node->text[length - 1] == ' ')
		length--;
	ends[0] = ends[1] = *node;
	ends[0].text = arena_copy(&reader->plan->arena, node->text, length);
	const char *rest = dots + (*dots == '.' ? strspn(dots, ".") : strlen(ELLIPSIS));
	ends[1].text = rest + strspn(rest, " ");
	return true;
}

static bool is_left_out(const struct tree *end)
{
	return end->kind == TREE_TEXT && !*end->text;
}

static bool read_range(struct reader *reader, const char *key, bool may_be_open, struct range *range)
{
	struct tree ends[2] = { { .text = "" }, { .text = "" } };
	*range = (struct range){ tree_get(reader->node, key), -INFINITY, INFINITY };
	if (!range->node)
		return true;
	if (!split_range(reader, range->node, ends))
		return false;
	if (!may_be_open && (is_left_out(&ends[0]) || is_left_out(&ends[1])))
		return report_error(reader->report, range->node->span, "the %s range needs both of its ends", key);
	if (!(is_left_out(&ends[0]) || field_real(reader->report, &ends[0], &range->first)) ||
	    !(is_left_out(&ends[1]) || field_real(reader->report, &ends[1], &range->last)))
		return false;
	if (may_be_open)
		return range->first <= range->last ||
		       report_error(reader->report, range->node->span, "the %s range starts above its end", key);
	return range->first != range->last ||
	       report_error(reader->report, range->node->span, "the two ends of the %s range are equal", key);
}

static bool read_factor(struct reader *reader, const struct tree *factor, const struct tree *offset)
{
	struct image_scaling *scaling = &reader->scaling;
	if ((factor && !field_real(reader->report, factor, &scaling->scaled_span)) ||
	    (offset && !field_real(reader->report, offset, &scaling->scaled_origin)))
		return false;
	if (factor && scaling->scaled_span == 0)
		return report_error(reader->report, factor->span, "a factor cannot be 0");
	/* 0.1 has no exact double, so 2304 * 0.1 is not 230.4, but 2304 / 10 is. */
	double divisor = round(1 / scaling->scaled_span);
	if (divisor != 0 && 1 / divisor == scaling->scaled_span) {
		scaling->raw_span = divisor;
		scaling->scaled_span = 1;
	}
	return true;
}

static bool read_line(struct reader *reader)
{
	const struct tree *factor = tree_get(reader->node, "factor"), *offset = tree_get(reader->node, "offset");
	const struct range *raw = &reader->raw, *scaled = &reader->scaled;
	reader->scaling = (struct image_scaling){ .raw_span = 1, .scaled_span = 1 };
	if (!raw->node && !scaled->node)
		return read_factor(reader, factor, offset);
	if (factor || offset)
		return report_error(reader->report, (factor ? factor : offset)->key_span,
				    "give either 'factor' and 'offset', or the raw and the scaled range");
	if (!raw->node || !scaled->node)
		return report_error(reader->report, (raw->node ? raw : scaled)->node->key_span,
				    "the %s range is missing: it says what this one corresponds to",
				    raw->node ? "scaled" : "raw");
	reader->scaling = (struct image_scaling){ .raw_origin = raw->first,
						  .raw_span = raw->last - raw->first,
						  .scaled_origin = scaled->first,
						  .scaled_span = scaled->last - scaled->first };
	return true;
}

/* IR_KIND_COUNT unless it is that of a number. */
static enum ir_kind kind_named(const char *name)
{
	for (enum ir_kind kind = IR_BOOL; kind <= IR_WSTRING; kind++)
		if (ir_kind_is(kind, IMAGE_SCALED_CLASSES) && names_equal(ir_kinds[kind].name, name))
			return kind;
	return IR_KIND_COUNT;
}

static bool holds_range(enum ir_kind kind, const struct range *range)
{
	return (isinf(range->first) || image_scaling_fits(kind, range->first)) &&
	       (isinf(range->last) || image_scaling_fits(kind, range->last));
}

/* A register says neither its sign nor how many others belong to it, so without a range the user must. */
static enum ir_kind implied_raw_kind(const struct reader *reader)
{
	const struct section_place *place = &reader->end->place;
	const struct range *raw = &reader->raw;
	if (place->type)
		return kind_named(place->type);
	if (!raw->node && !tree_get(reader->node, "factor") && !tree_get(reader->node, "offset") && !place->is_signed)
		return reader->scaled_kind;
	enum ir_kind with_sign = IR_SINT + __builtin_ctz(place->element_bits / 8);
	enum ir_kind without_sign = with_sign - IR_SINT + IR_USINT;
	if (place->is_signed)
		return with_sign;
	if (!raw->node || raw->first != round(raw->first) || raw->last != round(raw->last))
		return IR_KIND_COUNT;
	if (holds_range(with_sign, raw) && holds_range(with_sign, &reader->valid))
		return with_sign;
	return holds_range(without_sign, raw) ? without_sign : IR_KIND_COUNT;
}

static bool read_raw_kind(struct reader *reader)
{
	const struct tree *node = tree_get(reader->node, "raw_type");
	enum ir_kind kind = reader->scaling.raw_kind = node ? kind_named(node->text) : implied_raw_kind(reader);
	if (kind == IR_KIND_COUNT && node)
		return report_error(reader->report, node->span,
				    "'%.100s' is not the type of a number; write one like INT, UINT, DINT or REAL",
				    node->text);
	if (kind == IR_KIND_COUNT)
		return report_error(reader->report, reader->span,
				    "say with 'raw_type' what lies at '%s', such as INT, UINT, DINT or REAL",
				    reader->end->stored.address);
	return holds_range(kind, &reader->raw) ||
	       report_error(reader->report, reader->raw.node->span, "the raw range does not fit the raw type, %s",
			    ir_kinds[kind].name);
}

/* Without `volatile`, GCC 12 vectorises two of these side by side into no rounding at all. */
static double as_real(double value)
{
	volatile float rounded = (float)value;
	return rounded;
}

/* An input may leave its raw range, as a sensor does; an output may not. */
static bool set_limits(struct reader *reader, bool is_output)
{
	struct image_scaling *scaling = &reader->scaling;
	const struct range *limits = is_output && !reader->valid.node ? &reader->raw : &reader->valid;
	scaling->least = fmin(limits->first, limits->last);
	scaling->greatest = fmax(limits->first, limits->last);
	if (scaling->raw_kind == IR_REAL && holds_range(IR_REAL, limits)) {
		scaling->least = as_real(scaling->least);
		scaling->greatest = as_real(scaling->greatest);
	} else if (!ir_kind_is(scaling->raw_kind, IR_CLASS_REAL)) {
		scaling->least = ceil(scaling->least);
		scaling->greatest = floor(scaling->greatest);
	}
	const struct range *raw = &reader->raw;
	if (limits->node && (scaling->least > scaling->greatest || scaling->least > fmax(raw->first, raw->last) ||
			     scaling->greatest < fmin(raw->first, raw->last)))
		return report_error(reader->report, limits->node->span,
				    "no raw value lies in this range; give it in raw units, not in scaled ones");
	return true;
}

/* Of the numbers in a value of this type; IR_KIND_COUNT if it holds anything else. */
static enum ir_kind number_kind(const struct ir_module *module, uint32_t type)
{
	while (module->types.items[type].kind == IR_ARRAY)
		type = module->types.items[type].element;
	enum ir_kind kind = module->types.items[type].kind;
	return ir_kind_is(kind, IMAGE_SCALED_CLASSES) ? kind : IR_KIND_COUNT;
}

static bool check_ends(const struct reader *reader, const struct ir_module *module, uint32_t type)
{
	if (mapping_end_is_variable(reader->end))
		return report_error(reader->report, reader->span,
				    "a mapping between two variables does not scale; use LIN_TRAFO in the program");
	if (reader->end->place.element_bits == 1)
		return report_error(reader->report, reader->span, "'%s' is a bit, which cannot be scaled",
				    reader->end->stored.address);
	if (reader->scaled_kind != IR_KIND_COUNT)
		return true;
	struct text name = { 0 };
	value_format_type(module, type, &name);
	report_error(reader->report, reader->span, "only numbers and arrays of them can be scaled, not %s",
		     text_string(&name));
	text_release(&name);
	return false;
}

static const struct tree *first_scaling_key(const struct tree *node)
{
	static const char *const names[] = { "raw_type", "raw", "scaled", "factor", "offset", "valid" };
	for (size_t index = 0; index < COUNT_OF(names); index++)
		if (tree_get(node, names[index]))
			return tree_get(node, names[index]);
	return NULL;
}

bool mapping_scaling_read(struct plan *plan, const struct tree *node, const struct ir_module *module, uint32_t type,
			  struct mapping_end *source, struct mapping_end *sink)
{
	const struct tree *first = first_scaling_key(node);
	struct mapping_end *end = mapping_end_is_variable(source) ? sink : source;
	if (!first)
		return true;
	struct reader reader = { plan, plan->report, node, first->key_span, end, number_kind(module, type) };
	if (!check_ends(&reader, module, type) || !read_range(&reader, "raw", false, &reader.raw) ||
	    !read_range(&reader, "scaled", false, &reader.scaled) ||
	    !read_range(&reader, "valid", true, &reader.valid) || !read_line(&reader) || !read_raw_kind(&reader) ||
	    !set_limits(&reader, end == sink))
		return false;
	if (!image_scaling_is_sound(&reader.scaling))
		return report_error(plan->report, reader.span,
				    "these numbers are too large or too small to scale with");
	if (!holds_range(reader.scaled_kind, &reader.scaled))
		report_warning(plan->report, reader.scaled.node->span, "a part of the scaled range does not fit %s",
			       ir_kinds[reader.scaled_kind].name);
	end->stored.scaling = arena_copy(&end->device->image->arena, &reader.scaling, sizeof(reader.scaling));
	return true;
}
