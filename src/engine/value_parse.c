#include "engine/value.h"

#include <ctype.h>
#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/clock.h"
#include "base/names.h"
#include "engine/evaluate.h"
#include "engine/literal.h"

static const char spaces[] = " \t\r\n";

struct parser {
	const struct ir_module *module;
	const char *at;
	struct text word;
	struct error *error;
	const char *start; /* of the whole value */
	bool *is_named;    /* for each of its bytes, whether the text has given it */
};

static bool parse_value(struct parser *parser, uint32_t type, char *bytes);

static bool *named_at(const struct parser *parser, const char *bytes)
{
	return parser->is_named + (bytes - parser->start);
}

static bool take(struct parser *parser, const char *symbol)
{
	parser->at += strspn(parser->at, spaces);
	bool found = !strncmp(parser->at, symbol, strlen(symbol));
	parser->at += found ? strlen(symbol) : 0;
	return found;
}

static bool expect(struct parser *parser, const char *symbol)
{
	return take(parser, symbol) || error_set(parser->error, "expected '%s' %s%.20s", symbol,
						 *parser->at ? "before " : "at the end", parser->at);
}

/* NULL if the quote at `start` is not closed. */
static const char *closing_quote(const char *start)
{
	for (const char *at = start + 1; *at; at += *at == '$' && at[1] ? 2 : 1)
		if (*at == *start)
			return at;
	return NULL;
}

/* Reads up to one of `ends` that stands outside quotes, and drops the spaces around it. */
static const char *take_word(struct parser *parser, const char *ends)
{
	const char *start = parser->at + strspn(parser->at, spaces), *end = start;
	for (; !strchr(ends, *end); end++)
		if ((*end == '\'' || *end == '"') && closing_quote(end))
			end = closing_quote(end);
	parser->at = end;
	while (end > start && strchr(spaces, end[-1]))
		end--;
	text_cut(&parser->word, 0);
	text_append_bytes(&parser->word, start, (size_t)(end - start));
	return text_string(&parser->word);
}

static bool read_enumerated(const struct ir_type *type, const char *word, union ir_value *value, struct error *error)
{
	const char *name = word;
	for (const char *at = word; *at; at++)
		if (*at == '#' || *at == '.')
			name = at + 1;
	size_t prefix = (size_t)(name - word);
	if (prefix && type->name && (strlen(type->name) != prefix - 1 || strncasecmp(word, type->name, prefix - 1)))
		name = word;
	bool is_number = literal_parse(type->kind, word, strlen(word), value, NULL);
	struct suggestion suggestion = { .wanted = name };
	for (uint32_t i = 0; i < type->enumerator_count; i++) {
		const struct ir_enumerator *enumerator = &type->enumerators[i];
		if (is_number ? enumerator->value == value->signed_value : names_equal(enumerator->name, name)) {
			value->signed_value = enumerator->value;
			return true;
		}
		suggestion_offer(&suggestion, enumerator->name);
	}
	struct text names = { 0 };
	char hint[SUGGESTION_TEXT_SIZE];
	for (uint32_t i = 0; i < type->enumerator_count && names.length < sizeof(error->message); i++)
		text_printf(&names, "%s%s", i ? ", " : "", type->enumerators[i].name);
	error_set(error, "'%.60s' is not one of %.200s%s", word, text_string(&names),
		  suggestion_format(&suggestion, hint));
	text_release(&names);
	return false;
}

/* A time in 32 bits is written as a time, or as the number that it holds. */
static bool read_plain(const struct ir_type *type, const char *word, union ir_value *value, struct error *error)
{
	enum ir_kind kind = ir_shown_kind(type);
	if (kind != type->kind && literal_parse(type->kind, word, strlen(word), value, NULL))
		return true;
	if (!literal_parse(kind, word, strlen(word), value, error))
		return false;
	if (kind == type->kind)
		return true;
	int64_t unit_ns = ir_short_time_unit_ns(kind), ns = value->signed_value;
	value->signed_value /= unit_ns;
	return (ns >= 0 && ns % unit_ns == 0 && value->signed_value <= UINT32_MAX) ||
	       error_set(error, "%.60s does not fit this %s, which counts %s in 32 bits", word, type->name,
			 unit_ns == MS(1) ? "milliseconds" : "seconds");
}

