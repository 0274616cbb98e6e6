/* Making, comparing and naming types. */
#include <inttypes.h>
#include <stdio.h>

#include "iec/check/checker.h"

enum {
	DEFAULT_STRING_LENGTH = 80
};

struct type *type_copy(struct checker *checker, const struct type *type)
{
	struct type *copy = ARENA_NEW(checker->arena, struct type);
	*copy = *type;
	copy->id = checker->unit->types.count;
	copy->layout.progress = PROGRESS_WAITING;
	LIST_PUSH(checker->arena, checker->unit->types, copy);
	return copy;
}

struct type *type_create(struct checker *checker, enum type_form form, enum ir_kind kind, struct span span)
{
	return type_copy(checker, &(struct type){ .form = form, .kind = kind, .span = span });
}

struct type *type_string(struct checker *checker, enum ir_kind kind, uint64_t length)
{
	length = length < IR_MAX_STRING_LENGTH ? length : IR_MAX_STRING_LENGTH;
	char key[32];
	snprintf(key, sizeof(key), "%d %" PRIu64, kind, length);
	struct type *type = name_map_get(&checker->string_types, key);
	if (!type) {
		type = type_create(checker, FORM_STRING, kind, (struct span){ 0 });
		type->length = (uint32_t)length;
		name_map_put(&checker->string_types, checker->arena, arena_copy_text(checker->arena, key), type);
	}
	return type;
}

struct type *type_array(struct checker *checker, struct type *element, int64_t low, uint32_t length, struct span span)
{
	struct type *type = type_create(checker, FORM_ARRAY, IR_ARRAY, span);
	type->element = element;
	type->low = low;
	type->high = low + (length - 1);
	type->length = length;
	return type;
}

struct type *type_reference(struct checker *checker, struct type *target, enum reference_style style)
{
	struct type *type = type_create(checker, FORM_REFERENCE, IR_REFERENCE, target->span);
	type->element = target;
	type->style = style;
	return type;
}

static void name_type_in(struct checker *checker, struct members *members, const char *name, struct type *type)
{
	struct symbol *symbol = ARENA_NEW(checker->arena, struct symbol);
	*symbol = (struct symbol){ .kind = SYMBOL_TYPE,
				   .name.name = name,
				   .type = type,
				   .type_progress = PROGRESS_DONE,
				   .initial_progress = PROGRESS_DONE };
	name_map_put(&members->symbols, checker->arena, name, symbol);
}

static void name_type(struct checker *checker, const char *name, struct type *type)
{
	name_type_in(checker, checker->library->members, name, type);
}

/* The standard's long forms, and the vendors' names. */
static const struct {
	const char *name;
	enum ir_kind kind;
} other_names[] = {
	{ "TIME_OF_DAY", IR_TOD },    { "LTIME_OF_DAY", IR_LTOD }, { "DATE_AND_TIME", IR_DT },
	{ "LDATE_AND_TIME", IR_LDT }, { "BIT", IR_BOOL },          { "__XINT", IR_LINT },
	{ "__UXINT", IR_ULINT },      { "__XWORD", IR_LWORD },     { "XINT", IR_LINT },
	{ "UXINT", IR_ULINT },        { "XWORD", IR_LWORD },
};

enum ir_kind kind_named(const char *name, size_t length)
{
	for (size_t i = 0; i < COUNT_OF(other_names); i++)
		if (names_equal_bytes(other_names[i].name, name, length))
			return other_names[i].kind;
	return elementary_kind(name, length);
}

/* The elementary types that are others in a dialect. */
static void create_dialect_types(struct checker *checker, enum dialect_id dialect)
{
	struct members *members = &checker->dialect_libraries[dialect];
	if (dialects[dialect].string_length)
		name_type_in(checker, members, "STRING",
			     type_string(checker, IR_STRING, dialects[dialect].string_length));
	for (enum ir_kind kind = IR_TIME; kind <= IR_DT && dialects[dialect].has_32_bit_times;
	     kind += IR_DATE - IR_TIME) {
		struct type *type = type_short_time(checker, kind);
		name_type_in(checker, members, ir_kinds[kind].name, type);
		for (size_t i = 0; i < COUNT_OF(other_names); i++)
			if (other_names[i].kind == kind)
				name_type_in(checker, members, other_names[i].name, type);
	}
}

