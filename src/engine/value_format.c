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

static void separate(struct text *text, size_t list_start)
{
	if (text->length > list_start)
		text_append(text, ", ");
}

static void format_elements(const struct ir_module *module, const struct ir_type *array, const char *bytes,
			    size_t list_start, struct text *text)
{
	const struct ir_type *element = &module->types.items[array->element];
	for (uint32_t i = 0; i < array->length; i++, bytes += element->size) {
		if (array->continues) {
			format_elements(module, element, bytes, list_start, text);
		} else {
			separate(text, list_start);
			value_format(module, array->element, bytes, text);
		}
	}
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

static void format_fields(const struct ir_module *module, const struct ir_type *type, const char *bytes,
			  size_t list_start, struct text *text)
{
	uint32_t only = type->is_union ? largest_field(module, type) : IR_NONE;
	for (uint32_t i = 0; i < type->field_count; i++) {
		const struct ir_field *field = &type->fields[i];
		if (field->flags & IR_FIELD_ALIAS || (type->is_union && i != only))
			continue;
		if (field->flags & IR_FIELD_BASE) {
			format_fields(module, &module->types.items[field->type], bytes + field->offset, list_start,
				      text);
		} else if (!(field->flags & IR_FIELD_HIDDEN)) {
			separate(text, list_start);
			text_printf(text, "%s := ", field->name);
			value_format(module, field->type, bytes + field->offset, text);
		}
	}
}

static void format_reference(const void *bytes, struct text *text)
{
	int64_t address = reference_address(reference_load(bytes));
	if (address)
		format_scalar(IR_DWORD, (union ir_value){ .unsigned_value = (uint32_t)address }, text);
	else
		text_append(text, "NULL");
}

void value_format(const struct ir_module *module, uint32_t type, const void *bytes, struct text *text)
{
	const struct ir_type *info = &module->types.items[type];
	if (info->kind < (int)IR_SCALAR_COUNT) {
		format_enumerated(info, ir_value_load(info->kind, bytes), text);
	} else if (ir_kind_is(info->kind, IR_CLASS_STRING)) {
		format_string(info, bytes, text);
	} else if (info->kind == IR_ARRAY) {
		text_append_char(text, '[');
		format_elements(module, info, bytes, text->length, text);
		text_append_char(text, ']');
	} else if (info->kind == IR_STRUCT) {
		text_append_char(text, '(');
		format_fields(module, info, bytes, text->length, text);
		text_append_char(text, ')');
	} else {
		format_reference(bytes, text);
	}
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
