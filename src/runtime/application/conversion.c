#include "runtime/application/conversion.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>

#include "engine/value.h"
#include "runtime/application/scalar_conversion.h"

enum {
	NS_PER_PART = 40,
	NS_PER_CHARACTER = 10,
	NS_PER_ENUMERATOR = 10,
	BYTES_PER_NS = 2,
	MOST_CAUSES = 3,
	LONGEST_SHOWN_VALUE = 60
};

enum method {
	METHOD_NONE,
	METHOD_SCALAR,
	METHOD_ELEMENTS,
	METHOD_MEMBERS
};

struct member {
	const char *name;
	uint32_t from, to;
	const struct conversion *conversion; /* NULL if it was removed */
};

struct conversion {
	enum method method;
	const struct ir_module *from_module, *to_module;
	uint32_t from_type, to_type;
	const struct ir_type *from, *to;
	bool is_copy, is_identity;
	int64_t duration_ns;
	const struct conversion *element;
	int64_t low, high; /* the indices that both arrays have; none if `high` is less */
	LIST_OF(struct member) members;
};

const struct ir_field *conversion_find_member(const struct ir_module *module, const struct ir_type *type,
					      const char *name, size_t length, uint32_t *offset)
{
	for (uint32_t index = 0; index < type->field_count; index++) {
		const struct ir_field *field = &type->fields[index], *found = NULL;
		*offset = 0;
		if (field->flags & IR_FIELD_BASE)
			found = conversion_find_member(module, &module->types.items[field->type], name, length, offset);
		else if (names_equal_bytes(field->name, name, length))
			found = field;
		if (found) {
			*offset += field->offset;
			return found;
		}
	}
	return NULL;
}

static int64_t last_index(const struct ir_type *array)
{
	return array->low + (array->length - 1);
}

static void plan_scalar(struct conversion *conversion)
{
	const struct ir_type *from = conversion->from, *to = conversion->to;
	conversion->method = METHOD_SCALAR;
	conversion->is_copy = scalar_type_is_within(from, to);
	conversion->is_identity = conversion->is_copy && scalar_type_is_within(to, from);
	conversion->duration_ns = NS_PER_PART + (int64_t)from->length * NS_PER_CHARACTER + to->size / BYTES_PER_NS +
				  (int64_t)(from->enumerator_count + to->enumerator_count) * NS_PER_ENUMERATOR;
}

/* An element keeps its index. */
static void plan_elements(struct converter *converter, struct conversion *conversion)
{
	const struct ir_type *from = conversion->from, *to = conversion->to;
	const struct conversion *element =
		converter_plan(converter, conversion->from_module, from->element, to->element);
	if (element->method == METHOD_NONE)
		return;
	bool has_same_bounds = from->low == to->low && from->length == to->length;
	conversion->method = METHOD_ELEMENTS;
	conversion->element = element;
	conversion->low = MAX(from->low, to->low);
	conversion->high = MIN(last_index(from), last_index(to));
	conversion->is_copy = has_same_bounds && element->is_copy;
	conversion->is_identity = has_same_bounds && element->is_identity;
	int64_t count = MIN(from->length, to->length);
	conversion->duration_ns = NS_PER_PART + (element->is_copy ? count * element->to->size / BYTES_PER_NS
								  : count * element->duration_ns);
}

static void add_members(struct converter *converter, struct conversion *conversion, const struct ir_type *type,
			uint32_t offset)
{
	for (uint32_t index = 0; index < type->field_count; index++) {
		const struct ir_field *field = &type->fields[index];
		struct member member = { field->name, offset + field->offset };
		if (field->flags & IR_FIELD_BASE) {
			add_members(converter, conversion, &conversion->from_module->types.items[field->type],
				    member.from);
			continue;
		}
		const struct ir_field *next = conversion_find_member(converter->module, conversion->to, field->name,
								     strlen(field->name), &member.to);
		if (next)
			member.conversion = converter_plan(converter, conversion->from_module, field->type, next->type);
		LIST_PUSH(&converter->arena, conversion->members, member);
	}
}

static uint64_t rank_in_union(const struct member *member)
{
	const struct conversion *conversion = member->conversion;
	if (!conversion || conversion->method == METHOD_NONE)
		return 0;
	return 2 * (uint64_t)conversion->from->size + conversion->is_copy;
}

/* Its members share their bytes, so the largest that is left gives the value. Only what lies beyond it is lost. */
static void choose_union_member(struct conversion *conversion)
{
	struct member *members = conversion->members.items, chosen = members[0];
	LIST_EACH(member, conversion->members)
		if (rank_in_union(member) > rank_in_union(&chosen))
			chosen = *member;
	if (!rank_in_union(&chosen))
		return;
	uint32_t count = 0, offset;
	LIST_EACH(member, conversion->members) {
		const struct ir_field *field = conversion_find_member(conversion->from_module, conversion->from,
								      member->name, strlen(member->name), &offset);
		if (member->name == chosen.name)
			members[count++] = chosen;
		else if (!conversion->from->is_union ||
			 conversion->from_module->types.items[field->type].size > chosen.conversion->from->size)
			members[count++] = (struct member){ member->name };
	}
	conversion->members.count = count;
}

