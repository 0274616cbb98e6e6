#include "iec/syntax/pragma.h"

#include <ctype.h>
#include <string.h>

#include "iec/dialect.h"
#include "iec/limits.h"

struct reader {
	struct pragmas *pragmas;
	const char *at, *end;
	unsigned depth;
	bool has_failed;
};

static const struct {
	const char *name;
	enum attribute attribute;
} attributes[] = {
	{ "qualified_only", ATTRIBUTE_QUALIFIED_ONLY },
	{ "to_string", ATTRIBUTE_TO_STRING },
	{ "pack_mode", ATTRIBUTE_PACK_MODE },
	{ "call_after_init", ATTRIBUTE_CALL_AFTER_INIT },
};

/* A quote protects a brace only if it starts a word, so an apostrophe in free text does no harm. */
const char *pragma_end(const char *at)
{
	for (size_t depth = 0; *at; at++) {
		if (*at == '\'' && !isalnum((unsigned char)at[-1])) {
			size_t length = strcspn(at + 1, "'\n");
			at += at[1 + length] == '\'' ? length + 1 : 0;
		} else if (*at == '{') {
			depth++;
		} else if (*at == '}' && !--depth) {
			return at + 1;
		}
	}
	return NULL;
}

static size_t word_length(struct reader *reader)
{
	while (reader->at < reader->end && isspace((unsigned char)*reader->at))
		reader->at++;
	size_t length = 0;
	while (reader->at + length < reader->end &&
	       (isalnum((unsigned char)reader->at[length]) || reader->at[length] == '_'))
		length++;
	return length;
}

/* A whole word, or one mark. */
static bool take(struct reader *reader, const char *text)
{
	size_t length = word_length(reader);
	length = length ? length : reader->at < reader->end;
	bool matches = names_equal_bytes(text, reader->at, length);
	reader->at += matches ? length : 0;
	return matches;
}

static void require(struct reader *reader, const char *text)
{
	reader->has_failed |= !take(reader, text);
}

static const char *take_name(struct reader *reader)
{
	size_t length = word_length(reader);
	reader->has_failed |= !length;
	reader->at += length;
	return arena_copy(&reader->pragmas->arena, reader->at - length, length);
}

/* Empty if there is none. */
static const char *take_quoted(struct reader *reader)
{
	const char *close = take(reader, "'") ? memchr(reader->at, '\'', (size_t)(reader->end - reader->at)) : NULL;
	if (!close)
		return "";
	const char *text = arena_copy(&reader->pragmas->arena, reader->at, (size_t)(close - reader->at));
	reader->at = close + 1;
	return text;
}

/* defined(NAME) or hasvalue(NAME, 'text'), after the word. */
static bool read_test(struct reader *reader, bool has_value)
{
	require(reader, "(");
	const char *name = take_name(reader), *value = name_map_get(&reader->pragmas->defined, name);
	bool holds = value || names_equal(name, "IsFPUSupported") ||
		     (names_equal(name, "IsLittleEndian") && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__);
	if (has_value) {
		require(reader, ",");
		const char *wanted = take_quoted(reader);
		holds = value && !strcmp(value, wanted);
	}
	require(reader, ")");
	return holds;
}

static bool read_alternatives(struct reader *reader);

static bool read_term(struct reader *reader)
{
	bool is_negated = false, holds = false;
	while (take(reader, "NOT"))
		is_negated = !is_negated;
	if (reader->depth < MAX_NESTING && take(reader, "(")) {
		reader->depth++;
		holds = read_alternatives(reader);
		reader->depth--;
		require(reader, ")");
	} else if (take(reader, "defined")) {
		holds = read_test(reader, false);
	} else if (take(reader, "hasvalue")) {
		holds = read_test(reader, true);
	} else if (!take(reader, "FALSE")) {
		require(reader, "TRUE");
		holds = true;
	}
	return holds != is_negated;
}

static bool read_alternatives(struct reader *reader)
{
	bool any = false;
	do {
		bool all = true;
		do
			all &= read_term(reader);
		while (take(reader, "AND"));
		any |= all;
	} while (take(reader, "OR"));
	return any;
}

