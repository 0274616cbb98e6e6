#include "project/type_name.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/names.h"
#include "image/image.h"

enum {
	DEFAULT_STRING_LENGTH = 80
};

static bool accept(const char **text, const char *word)
{
	*text += strspn(*text, " ");
	size_t length = strlen(word);
	if (strncasecmp(*text, word, length) != 0 ||
	    (isalpha((unsigned char)*word) && isalpha((unsigned char)(*text)[length])))
		return false;
	*text += length;
	return true;
}

static bool read_number(const char **text, long long *number)
{
	char *end;
	*number = strtoll(*text, &end, 10);
	bool is_read = end != *text && *number >= INT32_MIN && *number <= INT32_MAX;
	*text = end;
	return is_read;
}

static uint32_t add_type(struct ir_module *module, struct ir_type type, uint64_t size)
{
	if (size > IMAGE_MAX_AREA_SIZE)
		return IR_NONE;
	type.size = (uint32_t)size;
	LIST_PUSH(&module->arena, module->types, type);
	return module->types.count - 1;
}

static uint32_t read_string(const char **text, enum ir_kind kind, struct ir_module *module)
{
	long long length = DEFAULT_STRING_LENGTH;
	const char *closing = accept(text, "[") ? "]" : accept(text, "(") ? ")" : NULL;
	if (closing && !(read_number(text, &length) && accept(text, closing)))
		return IR_NONE;
	if (length < 1 || length > IR_MAX_STRING_LENGTH)
		return IR_NONE;
	return add_type(module, (struct ir_type){ .kind = kind, .length = (uint32_t)length },
			(uint64_t)(length + 1) * ir_kinds[kind].size);
}

static uint32_t read_elementary(const char **text, struct ir_module *module)
{
	for (enum ir_kind kind = IR_BOOL; kind <= IR_WSTRING; kind++)
		if (accept(text, ir_kinds[kind].name))
			return kind < IR_STRING ? kind : read_string(text, kind, module);
	return IR_NONE;
}

static uint32_t read_array(const char **text, struct ir_module *module)
{
	long long low, high;
	if (!accept(text, "[") || !read_number(text, &low) || !accept(text, "..") || !read_number(text, &high) ||
	    !accept(text, "]") || !accept(text, "OF") || high < low)
		return IR_NONE;
	uint32_t element = read_elementary(text, module);
	uint64_t length = (uint64_t)(high - low) + 1;
	if (element == IR_NONE)
		return IR_NONE;
	struct ir_type array = {
		.kind = IR_ARRAY, .length = (uint32_t)length, .element = element, .low = low, .high = high
	};
	return add_type(module, array, length * module->types.items[element].size);
}

uint32_t type_name_read(struct report *report, const struct tree *node, struct ir_module *module)
{
	const char *text = node->text;
	uint32_t type = accept(&text, "ARRAY") ? read_array(&text, module) : read_elementary(&text, module);
	if (type != IR_NONE && !*text)
		return type;
	struct suggestion suggestion = { .wanted = node->text };
	for (enum ir_kind kind = IR_BOOL; kind <= IR_WSTRING; kind++)
		suggestion_offer(&suggestion, ir_kinds[kind].name);
	char hint[SUGGESTION_TEXT_SIZE];
	report_error(report, node->span, "'%.100s' is not a type that can be mapped%s", node->text,
		     suggestion.best ? suggestion_format(&suggestion, hint)
				     : "; write one like INT, STRING[20] or ARRAY[0..9] OF WORD");
	return IR_NONE;
}