static bool fits_kind(enum ir_kind kind, union ir_value value)
{
	switch (kind) {
	case IR_BOOL:
		return value.unsigned_value <= 1;
	case IR_REAL:
		return !isfinite(value.real) || fabs(value.real) <= FLT_MAX;
	case IR_LREAL:
		return true;
	case IR_DATE:
	case IR_LDATE:
		return value.signed_value % DAYS(1) == 0;
	case IR_TOD:
	case IR_LTOD:
		return value.signed_value >= 0 && value.signed_value < DAYS(1);
	default:
		return !ir_value_less(kind, value, (union ir_value){ .signed_value = ir_kind_minimum(kind) }) &&
		       !ir_value_less(kind, (union ir_value){ .unsigned_value = ir_kind_maximum(kind) }, value);
	}
}

static bool is_in_subrange(const struct ir_type *type, union ir_value value)
{
	return !ir_value_less(type->kind, value, (union ir_value){ .signed_value = type->low }) &&
	       !ir_value_less(type->kind, (union ir_value){ .signed_value = type->high }, value);
}

bool value_is_admissible(const struct ir_type *type, union ir_value value)
{
	bool is_listed = !type->enumerator_count;
	for (uint32_t i = 0; i < type->enumerator_count && !is_listed; i++)
		is_listed = type->enumerators[i].value == value.signed_value;
	return is_listed && fits_kind(type->kind, value) && (!type->is_subrange || is_in_subrange(type, value));
}

static bool check_subrange(const struct ir_type *type, const char *word, union ir_value value, struct error *error)
{
	union ir_value low = { .signed_value = type->low }, high = { .signed_value = type->high };
	char least[LITERAL_TEXT_SIZE], greatest[LITERAL_TEXT_SIZE];
	if (is_in_subrange(type, value))
		return true;
	literal_format(type->kind, low, least);
	literal_format(type->kind, high, greatest);
	return error_set(error, "%.60s is outside the subrange %s..%s", word, least, greatest);
}

static bool parse_scalar(struct parser *parser, const struct ir_type *type, char *bytes)
{
	const char *word = take_word(parser, ",])");
	union ir_value value = { 0 };
	if (type->enumerator_count ? !read_enumerated(type, word, &value, parser->error)
				   : !read_plain(type, word, &value, parser->error))
		return false;
	ir_value_store(type->kind, bytes, value);
	memset(named_at(parser, bytes), true, type->size);
	return !type->is_subrange || check_subrange(type, word, value, parser->error);
}

static bool store_string(const struct ir_type *type, const char *text, size_t length, char *bytes, struct error *error)
{
	size_t width = ir_kinds[type->kind].size, count;
	void *characters = memory_allocate(length + 1, width);
	bool good = literal_decode_string(type->kind, text, length, characters, &count, error);
	if (good && count > type->length)
		good = error_set(error, "the string has %zu characters, but there is room for %u", count, type->length);
	if (good) {
		memset(bytes, 0, type->size);
		memcpy(bytes, characters, count * width);
	}
	free(characters);
	return good;
}

/* Where the quote of a string literal stands, or NULL. */
static const char *opening_quote(const struct ir_type *type, const char *text)
{
	size_t prefix = strlen(ir_kinds[type->kind].name);
	text += strspn(text, spaces);
	if (!strncasecmp(text, ir_kinds[type->kind].name, prefix) && text[prefix] == '#')
		text += prefix + 1;
	return *text == '\'' || *text == '"' ? text : NULL;
}