static void enter_branch(struct reader *reader, struct span span, bool is_else, struct report *report)
{
	struct condition *condition = &reader->pragmas->conditions.items[reader->pragmas->conditions.count - 1];
	condition->is_active = !condition->is_decided && (is_else || read_alternatives(reader));
	if (!condition->is_decided && (reader->has_failed || word_length(reader) || reader->at != reader->end))
		report_error(
			report, span,
			"a condition can test only defined(NAME) and hasvalue(NAME, 'text'), with NOT, AND and OR");
	condition->is_decided |= condition->is_active;
}

static bool read_condition(struct reader *reader, struct span span, struct report *report)
{
	struct pragmas *pragmas = reader->pragmas;
	bool is_if = take(reader, "IF"), is_else = !is_if && take(reader, "ELSE");
	bool is_end = !is_if && !is_else && take(reader, "END_IF");
	if (!is_if && !is_else && !is_end && !take(reader, "ELSIF"))
		return false;
	struct condition opened = { span, .is_decided = pragmas_exclude(pragmas) };
	if (is_if)
		LIST_PUSH(&pragmas->arena, pragmas->conditions, opened);
	if (!pragmas->conditions.count)
		report_error(report, span, "no {IF} is open here");
	else if (is_end)
		pragmas->conditions.count--;
	else
		enter_branch(reader, span, is_else, report);
	return true;
}

/* After the name. A mode of 8 is the usual layout. */
static unsigned read_pack_mode(struct reader *reader)
{
	if (!take(reader, "'") || !take(reader, ":") || !take(reader, "="))
		return ATTRIBUTE_PACK_MODE;
	take(reader, "'");
	return take(reader, "8") ? 0
				 : ATTRIBUTE_PACK_MODE | (take(reader, "2")   ? ATTRIBUTE_PACK_2
							  : take(reader, "4") ? ATTRIBUTE_PACK_4
									      : 0);
}

/* After the opening quote. */
static unsigned read_attribute(struct reader *reader, const struct dialect *dialect)
{
	unsigned found = 0;
	for (size_t i = 0; i < COUNT_OF(attributes); i++)
		found |= take(reader, attributes[i].name) ? attributes[i].attribute : 0;
	if (found)
		return found == ATTRIBUTE_PACK_MODE && dialect->packs_structures ? read_pack_mode(reader) : found;
	if (dialect->enumerations_are_integers && take(reader, "strict"))
		return ATTRIBUTE_STRICT;
	return dialect->fills_instance_paths && take(reader, "instance") && take(reader, "-") && take(reader, "path")
		       ? ATTRIBUTE_INSTANCE_PATH
		       : 0;
}

void pragma_read(struct pragmas *pragmas, struct span pragma, struct report *report)
{
	const char *text = pragma.source->text + pragma.offset;
	struct reader reader = { pragmas, text + 1, text + pragma.length - 1 };
	if (read_condition(&reader, pragma, report) || pragmas_exclude(pragmas))
		return;
	bool defines = take(&reader, "define");
	if (defines || take(&reader, "undefine")) {
		const char *name = take_name(&reader);
		name_map_put(&pragmas->defined, &pragmas->arena, name, defines ? (void *)take_quoted(&reader) : NULL);
	} else if (take(&reader, "attribute") && take(&reader, "'")) {
		pragmas->attributes |= read_attribute(&reader, dialect_at(pragma));
	} else if (dialect_at(pragma)->pragmas_hold_c && strcspn(text, ";(#") < pragma.length) {
		report_error(
			report, pragma,
			"this pragma holds embedded C, which is not supported; write it in Structured Text, or as a plugin");
	}
}

bool pragmas_exclude(const struct pragmas *pragmas)
{
	return pragmas->conditions.count && !pragmas->conditions.items[pragmas->conditions.count - 1].is_active;
}

void pragmas_finish(struct pragmas *pragmas, struct report *report)
{
	if (pragmas->conditions.count)
		report_error(report, pragmas->conditions.items[0].span, "this condition is never closed with {END_IF}");
	arena_release(&pragmas->arena);
}