static uint32_t count_members(const struct ir_module *module, const struct ir_type *type)
{
	uint32_t count = 0;
	for (uint32_t index = 0; index < type->field_count; index++)
		count += type->fields[index].flags & IR_FIELD_BASE
				 ? count_members(module, &module->types.items[type->fields[index].type])
				 : 1;
	return count;
}

static void plan_members(struct converter *converter, struct conversion *conversion)
{
	conversion->method = METHOD_MEMBERS;
	add_members(converter, conversion, conversion->from, 0);
	conversion->is_copy = conversion->is_identity =
		conversion->from->size == conversion->to->size &&
		conversion->members.count == count_members(converter->module, conversion->to);
	LIST_EACH(member, conversion->members) {
		const struct conversion *part = member->conversion;
		conversion->is_copy &= part && part->is_copy && member->from == member->to;
		conversion->is_identity &= conversion->is_copy && part->is_identity;
		conversion->duration_ns += part ? conversion_duration_ns(part) : NS_PER_PART;
	}
	if (conversion->to->is_union && conversion->members.count && !conversion->is_copy)
		choose_union_member(conversion);
}

const struct conversion *converter_plan(struct converter *converter, const struct ir_module *from_module,
					uint32_t from_type, uint32_t to_type)
{
	bool is_same_scalar = from_type == to_type && from_type < IR_SCALAR_COUNT;
	if (is_same_scalar && converter->scalars[to_type])
		return converter->scalars[to_type];
	char key[64];
	snprintf(key, sizeof(key), "%p %" PRIu32 " %" PRIu32, (const void *)from_module, from_type, to_type);
	struct conversion *conversion = name_map_get(&converter->planned, key);
	if (conversion)
		return conversion;
	const struct ir_type *from = &from_module->types.items[from_type],
			     *to = &converter->module->types.items[to_type];
	conversion = ARENA_NEW(&converter->arena, struct conversion);
	*conversion = (struct conversion){ METHOD_NONE, from_module, converter->module, from_type, to_type, from, to };
	if (scalar_types_are_related(from, to))
		plan_scalar(conversion);
	else if (from->kind == IR_ARRAY && to->kind == IR_ARRAY)
		plan_elements(converter, conversion);
	else if (from->kind == IR_STRUCT && to->kind == IR_STRUCT)
		plan_members(converter, conversion);
	name_map_put(&converter->planned, &converter->arena, arena_copy_text(&converter->arena, key), conversion);
	if (is_same_scalar)
		converter->scalars[to_type] = conversion;
	return conversion;
}

bool conversion_is_copy(const struct conversion *conversion)
{
	return conversion->is_copy;
}

bool conversion_is_identity(const struct conversion *conversion)
{
	return conversion->is_identity;
}

uint32_t conversion_size(const struct conversion *conversion)
{
	return conversion->to->size;
}

int64_t conversion_duration_ns(const struct conversion *conversion)
{
	return conversion->is_copy ? NS_PER_PART + conversion->to->size / BYTES_PER_NS : conversion->duration_ns;
}

/* The way from the whole value to the part at hand. */
struct part {
	const struct part *outer; /* NULL for the whole, whose name is the prefix */
	const char *name;         /* NULL for an element */
	int64_t index;
};

struct run {
	enum conversion_mode mode;
	struct conversion_tally *tally;
};

static void append_part(struct text *text, const struct part *part)
{
	if (part->outer)
		append_part(text, part->outer);
	if (part->name)
		text_printf(text, "%s%s", part->outer ? "." : "", part->name);
	else
		text_printf(text, "[%" PRId64 "]", part->index);
}

/* Returns the text that the cause is to be appended to, or NULL if it is only counted. */
static struct text *count_loss(struct conversion_tally *tally, const struct part *part)
{
	struct text *causes = tally->causes;
	if (tally->lost++ >= MOST_CAUSES || !causes)
		return NULL;
	if (causes->length)
		text_append(causes, "; ");
	size_t start = causes->length;
	append_part(causes, part);
	if (causes->length > start)
		text_append(causes, ": ");
	return causes;
}

static void lose(struct conversion_tally *tally, const struct part *part, const char *cause)
{
	struct text *causes = count_loss(tally, part);
	if (causes)
		text_append(causes, cause);
}

void conversion_tally_loss(struct conversion_tally *tally, const char *part, const char *cause)
{
	lose(tally, &(struct part){ .name = part }, cause);
}