void types_create_elementary(struct checker *checker)
{
	const struct span nowhere = { 0 };
	for (enum ir_kind kind = 0; kind <= IR_WSTRING; kind++) {
		checker->unit->elementary[kind] = kind < IR_STRING ? type_create(checker, FORM_SCALAR, kind, nowhere)
								   : type_string(checker, kind, DEFAULT_STRING_LENGTH);
		name_type(checker, ir_kinds[kind].name, elementary(checker, kind));
		struct type *safe = checker->unit->safe[kind] = type_copy(checker, elementary(checker, kind));
		safe->is_safe = true;
		safe->name = arena_format(checker->arena, "SAFE%s", ir_kinds[kind].name);
		name_type(checker, safe->name, safe);
	}
	for (size_t i = 0; i < COUNT_OF(other_names); i++)
		name_type(checker, other_names[i].name, elementary(checker, other_names[i].kind));
	checker->error_type = type_create(checker, FORM_ERROR, IR_STRUCT, nowhere);
	for (enum ir_kind kind = IR_ARRAY; kind < IR_KIND_COUNT; kind++)
		checker->unit->elementary[kind] = checker->error_type;
	checker->void_type = type_create(checker, FORM_VOID, IR_STRUCT, nowhere);
	checker->null_type = type_create(checker, FORM_NULL, IR_REFERENCE, nowhere);
	checker->pointer_type = type_reference(checker, elementary(checker, IR_BYTE), STYLE_POINTER);
	checker->error = ARENA_NEW(checker->arena, struct node);
	checker->error->type = checker->error_type;

	/* The library's timers keep their start in this type, which tells the runtime that it is a point in time. */
	struct type *instant = type_copy(checker, elementary(checker, IR_TIME));
	instant->is_instant = true;
	name_type(checker, "__INSTANT", instant);
	for (enum dialect_id dialect = 0; dialect < DIALECT_COUNT; dialect++)
		create_dialect_types(checker, dialect);
}

bool type_is(const struct type *type, unsigned classes)
{
	return (type->form == FORM_SCALAR || type->form == FORM_STRING) && !type->time_kind &&
	       ir_kind_is(type->kind, classes);
}

bool type_is_reference(const struct type *type)
{
	return type->form == FORM_REFERENCE || type->form == FORM_INTERFACE || type->form == FORM_NULL;
}

bool is_pointer(const struct type *type)
{
	return type->form == FORM_REFERENCE && type->style == STYLE_POINTER;
}

bool is_implicit_reference(const struct type *type)
{
	return type->form == FORM_REFERENCE && type->style == STYLE_REFERENCE;
}

bool types_equal(const struct type *one, const struct type *other)
{
	for (; one && other; one = one->element, other = other->element) {
		if (one == other || one->form == FORM_ERROR || other->form == FORM_ERROR)
			return true;
		if (one->form != other->form || one->kind != other->kind || one->length != other->length ||
		    one->time_kind != other->time_kind || one->low != other->low || one->high != other->high ||
		    one->is_subrange != other->is_subrange || one->continues != other->continues ||
		    one->enumeration != other->enumeration || one->record != other->record ||
		    (one->style == STYLE_REFERENCE) != (other->style == STYLE_REFERENCE))
			return false;
	}
	return true;
}

struct pou *type_pou(const struct type *type)
{
	return type->record ? type->record->pou : NULL;
}

struct pou *type_block(const struct type *type)
{
	return type->form == FORM_RECORD ? type->record->pou : NULL;
}

bool type_derives(const struct type *type, const struct type *ancestor)
{
	return type->record && ancestor->record && record_is_a(type->record, ancestor->record);
}

bool record_derives(const struct type *type, const struct type *ancestor)
{
	return type->form == FORM_RECORD && ancestor->form == FORM_RECORD && type_derives(type, ancestor);
}

static void append_dimensions(struct text *text, const struct type **type)
{
	text_append(text, "ARRAY[");
	for (uint32_t i = 0; (*type)->form == FORM_OPEN_ARRAY && i < (*type)->length; i++)
		text_append(text, i ? ", *" : "*");
	for (; (*type)->form == FORM_ARRAY; *type = (*type)->element) {
		text_printf(text, "%" PRId64 "..%" PRId64 "%s", (*type)->low, (*type)->high,
			    (*type)->continues ? ", " : "");
		if (!(*type)->continues)
			break;
	}
	text_append(text, "] OF ");
}

static void append_simple_name(struct text *text, const struct type *type)
{
	if (type->name)
		text_append(text, type->name);
	else if (type->form == FORM_NULL || type->form == FORM_VOID)
		text_append(text, type->form == FORM_NULL ? "NULL" : "a call without a result");
	else if (type->enumeration)
		text_printf(text, "(%s, ...)", type->enumeration->values[0].name.name);
	else if (type->is_subrange)
		text_printf(text, "%s (%" PRId64 "..%" PRId64 ")", ir_kinds[type->kind].name, type->low, type->high);
	else
		text_append(text, ir_kinds[type->kind].name);
}

const char *type_name(struct checker *checker, const struct type *type)
{
	static const char *const styles[] = { "REF_TO ", "POINTER TO ", "REFERENCE TO " };
	struct text text = { 0 };
	bool is_element = type->element != NULL;
	for (; type->element && !type->name; type = type->element) {
		if (type->form == FORM_REFERENCE)
			text_append(&text, styles[type->style]);
		else
			append_dimensions(&text, &type);
	}
	append_simple_name(&text, type);
	if (is_element && type->form == FORM_STRING && !type->name && type->length != DEFAULT_STRING_LENGTH)
		text_printf(&text, "[%u]", type->length);
	const char *name = arena_copy_text(checker->arena, text_string(&text));
	text_release(&text);
	return name;
}
