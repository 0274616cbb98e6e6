#include "section/settings.h"

#include <ctype.h>
#include <inttypes.h>
#include <string.h>

#include "base/names.h"
#include "section/scalar.h"

enum {
	LONGEST_NAME = 63
};

static void read_value(struct settings_reader *reader, const struct pss4k_setting *row, const char *key,
		       const struct tree *tree, void *member);

/* Rows are as far apart as they were in the API that the plugin was built with. */
static const struct pss4k_setting *next_row(const struct settings_reader *reader, const struct pss4k_setting *row)
{
	return (const void *)((const char *)row + reader->plugin->row_size);
}

static void note_origin(struct settings_reader *reader, const void *member, struct span span, bool given)
{
	LIST_PUSH(reader->arena, reader->origins, (struct setting_origin){ member, span, given });
}

const struct setting_origin *settings_origin(const struct settings_reader *reader, const void *member)
{
	for (uint32_t i = reader->origins.count; i--;)
		if (reader->origins.items[i].member == member)
			return &reader->origins.items[i];
	return NULL;
}

static bool is_empty(const struct tree *tree)
{
	return tree->kind == TREE_TEXT && !tree->text[0];
}

/* Messages about a whole map or list point at its key. */
static struct span head_of(const struct tree *tree)
{
	return tree->key_span.source ? tree->key_span : tree->span;
}

static bool check_key(struct settings_reader *reader, const struct pss4k_setting *table, const char *owner,
		      const struct tree *map, uint32_t index)
{
	const struct tree *item = &map->items[index];
	struct suggestion suggestion = { .wanted = item->key };
	for (const struct pss4k_setting *row = table; row && row->type; row = next_row(reader, row)) {
		if (names_equal(row->name, item->key))
			return true;
		suggestion_offer(&suggestion, row->name);
	}
	if (tree_report_split_value(reader->report, map, index))
		return false;
	struct text hint = { 0 };
	for (const struct pss4k_setting *row = table; !suggestion.best && row && row->type; row = next_row(reader, row))
		text_printf(&hint, "%s%s", hint.length ? ", " : "; it has ", row->name);
	char buffer[SUGGESTION_TEXT_SIZE];
	report_error(reader->report, item->key_span, "unknown key '%s' in '%s'%s%s", item->key, owner,
		     suggestion_format(&suggestion, buffer), text_string(&hint));
	text_release(&hint);
	return false;
}

static void read_members(struct settings_reader *reader, const struct pss4k_setting *table, const char *key,
			 const struct tree *tree, char *values)
{
	if (tree->kind != TREE_MAP && !is_empty(tree)) {
		report_error(reader->report, tree->span, "'%s' takes a map of keys and values", key);
		return;
	}
	bool keys_known = true;
	for (uint32_t i = 0; i < tree->count; i++)
		keys_known &= check_key(reader, table, key, tree, i);
	for (const struct pss4k_setting *row = table; row && row->type; row = next_row(reader, row)) {
		const struct tree *item = tree_get(tree, row->name);
		const struct tree fallback = { .kind = TREE_TEXT, .text = row->fallback, .span = head_of(tree) };
		struct span span = !item ? head_of(tree) : item->kind == TREE_TEXT ? item->span : head_of(item);
		note_origin(reader, values + row->offset, span, item);
		if (item || row->fallback)
			read_value(reader, row, row->name, item ? item : &fallback, values + row->offset);
		else if (row->required && keys_known) /* a misspelt key has had its message */
			report_error(reader->report, span, "'%s' needs the key '%s'%s%s", key, row->name,
				     row->help ? ": " : "", row->help ? row->help : "");
	}
}

static bool is_name(const char *name)
{
	size_t length = 0;
	while (isalnum((unsigned char)name[length]) || name[length] == '_' || name[length] == '-')
		length++;
	return length && length <= LONGEST_NAME && !name[length];
}