void conversion_tally_finish(const struct conversion_tally *tally)
{
	if (tally->lost > MOST_CAUSES)
		text_printf(tally->causes, "; and %" PRIu64 " more", tally->lost - MOST_CAUSES);
}

static void lose_type(const struct run *run, const struct conversion *conversion, const struct part *part)
{
	struct text *causes = count_loss(run->tally, part);
	if (!causes)
		return;
	text_append(causes, "its type changes from ");
	value_format_type(conversion->from_module, conversion->from_type, causes);
	text_append(causes, " to ");
	value_format_type(conversion->to_module, conversion->to_type, causes);
}

static void lose_value(const struct run *run, const struct conversion *conversion, const struct part *part,
		       const uint8_t *from, const char *verb)
{
	struct text *causes = count_loss(run->tally, part);
	if (!causes)
		return;
	size_t start = causes->length;
	value_format(conversion->from_module, conversion->from_type, from, causes);
	if (causes->length - start > LONGEST_SHOWN_VALUE) {
		text_cut(causes, start);
		text_append(causes, "the text");
	}
	text_printf(causes, " %s ", verb);
	value_format_type(conversion->to_module, conversion->to_type, causes);
}

static void run_scalar(const struct run *run, const struct conversion *conversion, const struct part *part,
		       const uint8_t *from, uint8_t *to)
{
	if (run->mode == CONVERSION_RETURN) {
		uint8_t number[sizeof(double)];
		bool is_real = ir_kind_is(conversion->from->kind, IR_CLASS_REAL);
		enum fit fit = scalar_convert(conversion->to, to, conversion->from, is_real ? number : NULL);
		if (fit == FIT_NONE) {
			lose_value(run, conversion, part, from, "gives way to the previous project's value of type");
			return;
		}
		if (fit == FIT_ROUNDED && memcmp(number, from, conversion->from->size) == 0) {
			run->tally->kept++;
			return;
		}
	}
	enum fit fit = scalar_convert(conversion->from, from, conversion->to, to);
	run->tally->kept += fit != FIT_NONE;
	if (fit != FIT_EXACT)
		lose_value(run, conversion, part, from, fit == FIT_ROUNDED ? "is rounded to" : "does not fit");
}

static void run_part(const struct run *run, const struct conversion *conversion, const struct part *part,
		     const uint8_t *from, uint8_t *to);

static bool copies(const struct run *run, const struct conversion *conversion)
{
	return run->mode == CONVERSION_RETURN ? conversion->is_identity : conversion->is_copy;
}

static void run_elements(const struct run *run, const struct conversion *conversion, const struct part *part,
			 const uint8_t *from, uint8_t *to)
{
	const struct conversion *element = conversion->element;
	size_t count = conversion->high < conversion->low ? 0 : (size_t)(conversion->high - conversion->low) + 1;
	struct text *causes = count < conversion->from->length ? count_loss(run->tally, part) : NULL;
	if (causes)
		text_printf(causes, "%zu of its elements fall outside the new bounds %" PRId64 "..%" PRId64,
			    conversion->from->length - count, conversion->to->low, last_index(conversion->to));
	if (!count)
		return;
	from += (size_t)(conversion->low - conversion->from->low) * element->from->size;
	to = to ? to + (size_t)(conversion->low - conversion->to->low) * element->to->size : NULL;
	if (copies(run, element)) {
		run->tally->kept++;
		if (to)
			memcpy(to, from, count * element->to->size);
		return;
	}
	for (size_t index = 0; index < count; index++)
		run_part(run, element, &(struct part){ part, NULL, conversion->low + (int64_t)index },
			 from + index * element->from->size, to ? to + index * element->to->size : NULL);
}

static void run_part(const struct run *run, const struct conversion *conversion, const struct part *part,
		     const uint8_t *from, uint8_t *to)
{
	if (copies(run, conversion)) {
		run->tally->kept++;
		if (to)
			memcpy(to, from, conversion->to->size);
	} else if (conversion->method == METHOD_NONE) {
		lose_type(run, conversion, part);
	} else if (conversion->method == METHOD_SCALAR) {
		run_scalar(run, conversion, part, from, to);
	} else if (conversion->method == METHOD_ELEMENTS) {
		run_elements(run, conversion, part, from, to);
	} else {
		LIST_EACH(member, conversion->members) {
			const struct part inner = { part, member->name };
			if (member->conversion)
				run_part(run, member->conversion, &inner, from + member->from,
					 to ? to + member->to : NULL);
			else
				lose(run->tally, &inner, "it was removed");
		}
	}
}

void conversion_run(const struct conversion *conversion, enum conversion_mode mode, const uint8_t *from, uint8_t *to,
		    const char *prefix, struct conversion_tally *tally)
{
	run_part(&(struct run){ mode, tally }, conversion, &(struct part){ .name = prefix }, from, to);
}
