#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "engine/evaluate.h"
#include "engine/native/emitter.h"
#include "engine/string_operations.h"

const char *c_text(struct emitter *emitter, const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	text_cut(&emitter->c_text, 0);
	text_vprintf(&emitter->c_text, format, arguments);
	va_end(arguments);
	return arena_copy(&emitter->c_texts, emitter->c_text.bytes, emitter->c_text.length);
}

void statement(struct emitter *emitter, const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	text_vprintf(&emitter->body, format, arguments);
	va_end(arguments);
	text_append(&emitter->body, ";\n");
}

const char *temporary(struct emitter *emitter, const char *type, const char *value)
{
	statement(emitter, "%s t%u = %s", type, emitter->temporaries, value);
	return c_text(emitter, "t%u", emitter->temporaries++);
}

const char *site_code(struct emitter *emitter)
{
	const struct call_node *node = &emitter->graph->nodes[emitter->index];
	return node->is_library ? "site" : c_text(emitter, "%u", (node->first_site + emitter->at) * FAULT_CODES);
}

void fail_if(struct emitter *emitter, const char *condition, enum ir_fault fault)
{
	statement(emitter, "FAIL_IF(%s, %s + %d)", condition, site_code(emitter), fault);
}

void fail_unless_done(struct emitter *emitter, const char *call)
{
	const char *fault = temporary(emitter, "int", call);
	statement(emitter, "FAIL_IF(%s, %s + %s)", fault, site_code(emitter), fault);
}

const char *c_unsigned_type(enum ir_kind kind)
{
	return (const char *[]){ "U8", "U16", "U32", "U64" }[__builtin_ctz(ir_kinds[kind].size)];
}

const char *c_type(enum ir_kind kind)
{
	if (kind == IR_REFERENCE)
		return "REFERENCE";
	if (ir_kind_is(kind, IR_CLASS_REAL))
		return kind == IR_REAL ? "F32" : "F64";
	if (ir_kind_is_signed(kind))
		return (const char *[]){ "I8", "I16", "I32", "I64" }[__builtin_ctz(ir_kinds[kind].size)];
	return c_unsigned_type(kind);
}

const char *c_constant(struct emitter *emitter, enum ir_kind kind, union ir_value value)
{
	char bytes[sizeof(value)];
	ir_value_store(kind, bytes, value);
	if (ir_kind_is(kind, IR_CLASS_REAL) && isfinite(value.real))
		return c_text(emitter, "(%s)%a", c_type(kind), value.real);
	if (ir_kind_is(kind, IR_CLASS_REAL))
		return c_text(emitter, "bits_%s(0x%" PRIx64 ")", c_type(kind),
			      ir_value_load(kind == IR_REAL ? IR_DWORD : IR_LWORD, bytes).unsigned_value);
	return c_text(emitter, "(%s)0x%" PRIx64, c_type(kind), value.unsigned_value);
}

static const struct ir_operand *operand_at(const struct emitter *emitter, uint32_t operand)
{
	return &emitter->function->operands.items[operand];
}

static const struct ir_type *type_at(const struct emitter *emitter, uint32_t operand)
{
	return &emitter->module->types.items[operand_at(emitter, operand)->type];
}

bool is_register(const struct emitter *emitter, uint32_t operand)
{
	enum ir_kind kind = type_at(emitter, operand)->kind;
	return (kind < (int)IR_SCALAR_COUNT || kind == IR_REFERENCE) && !emitter->flow->locals[operand].is_exposed &&
	       emitter->frame_offsets[operand] == IR_NONE;
}

static void declare_string(struct emitter *emitter, uint32_t index)
{
	const struct ir_type *type = type_at(emitter, index);
	unsigned width = ir_kinds[type->kind].size;
	text_printf(&emitter->declarations, "static const %s v%u[] = {", c_unsigned_type(type->kind), index);
	for (uint32_t i = 0; i < type->length; i++)
		text_printf(&emitter->declarations, "%u,",
			    string_character(operand_at(emitter, index)->characters, i, width));
	text_append(&emitter->declarations, "0};\n");
}

