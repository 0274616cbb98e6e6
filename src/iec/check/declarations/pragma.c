/* The settings of the compiler's own pragmas, and {diagnostic}. */
#include "base/encoding.h"
#include "iec/check/checker.h"

enum {
	MOST_CLASS = 9999,
	LOWEST_PRIORITY = 15,
	DEFAULT_PRIORITY = 8
};

/* NULL if it is not given. */
static const struct expression *pragma_setting(const struct pragma *pragma, const char *name)
{
	LIST_EACH(setting, pragma->settings)
		if (setting->name.name && names_equal(setting->name.name, name))
			return setting->value;
	return NULL;
}

bool check_pragma(struct checker *checker, const struct pragma *pragma, const char *const *names)
{
	LIST_EACH(setting, pragma->settings) {
		if (!setting->name.name || !setting->value || setting->is_output)
			return !failed(
				check_error(checker, pragma->span, "a setting of a pragma is written NAME := VALUE"));
		struct suggestion suggestion = { .wanted = setting->name.name };
		for (const char *const *name = names; *name; name++)
			suggestion_offer(&suggestion, *name);
		if (!suggestion.best || suggestion.distance)
			return !failed(check_error(checker, setting->name.span, "this pragma has no setting '%s'%s",
						   setting->name.name, suggestion_text(checker, &suggestion)));
		if (pragma_setting(pragma, setting->name.name) != setting->value)
			return !failed(
				check_error(checker, setting->name.span, "'%s' is given twice", setting->name.name));
	}
	return true;
}

const char *pragma_text(struct checker *checker, const struct pragma *pragma, const char *name, const char *fallback)
{
	const struct expression *value = pragma_setting(pragma, name);
	if (!value)
		return fallback;
	if (value->kind != EXPRESSION_STRING || value->string.kind != IR_STRING) {
		check_error(checker, value->span, "'%s' takes a text in single quotes", name);
		return NULL;
	}
	const char *bytes = value->string.characters;
	if (utf8_is_valid(bytes, value->string.length))
		return arena_copy(checker->arena, bytes, value->string.length);
	char *text = arena_allocate(checker->arena, value->string.length + 1, 4), *end = text;
	for (uint32_t i = 0; i < value->string.length; i++)
		end += utf8_encode(windows1252_decode((uint8_t)bytes[i]), end);
	return text;
}

static uint32_t pragma_number(struct checker *checker, const struct pragma *pragma, const char *name, int64_t fallback,
			      int least, int most)
{
	const struct expression *expression = pragma_setting(pragma, name);
	int64_t value = fallback;
	if (expression && check_constant_integer(checker, expression, &value) && (value < least || value > most))
		check_error(checker, expression->span, "'%s' must be from %d to %d", name, least, most);
	return (uint32_t)value;
}

void check_diagnostic(struct checker *checker, struct variable *variable)
{
	static const char *const names[] = { "text", "remedy", "class", "priority", NULL };
	const struct pragma *pragma = variable->declaration->diagnostic;
	if (!pragma || !check_pragma(checker, pragma, names) || variable->type->form == FORM_ERROR)
		return;
	if (!type_is(variable->stored_type, IR_CLASS_BOOL) || variable->storage == STORAGE_LOCAL)
		check_error(checker, variable->name.span,
			    "a diagnostic needs a BOOL that lasts from one cycle to the next");
	if (!pragma_setting(pragma, "text"))
		check_error(checker, pragma->span,
			    "a diagnostic needs a text, as in {diagnostic text := 'The tank is full'}");
	checker->context = (struct context){ variable->scope, .is_declaration = true };
	struct iec_diagnostic *diagnostic = ARENA_NEW(checker->arena, struct iec_diagnostic);
	diagnostic->text = pragma_text(checker, pragma, "text", "");
	diagnostic->remedy = pragma_text(checker, pragma, "remedy", "");
	diagnostic->class = pragma_number(checker, pragma, "class", 1, 0, MOST_CLASS);
	diagnostic->priority = pragma_number(checker, pragma, "priority", DEFAULT_PRIORITY, 1, LOWEST_PRIORITY);
	variable->diagnostic = diagnostic;
}
