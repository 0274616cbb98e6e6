#include "engine/value.h"

#include <inttypes.h>
#include <string.h>

#include "base/encoding.h"
#include "engine/evaluate.h"
#include "engine/literal.h"
#include "engine/references.h"
#include "engine/string_operations.h"

static void format_scalar(enum ir_kind kind, union ir_value value, struct text *text)
{
	char buffer[LITERAL_TEXT_SIZE];
	text_append_bytes(text, buffer, literal_format(kind, value, buffer));
}

static void format_enumerated(const struct ir_type *type, union ir_value value, struct text *text)
{
	for (uint32_t i = 0; i < type->enumerator_count; i++) {
		if (type->enumerators[i].value == value.signed_value) {
			text_append(text, type->enumerators[i].name);
			return;
		}
	}
	enum ir_kind kind = ir_shown_kind(type);
	if (kind != type->kind)
		value.signed_value *= ir_short_time_unit_ns(kind);
	format_scalar(kind, value, text);
}

static void append_escaped(enum ir_kind kind, uint32_t code, struct text *text)
{
	char buffer[LITERAL_CHARACTER_SIZE];
	text_append_bytes(text, buffer, literal_escape(kind, code, buffer));
}

/* Whether a literal with these bytes as its text would be stored as just these bytes. */
static bool holds_utf8(const char *bytes, size_t length)
{
	bool beyond_code_page = false;
	uint32_t code;
	for (size_t at = 0, step; at < length; at += step) {
		step = utf8_decode(bytes + at, length - at, &code);
		if (!step || (code >= 0x80 && code < NO_BREAK_SPACE))
			return false;
		beyond_code_page |= windows1252_encode(code) < 0;
	}
	return beyond_code_page;
}

typedef void character_writer(enum ir_kind kind, uint32_t code, struct text *text);

static void write_narrow(const char *bytes, size_t length, character_writer *write, struct text *text)
{
	bool is_utf8 = holds_utf8(bytes, length);
	for (size_t at = 0; at < length;) {
		uint32_t code = windows1252_decode((uint8_t)bytes[at]);
		at += is_utf8 ? utf8_decode(bytes + at, length - at, &code) : 1;
		write(IR_STRING, code, text);
	}
}

static void write_wide(const char *bytes, uint32_t length, character_writer *write, struct text *text)
{
	for (uint32_t at = 0; at < length; at++) {
		uint32_t code = string_character(bytes, at, 2);
		uint32_t next = at + 1 < length ? string_character(bytes, at + 1, 2) : 0;
		if (code >> 10 == 0xD800 >> 10 && next >> 10 == 0xDC00 >> 10) {
			code = 0x10000 + ((code & 0x3FF) << 10) + (next & 0x3FF);
			at++;
		}
		write(IR_WSTRING, code, text);
	}
}

static void write_characters(const struct ir_type *type, const char *bytes, character_writer *write, struct text *text)
{
	if (type->kind == IR_STRING)
		write_narrow(bytes, string_length(bytes, type->length, 1), write, text);
	else
		write_wide(bytes, string_length(bytes, type->length, 2), write, text);
}

static void format_string(const struct ir_type *type, const char *bytes, struct text *text)
{
	char quote = type->kind == IR_STRING ? '\'' : '"';
	text_append_char(text, quote);
	write_characters(type, bytes, append_escaped, text);
	text_append_char(text, quote);
}

/* UTF-8 has no place for half a surrogate pair. */
static void append_plain(UNUSED enum ir_kind kind, uint32_t code, struct text *text)
{
	utf8_append(text, code >> 11 == 0xD800 >> 11 ? REPLACEMENT_CHARACTER : code);
}

void value_format_text(const struct ir_type *type, const void *bytes, struct text *text)
{
	write_characters(type, bytes, append_plain, text);
}

static bool format_value(const struct ir_module *module, uint32_t type, const void *bytes, struct value_cursor *cursor,
			 struct text *text);

static bool is_resuming(const struct value_cursor *cursor)
{
	return cursor->steps.length;
}

static uint32_t first_step(struct value_cursor *cursor)
{
	uint32_t step = 0;
	if (is_resuming(cursor)) {
		memcpy(&step, cursor->steps.bytes + cursor->steps.length - sizeof(step), sizeof(step));
		text_cut(&cursor->steps, cursor->steps.length - sizeof(step));
	}
	return step;
}

/* Returns false. */
static bool stop_at(struct value_cursor *cursor, uint32_t step)
{
	text_append_bytes(&cursor->steps, &step, sizeof(step));
	return false;
}

/* An element, or with a name a field. */
static bool format_item(const struct ir_module *module, const char *name, uint32_t type, const char *bytes,
			struct value_cursor *cursor, struct text *text)
{
	if (!is_resuming(cursor)) {
		if (text->length >= cursor->limit)
			return false;
		if (cursor->needs_comma)
			text_append(text, ", ");
		if (name)
			text_printf(text, "%s := ", name);
	}
	return format_value(module, type, bytes, cursor, text);
}