/* A parameter arrives as pN. */
static void declare(struct emitter *emitter, uint32_t index)
{
	const struct ir_operand *operand = operand_at(emitter, index);
	const struct ir_type *type = type_at(emitter, index);
	struct text *text = &emitter->declarations;
	bool is_parameter = index < emitter->function->parameter_count;
	if (emitter->declared[index] == emitter->end)
		return;
	emitter->declared[index] = emitter->end;
	if (operand->kind == IR_CONSTANT)
		declare_string(emitter, index);
	else if (operand->kind == IR_BORROWED && emitter->is_split)
		text_printf(text, "char *v%u = *(char **)(frame + %u);\n", index, emitter->frame_offsets[index]);
	else if (operand->kind == IR_BORROWED)
		text_printf(text, "char *v%u = p%u;\n", index, index);
	else if (is_register(emitter, index) && is_parameter)
		text_printf(text, "%s v%u = p%u;\n", c_type(type->kind), index, index);
	else if (is_register(emitter, index))
		text_printf(text, "%s v%u%s;\n", c_type(type->kind), index,
			    emitter->flow->locals[index].zeroed_size ? " = {0}" : "");
	else if (is_parameter)
		text_printf(text, "char *v%u = (char *)&p%u;\n", index, index);
	else
		text_printf(text, "_Alignas(8) char v%u[%u]; __builtin_memset(v%u, 0, %u);\n", index, type->size, index,
			    emitter->flow->locals[index].zeroed_size);
}

static struct place locate_variable(struct emitter *emitter, uint32_t index)
{
	const struct ir_operand *operand = operand_at(emitter, index);
	enum ir_kind kind = type_at(emitter, index)->kind;
	if (operand->kind == IR_LOCAL && emitter->frame_offsets[index] != IR_NONE)
		return (struct place){ .base = "frame", .offset = emitter->frame_offsets[index] };
	if (operand->kind == IR_CONSTANT && !ir_kind_is(kind, IR_CLASS_STRING))
		return (struct place){ .constant = operand,
				       .value = kind == IR_REFERENCE ? "(REFERENCE){0}"
								     : c_constant(emitter, kind, operand->value) };
	declare(emitter, index);
	if (operand->kind == IR_CONSTANT)
		return (struct place){ .constant = operand, .base = c_text(emitter, "(const char *)v%u", index) };
	if (operand->kind == IR_LOCAL && is_register(emitter, index))
		return (struct place){ .value = c_text(emitter, "v%u", index) };
	return (struct place){ .base = c_text(emitter, "v%u", index) };
}

static void find_element(struct emitter *emitter, const struct ir_operand *element, struct place *place)
{
	uint32_t offset = flow_constant_offset(emitter->module, emitter->function, element);
	if (offset != IR_NONE) {
		place->offset += offset;
		return;
	}
	const struct ir_type *array = type_at(emitter, element->base);
	struct place index = locate_operand(emitter, element->index);
	const char *value = value_of(emitter, &index);
	if (!strcmp(c_type(index.type->kind), "U64") && array->low < 0)
		fail_if(emitter, c_text(emitter, "(I64)%s < 0", value), IR_FAULT_INDEX);
	struct term *term = ARENA_NEW(&emitter->c_texts, struct term);
	term->position =
		temporary(emitter, "U64", c_text(emitter, "(U64)%s - 0x%" PRIx64, value, (uint64_t)array->low));
	term->count = array->length;
	term->stride = emitter->module->types.items[array->element].size;
	term->next = place->terms;
	place->terms = term;
	fail_if(emitter, c_text(emitter, "%s >= %u", term->position, term->count), IR_FAULT_INDEX);
}

/* Operand `known`, if the path leads through it, is at `known_place`. */
static struct place find_route(struct emitter *emitter, uint32_t index, uint32_t known, const struct place *known_place)
{
	const struct ir_operand *operand = operand_at(emitter, index);
	if (index == known)
		return *known_place;
	if (operand->kind == IR_ROOT)
		return (struct place){ .base = "m" };
	if (operand->kind < IR_FIELD)
		return locate_variable(emitter, index);
	if (operand->kind == IR_TARGET) {
		struct place reference = locate_operand(emitter, operand->base);
		return (struct place){ .reference = value_of(emitter, &reference) };
	}
	struct place place = find_route(emitter, operand->base, known, known_place);
	if (operand->kind == IR_FIELD)
		place.offset += type_at(emitter, operand->base)->fields[operand->index].offset;
	else if (operand->kind == IR_ELEMENT)
		find_element(emitter, operand, &place);
	return place;
}

