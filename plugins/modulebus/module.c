#include "modulebus/module.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

const struct module_kind_info module_kinds[MODULE_KIND_COUNT] = {
	[MODULE_DIGITAL_INPUT] = { "DI", 1 },
	[MODULE_DIGITAL_OUTPUT] = { "DO", 1, true },
	[MODULE_ANALOGUE_INPUT] = { "AI", 16 },
	[MODULE_ANALOGUE_OUTPUT] = { "AO", 16, true },
	[MODULE_COUNTER] = { "CNT", 32 },
	[MODULE_TEMPERATURE] = { "TEMP", 16 },
	[MODULE_SUPPLY] = { "PS" },
};

/* Moves past the word and the spaces after it, unless a letter follows it. */
static bool take(const char **text, const char *word)
{
	size_t length = strlen(word);
	if (strncasecmp(*text, word, length) != 0 || isalpha((unsigned char)(*text)[length]))
		return false;
	*text += length + strspn(*text + length, " ");
	return true;
}

/* A rating or a signal range, which changes nothing in the data. */
static bool is_variant(const char *text)
{
	static const char *const words[] = { "U", "I", "se" };
	for (size_t index = 0; index < COUNT_OF(words); index++)
		if (strcasecmp(text, words[index]) == 0)
			return true;
	return !text[strspn(text, "0123456789.")];
}

bool module_type_parse(const char *text, struct module_type *type, struct error *error)
{
	*type = (struct module_type){ .text = text, .count = 1 };
	const char *at = text;
	if (take(&at, "PSSu") && !take(&at, "E"))
		take(&at, "K");
	type->is_failsafe = take(&at, "F");
	if (!type->is_failsafe && !take(&at, "S"))
		return error_set(error,
				 "the module '%.40s' must start with F for failsafe or S for standard, as in 'S 4DI'",
				 text);
	if (isdigit((unsigned char)*at)) {
		char *end;
		unsigned long count = strtoul(at, &end, 10);
		if (!count || count > MODULE_MAX_TERMINALS)
			return error_set(error, "a module has from 1 to %d terminals", MODULE_MAX_TERMINALS);
		type->count = (uint32_t)count;
		at = end + strspn(end, " ");
	}
	while (type->kind < MODULE_KIND_COUNT && !take(&at, module_kinds[type->kind].name))
		type->kind++;
	if (type->kind == MODULE_KIND_COUNT || !is_variant(at))
		return error_set(
			error,
			"there is no module '%.40s'; the kinds are DI, DO, AI, AO, CNT, TEMP and PS, as in 'F 4DI'",
			text);
	if (type->kind == MODULE_SUPPLY)
		type->count = 0;
	return true;
}

/* The first slot from `slot` on that holds a module of the group; the count if there is none. */
static size_t next_in_group(struct registry registry, size_t slot, bool failsafe, bool of_bits)
{
	while (slot < registry.count && (registry.types[slot].is_failsafe != failsafe ||
					 (module_kinds[registry.types[slot].kind].bits <= 1) != of_bits))
		slot++;
	return slot;
}

static bool group_matches(struct registry set, struct registry actual, bool failsafe, bool of_bits, struct error *error)
{
	for (size_t slot = 0, found = 0;; slot++, found++) {
		slot = next_in_group(set, slot, failsafe, of_bits);
		found = next_in_group(actual, found, failsafe, of_bits);
		if (slot == set.count)
			return found == actual.count || error_set(error, "'%s' in slot %zu is not in the project",
								  actual.types[found].text, found);
		const struct module_type *wanted = &set.types[slot];
		if (found == actual.count)
			return error_set(error, "'%s' of slot %zu is missing", wanted->text, slot);
		if (wanted->kind != actual.types[found].kind || wanted->count != actual.types[found].count)
			return error_set(error, "slot %zu should have '%s', but '%s' is in its place", slot,
					 wanted->text, actual.types[found].text);
	}
}

bool registry_matches(struct registry set, struct registry actual, bool failsafe, struct error *error)
{
	return group_matches(set, actual, failsafe, true, error) && group_matches(set, actual, failsafe, false, error);
}