static bool parse_string(struct parser *parser, const struct ir_type *type, char *bytes)
{
	const char *start = opening_quote(type, parser->at), *end = start ? closing_quote(start) : NULL;
	if (!end)
		return error_set(parser->error,
				 start ? "the string has no closing quote" : "expected a string in quotes");
	parser->at = end + 1;
	memset(named_at(parser, bytes), true, type->size);
	return store_string(type, start + 1, (size_t)(end - start - 1), bytes, parser->error);
}

bool value_store_text(const struct ir_type *type, const char *text, void *bytes, struct error *error)
{
	struct text escaped = { 0 };
	for (; *text; text++)
		text_append_bytes(&escaped, *text == '$' ? "$$" : text, *text == '$' ? 2 : 1);
	bool stored = store_string(type, text_string(&escaped), escaped.length, bytes, error);
	text_release(&escaped);
	return stored;
}

/* Takes the "3(" of a repetition. */
static bool take_repetition(struct parser *parser, unsigned long *count)
{
	char *end;
	parser->at += strspn(parser->at, spaces);
	if (!isdigit((unsigned char)*parser->at))
		return false;
	unsigned long number = strtoul(parser->at, &end, 10);
	end += strspn(end, spaces);
	if (*end != '(')
		return false;
	*count = number;
	parser->at = end + 1;
	return true;
}

/* What the list at the cursor lists: rows if it has a bracket for them, else the innermost elements. */
static uint32_t listed_type(const struct parser *parser, const struct ir_type *array, uint64_t *count)
{
	const struct ir_type *types = parser->module->types.items, *last = array;
	unsigned brackets = 0, needed = 0;
	*count = array->length;
	for (; last->continues; last = &types[last->element])
		*count *= types[last->element].length;
	for (const char *at = parser->at; *at == '[' || isspace((unsigned char)*at); at++)
		brackets += *at == '[';
	for (const struct ir_type *inner = &types[last->element]; inner->kind == IR_ARRAY;
	     inner = &types[inner->element])
		needed += !inner->continues;
	if (brackets <= needed)
		return last->element;
	*count = array->length;
	return array->element;
}

/* Each element keeps what the text does not name, such as the inner state of a block. */
static void repeat_element(struct parser *parser, char *first, size_t size, size_t times)
{
	bool *is_named = named_at(parser, first);
	for (size_t at = size; at < times * size; at++) {
		is_named[at] = is_named[at - size];
		if (is_named[at])
			first[at] = first[at - size];
	}
}

static bool parse_array(struct parser *parser, const struct ir_type *array, char *bytes)
{
	if (!expect(parser, "["))
		return false;
	if (take(parser, "]"))
		return true;
	uint64_t count, done = 0;
	uint32_t element = listed_type(parser, array, &count);
	size_t size = parser->module->types.items[element].size;
	do {
		unsigned long times = 1;
		bool repeated = take_repetition(parser, &times);
		if (!times || times > count - done)
			return error_set(parser->error,
					 times ? "the array has only %llu elements" : "a repetition of 0",
					 (unsigned long long)count);
		char *first = bytes + done * size;
		done += times;
		if (repeated && take(parser, ")"))
			continue;
		if (!parse_value(parser, element, first) || (repeated && !expect(parser, ")")))
			return false;
		repeat_element(parser, first, size, times);
	} while (take(parser, ","));
	return expect(parser, "]");
}

static const struct ir_field *find_field(const struct ir_module *module, const struct ir_type *type,
					 struct suggestion *name, uint32_t *offset)
{
	for (uint32_t i = type->field_count; i--;) {
		const struct ir_field *field = &type->fields[i], *found = NULL;
		if (field->flags & IR_FIELD_ALIAS)
			continue;
		if (field->flags & IR_FIELD_BASE)
			found = find_field(module, &module->types.items[field->type], name, offset);
		else if (!(field->flags & IR_FIELD_HIDDEN) && names_equal(field->name, name->wanted))
			found = field;
		else if (!(field->flags & IR_FIELD_HIDDEN))
			suggestion_offer(name, field->name);
		if (found) {
			*offset += field->offset;
			return found;
		}
	}
	return NULL;
}