static void read_named(struct settings_reader *reader, const struct pss4k_setting *row, const struct tree *item,
		       char *values)
{
	if (!is_name(item->key))
		report_error(reader->report, item->key_span,
			     "'%s' cannot be part of an address; use up to %d letters, digits, '_' and '-'", item->key,
			     LONGEST_NAME);
	*(const char **)(void *)values = arena_copy_text(reader->arena, item->key);
	note_origin(reader, values, item->key_span, true);
	read_members(reader, row->members, item->key, item, values);
}

static bool check_count(struct settings_reader *reader, const struct pss4k_setting *row, const char *key,
			const struct tree *tree, uint32_t count)
{
	bool too_few = count < row->min;
	if (!too_few && (!row->max || count <= row->max))
		return true;
	return report_error(reader->report, head_of(tree), "'%s' has %u entries, but takes at %s %" PRId64, key, count,
			    too_few ? "least" : "most", too_few ? row->min : row->max);
}

static void read_collection(struct settings_reader *reader, const struct pss4k_setting *row, const char *key,
			    const struct tree *tree, struct pss4k_list *list)
{
	bool named = row->type == PSS4K_SETTING_NAMED;
	/* An item stands for a list of one. */
	bool single =
		!named && !is_empty(tree) &&
		(tree->kind == TREE_TEXT || (tree->kind == TREE_MAP && row->members->type == PSS4K_SETTING_GROUP));
	if (tree->kind != (named ? TREE_MAP : TREE_LIST) && !is_empty(tree) && !single) {
		report_error(reader->report, tree->span, "'%s' takes %s", key,
			     named ? "a map from names to settings" : "a list, such as [a, b]");
		return;
	}
	uint32_t count = single ? 1 : tree->count;
	if (!check_count(reader, row, key, tree, count))
		return;
	*list = (struct pss4k_list){ arena_allocate(reader->arena, count, row->item_size), count };
	for (uint32_t i = 0; i < count; i++) {
		const struct tree *item = single ? tree : &tree->items[i];
		char *values = (char *)list->items + i * row->item_size;
		if (named) {
			read_named(reader, row, item, values);
		} else {
			note_origin(reader, values, item->span, true);
			read_value(reader, row->members, key, item, values);
		}
	}
}

static void read_scalar(struct settings_reader *reader, const struct pss4k_setting *row, const char *key,
			const struct tree *tree, void *member)
{
	struct error error;
	if (tree->kind != TREE_TEXT)
		report_error(reader->report, tree->span, "'%s' takes a single value, not a %s", key,
			     tree->kind == TREE_MAP ? "map" : "list");
	else if (is_empty(tree) && row->type != PSS4K_SETTING_TEXT)
		report_error(reader->report, head_of(tree), "'%s' has no value", key);
	else if (!scalar_read(row, tree->text, reader->directory, reader->arena, member, &error))
		report_error(reader->report, tree->span, "%s: %s", key, error.message);
}

static void read_value(struct settings_reader *reader, const struct pss4k_setting *row, const char *key,
		       const struct tree *tree, void *member)
{
	if (row->type == PSS4K_SETTING_GROUP) {
		char *values = arena_allocate(reader->arena, 1, row->item_size);
		memcpy(member, &values, sizeof(values));
		read_members(reader, row->members, key, tree, values);
	} else if (row->type == PSS4K_SETTING_NAMED || row->type == PSS4K_SETTING_LIST) {
		read_collection(reader, row, key, tree, member);
	} else {
		read_scalar(reader, row, key, tree, member);
	}
}

void *settings_read(struct settings_reader *reader, const struct tree *tree, struct span where)
{
	struct tree root = tree ? *tree : (struct tree){ .kind = TREE_TEXT, .text = "" };
	if (where.source)
		root.key_span = where;
	char *values = arena_allocate(reader->arena, 1, reader->plugin->settings_size + 1);
	read_members(reader, reader->plugin->settings, root.key ? root.key : reader->plugin->name, &root, values);
	return values;
}