static bool format_elements(const struct ir_module *module, const struct ir_type *array, const char *bytes,
			    struct value_cursor *cursor, struct text *text)
{
	const struct ir_type *element = &module->types.items[array->element];
	for (uint32_t i = first_step(cursor); i < array->length; i++) {
		const char *at = bytes + (size_t)i * element->size;
		if (array->continues ? !format_elements(module, element, at, cursor, text)
				     : !format_item(module, NULL, array->element, at, cursor, text))
			return stop_at(cursor, i);
	}
	return true;
}

static uint32_t largest_field(const struct ir_module *module, const struct ir_type *type)
{
	uint32_t largest = 0;
	for (uint32_t i = 1; i < type->field_count; i++)
		if (module->types.items[type->fields[i].type].size >
		    module->types.items[type->fields[largest].type].size)
			largest = i;
	return largest;
}

static bool format_fields(const struct ir_module *module, const struct ir_type *type, const char *bytes,
			  struct value_cursor *cursor, struct text *text)
{
	uint32_t only = type->is_union ? largest_field(module, type) : IR_NONE;
	for (uint32_t i = first_step(cursor); i < type->field_count; i++) {
		const struct ir_field *field = &type->fields[i];
		if (field->flags & IR_FIELD_ALIAS || (type->is_union && i != only))
			continue;
		bool is_whole = true;
		if (field->flags & IR_FIELD_BASE)
			is_whole = format_fields(module, &module->types.items[field->type], bytes + field->offset,
						 cursor, text);
		else if (!(field->flags & IR_FIELD_HIDDEN))
			is_whole = format_item(module, field->name, field->type, bytes + field->offset, cursor, text);
		if (!is_whole)
			return stop_at(cursor, i);
	}
	return true;
}

static void format_reference(const void *bytes, struct text *text)
{
	int64_t address = reference_address(reference_load(bytes));
	if (address)
		format_scalar(IR_DWORD, (union ir_value){ .unsigned_value = (uint32_t)address }, text);
	else
		text_append(text, "NULL");
}

static bool format_value(const struct ir_module *module, uint32_t type, const void *bytes, struct value_cursor *cursor,
			 struct text *text)
{
	const struct ir_type *info = &module->types.items[type];
	if (info->kind < (int)IR_SCALAR_COUNT) {
		format_enumerated(info, ir_value_load(info->kind, bytes), text);
	} else if (ir_kind_is(info->kind, IR_CLASS_STRING)) {
		format_string(info, bytes, text);
	} else if (info->kind == IR_ARRAY || info->kind == IR_STRUCT) {
		bool is_array = info->kind == IR_ARRAY;
		if (!is_resuming(cursor)) {
			text_append_char(text, is_array ? '[' : '(');
			cursor->needs_comma = false;
		}
		if (!(is_array ? format_elements : format_fields)(module, info, bytes, cursor, text))
			return false;
		text_append_char(text, is_array ? ']' : ')');
	} else {
		format_reference(bytes, text);
	}
	cursor->needs_comma = true;
	return true;
}

bool value_format_part(const struct ir_module *module, uint32_t type, const void *bytes, struct value_cursor *cursor,
		       size_t limit, struct text *text)
{
	cursor->limit = limit;
	return format_value(module, type, bytes, cursor, text);
}

void value_format(const struct ir_module *module, uint32_t type, const void *bytes, struct text *text)
{
	value_format_part(module, type, bytes, &(struct value_cursor){ 0 }, SIZE_MAX, text);
}

static void format_array_type(const struct ir_module *module, const struct ir_type *array, struct text *text)
{
	for (text_append(text, "ARRAY[");; array = &module->types.items[array->element]) {
		text_printf(text, "%" PRId64 "..%" PRId64 "%s", array->low, array->low + ((int64_t)array->length - 1),
			    array->continues ? ", " : "] OF ");
		if (!array->continues)
			break;
	}
	value_format_type(module, array->element, text);
}

void value_format_type(const struct ir_module *module, uint32_t type, struct text *text)
{
	const struct ir_type *info = &module->types.items[type];
	if (info->name) {
		text_append(text, info->name);
	} else if (info->kind == IR_ARRAY) {
		format_array_type(module, info, text);
	} else if (ir_kind_is(info->kind, IR_CLASS_STRING)) {
		text_printf(text, "%s[%u]", ir_kinds[info->kind].name, info->length);
	} else if (info->enumerator_count) {
		for (uint32_t i = 0; i < info->enumerator_count; i++)
			text_printf(text, "%s%s", i ? ", " : "(", info->enumerators[i].name);
		text_append_char(text, ')');
	} else if (info->is_subrange) {
		text_printf(text, "%s (", ir_kinds[info->kind].name);
		format_scalar(info->kind, (union ir_value){ .signed_value = info->low }, text);
		text_append(text, "..");
		format_scalar(info->kind, (union ir_value){ .signed_value = info->high }, text);
		text_append_char(text, ')');
	} else {
		text_append(text, ir_kinds[info->kind].name);
	}
}