/* `start` plus the place's terms, in units of `unit` bytes. */
static const char *sum_of(struct emitter *emitter, const struct place *place, uint32_t start, uint32_t unit)
{
	const char *sum = c_text(emitter, "%u", start);
	for (const struct term *term = place->terms; term; term = term->next)
		sum = c_text(emitter, "%s + %s * %u", sum, term->position, term->stride / unit);
	return sum;
}

static const char *moved_reference(struct emitter *emitter, const struct place *place)
{
	return c_text(emitter, "reference_move(%s, %s)", place->reference, sum_of(emitter, place, place->offset, 1));
}

struct place locate_operand(struct emitter *emitter, uint32_t operand)
{
	if (operand == IR_NONE)
		return (struct place){ &emitter->module->types.items[IR_BOOL], "0" };
	struct place place = find_route(emitter, operand, IR_NONE, &(struct place){ 0 });
	place.type = type_at(emitter, operand);
	if (!place.reference)
		return place;
	const char *moved = temporary(emitter, "REFERENCE", moved_reference(emitter, &place));
	statement(emitter, "FAIL_IF(!reference_allows(%s, %u, m, %u), %s + reference_fault(%s, %u, %u))", moved,
		  place.type->size, ir_memory_size(emitter->module), site_code(emitter), moved, place.type->size,
		  ir_memory_size(emitter->module));
	return (struct place){ place.type,
			       .base = temporary(emitter, "char *",
						 c_text(emitter, "m + %s.base + %s.offset", moved, moved)) };
}

const char *address_of(struct emitter *emitter, const struct place *place)
{
	if (place->value)
		return c_text(emitter, "(char *)&%s", temporary(emitter, c_type(place->type->kind), place->value));
	return c_text(emitter, "%s + (%s)", place->base, sum_of(emitter, place, place->offset, 1));
}

const char *value_of(struct emitter *emitter, const struct place *place)
{
	if (place->value)
		return place->value;
	if (place->type->kind == IR_REFERENCE)
		return c_text(emitter, "reference_load(%s)", address_of(emitter, place));
	uint32_t size = place->type->size, strides = 0, span = size;
	for (const struct term *term = place->terms; term; term = term->next) {
		strides |= term->stride;
		span += (term->count - 1) * term->stride;
	}
	if (!place->terms || strides % size)
		return c_text(emitter, "AT(%s, %s)", c_type(place->type->kind), address_of(emitter, place));
	return c_text(emitter, "ELEMENT(%s, %s, %u, %u, %s)", c_type(place->type->kind), place->base, place->offset,
		      span / size, sum_of(emitter, place, 0, size));
}

void assign(struct emitter *emitter, const struct place *place, const char *value)
{
	if (place->type->kind == IR_REFERENCE && !place->value)
		statement(emitter, "reference_store(%s, %s)", address_of(emitter, place), value);
	else
		statement(emitter, "%s = %s", value_of(emitter, place), value);
}

static const char *refer_within(struct emitter *emitter, uint32_t operand, uint32_t extent)
{
	struct place whole = locate_operand(emitter, extent), part = find_route(emitter, operand, extent, &whole);
	part.type = type_at(emitter, operand);
	const char *reference = temporary(emitter, "REFERENCE", "{0}");
	fail_if(emitter,
		c_text(emitter, "!reference_make(&%s, %s, %s, %u, m, %u)", reference, address_of(emitter, &part),
		       address_of(emitter, &whole), whole.type->size, ir_memory_size(emitter->module)),
		IR_FAULT_REFERENCE_BOUNDS);
	return reference;
}

void emit_refer(struct emitter *emitter, const struct ir_instruction *instruction)
{
	uint32_t extent = flow_extent(emitter->function, instruction->a);
	const char *reference;
	if (operand_at(emitter, extent)->kind == IR_TARGET) {
		struct place place = find_route(emitter, instruction->a, IR_NONE, &(struct place){ 0 });
		fail_if(emitter, c_text(emitter, "reference_is_null(%s)", place.reference), IR_FAULT_NULL_REFERENCE);
		reference = moved_reference(emitter, &place);
	} else {
		reference = refer_within(emitter, instruction->a, extent);
	}
	struct place result = locate_operand(emitter, instruction->result);
	assign(emitter, &result, reference);
}
