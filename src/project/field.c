#include "project/field.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/names.h"
#include "image/image.h"
#include "section/scalar.h"

struct span field_key_span(const struct tree *node)
{
	return node->key ? node->key_span : node->span;
}

static bool is_empty(const struct tree *node)
{
	return node->kind == TREE_TEXT && !*node->text;
}

static bool report_expected(struct report *report, const struct tree *node, const char *expected)
{
	if (node->key)
		return report_error(report, node->key_span, "'%s' needs %s", node->key, expected);
	return report_error(report, node->span, "expected %s", expected);
}

bool field_is_map(struct report *report, const struct tree *node)
{
	return node && (node->kind == TREE_MAP || is_empty(node) ||
			report_expected(report, node, "a map, written as 'KEY: VALUE' lines"));
}

static void check_key(struct report *report, const struct tree *map, uint32_t index, const char *const *keys)
{
	const struct tree *item = &map->items[index];
	struct suggestion suggestion = { .wanted = item->key };
	for (const char *const *key = keys; *key; key++)
		if (names_equal(*key, item->key))
			return;
	if (tree_report_split_value(report, map, index))
		return;
	struct text known = { 0 };
	for (const char *const *key = keys; *key; key++) {
		suggestion_offer(&suggestion, *key);
		text_printf(&known, "%s%s", key == keys ? "; the keys here are " : ", ", *key);
	}
	char hint[SUGGESTION_TEXT_SIZE];
	report_error(report, item->key_span, "unknown key '%.100s'%s", item->key,
		     strchr(item->key, ':') ? "; put a space after the colon"
		     : suggestion.best      ? suggestion_format(&suggestion, hint)
					    : text_string(&known));
	text_release(&known);
}

bool field_has_keys(struct report *report, const struct tree *node, const char *const *keys)
{
	if (!field_is_map(report, node))
		return false;
	for (uint32_t index = 0; index < node->count; index++)
		check_key(report, node, index, keys);
	return true;
}

const struct tree *field_require(struct report *report, const struct tree *map, const char *key)
{
	const struct tree *item = tree_get(map, key);
	for (uint32_t index = 0; !item && index < map->count; index++) {
		struct suggestion suggestion = { .wanted = map->items[index].key };
		suggestion_offer(&suggestion, key);
		if (suggestion.best && report->errors)
			return NULL;
	}
	if (!item)
		report_error(report, field_key_span(map), "the key '%s' is missing", key);
	return item;
}

uint32_t field_items(const struct tree *node, const struct tree **items)
{
	*items = node && node->kind == TREE_LIST ? node->items : node;
	if (!node || is_empty(node))
		return 0;
	return node->kind == TREE_LIST ? node->count : 1;
}

bool field_check_name(struct report *report, struct span span, const char *name, bool hyphens)
{
	bool is_valid = isalpha((unsigned char)*name) || *name == '_';
	for (const char *at = name; *at; at++)
		is_valid &= isalnum((unsigned char)*at) || *at == '_' || (hyphens && *at == '-');
	if (strlen(name) > FIELD_MAX_NAME_LENGTH)
		return report_error(report, span, "a name has at most %d characters", FIELD_MAX_NAME_LENGTH);
	return is_valid || report_error(report, span, "'%s' is not a name: use a letter, then letters, digits%s", name,
					hyphens ? ", '_' or '-'" : " or '_'");
}

static bool is_text(struct report *report, const struct tree *node)
{
	if (node->kind != TREE_TEXT)
		return report_expected(report, node, "one value, not a list or map");
	return *node->text || report_expected(report, node, "a value");
}

bool field_text(struct report *report, const struct tree *node, struct arena *arena, const char **value)
{
	if (!node || !is_text(report, node))
		return false;
	*value = arena_copy_text(arena, node->text);
	return true;
}

/* Values are written as in the settings of sections. */
static bool read_scalar(struct report *report, const struct tree *node, struct pss4k_setting row, void *value)
{
	struct error error;
	if (!node || !is_text(report, node))
		return false;
	return scalar_read(&row, node->text, NULL, NULL, value, &error) ||
	       report_error(report, node->span, "%s%s%s", node->key ? node->key : "", node->key ? ": " : "",
			    error.message);
}

bool field_boolean(struct report *report, const struct tree *node, bool *value)
{
	return read_scalar(report, node, (struct pss4k_setting){ .type = PSS4K_SETTING_BOOLEAN }, value);
}

bool field_integer(struct report *report, const struct tree *node, uint32_t min, uint32_t max, uint32_t *value)
{
	int64_t read = 0;
	if (!read_scalar(report, node, (struct pss4k_setting){ .type = PSS4K_SETTING_INTEGER, .min = min, .max = max },
			 &read))
		return false;
	*value = (uint32_t)read;
	return true;
}

bool field_real(struct report *report, const struct tree *node, double *value)
{
	if (!node || !is_text(report, node))
		return false;
	char *end;
	bool is_based = strncmp(node->text, "16#", strlen("16#")) == 0 && isxdigit((unsigned char)node->text[3]);
	double read = is_based ? (double)strtoull(node->text + strlen("16#"), &end, 16) : strtod(node->text, &end);
	if (*end || !isfinite(read))
		return report_error(report, node->span, "%s%s'%.100s' is not a number such as 80 or -2.5%s",
				    node->key ? node->key : "", node->key ? ": " : "", node->text,
				    *end == ',' ? "; write decimals after a point, not a comma" : "");
	*value = read;
	return true;
}

bool field_duration(struct report *report, const struct tree *node, int64_t min_ns, int64_t max_ns, int64_t *ns)
{
	int64_t read = 0;
	if (!read_scalar(report, node,
			 (struct pss4k_setting){ .type = PSS4K_SETTING_DURATION, .min = min_ns, .max = max_ns }, &read))
		return false;
	*ns = read;
	return true;
}

bool field_choice(struct report *report, const struct tree *node, const char *const *choices, uint32_t *index)
{
	int read = 0;
	if (!read_scalar(report, node, (struct pss4k_setting){ .type = PSS4K_SETTING_CHOICE, .choices = choices },
			 &read))
		return false;
	*index = (uint32_t)read;
	return true;
}

bool field_priority(struct report *report, const struct tree *node, uint32_t min, uint32_t max, const uint32_t named[3],
		    uint32_t *value)
{
	static const char *const names[] = { "error", "warning", "info", "high", "medium", "low", NULL };
	uint32_t index;
	if (!node || !isalpha((unsigned char)*node->text))
		return field_integer(report, node, min, max, value);
	if (!field_choice(report, node, names, &index))
		return false;
	*value = named[index % 3];
	return true;
}

bool field_cpus(struct report *report, const struct tree *node, uint64_t *cpus)
{
	const struct tree *items;
	uint32_t count = field_items(node, &items);
	uint64_t mask = 0;
	for (uint32_t index = 0, cpu; index < count; index++) {
		if (!field_integer(report, &items[index], 0, IMAGE_MAX_CPUS - 1, &cpu))
			return false;
		mask |= UINT64_C(1) << cpu;
	}
	if (mask)
		*cpus = mask;
	return mask;
}