static bool parse_field(struct parser *parser, const struct ir_type *type, char *bytes)
{
	struct suggestion name = { .wanted = take_word(parser, ":=,)") };
	char hint[SUGGESTION_TEXT_SIZE];
	uint32_t offset = 0;
	const struct ir_field *field = find_field(parser->module, type, &name, &offset);
	if (!field)
		return error_set(parser->error, "%s has no field '%.60s'%s", type->name ? type->name : "the structure",
				 name.wanted, suggestion_format(&name, hint));
	if (!expect(parser, ":="))
		return false;
	size_t size = parser->module->types.items[field->type].size;
	void *old = field->flags & IR_FIELD_CONSTANT ? memory_copy(bytes + offset, size) : NULL;
	bool good = parse_value(parser, field->type, bytes + offset);
	if (good && old && memcmp(old, bytes + offset, size))
		good = error_set(parser->error, "a constant cannot be changed");
	if (old)
		memset(named_at(parser, bytes + offset), false, size);
	free(old);
	return good || error_prefix(parser->error, "%s", field->name);
}

static bool parse_structure(struct parser *parser, const struct ir_type *type, char *bytes)
{
	if (!expect(parser, "("))
		return false;
	if (take(parser, ")"))
		return true;
	do
		if (!parse_field(parser, type, bytes))
			return false;
	while (take(parser, ","));
	return expect(parser, ")");
}

/* Only a program can make a reference; what value_format() wrote for this one leaves it as it is. */
static bool parse_reference(struct parser *parser, uint32_t type, char *bytes)
{
	const char *word = take_word(parser, ",])");
	struct text old = { 0 };
	value_format(parser->module, type, bytes, &old);
	bool unchanged = names_equal(word, text_string(&old));
	text_release(&old);
	if (!unchanged && !names_equal(word, "NULL"))
		return error_set(parser->error, "a reference can only be set to NULL");
	if (names_equal(word, "NULL")) {
		memset(bytes, 0, sizeof(struct ir_reference));
		memset(named_at(parser, bytes), true, sizeof(struct ir_reference));
	}
	return true;
}

static bool parse_value(struct parser *parser, uint32_t type, char *bytes)
{
	const struct ir_type *info = &parser->module->types.items[type];
	switch (info->kind) {
	case IR_STRING:
	case IR_WSTRING:
		return parse_string(parser, info, bytes);
	case IR_ARRAY:
		return parse_array(parser, info, bytes);
	case IR_STRUCT:
		return parse_structure(parser, info, bytes);
	case IR_REFERENCE:
		return parse_reference(parser, type, bytes);
	default:
		return parse_scalar(parser, info, bytes);
	}
}

bool value_parse(const struct ir_module *module, uint32_t type, const char *text, void *bytes, struct error *error)
{
	const struct ir_type *info = &module->types.items[type];
	char *copy = memory_copy(bytes, info->size);
	struct parser parser = { .module = module,
				 .at = text,
				 .error = error,
				 .start = copy,
				 .is_named = memory_allocate(info->size + 1, sizeof(bool)) };
	bool is_bare = ir_kind_is(info->kind, IR_CLASS_STRING) && !opening_quote(info, text);
	bool good = is_bare ? value_store_text(info, text, copy, error) : parse_value(&parser, type, copy);
	if (good && !is_bare && parser.at[strspn(parser.at, spaces)])
		good = error_set(error, "unexpected '%.20s' after the value", parser.at);
	if (good)
		memcpy(bytes, copy, info->size);
	free(parser.is_named);
	free(copy);
	text_release(&parser.word);
	return good;
}
