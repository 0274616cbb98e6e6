#include "runtime/application/matching.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define REMOVED "it was removed"
#define REMOVED_OR_VOLATILE "it was removed or renamed, or is no longer retained"

enum {
	MOST_LOSSES_DESCRIBED = 3
};

struct search {
	const struct catalog *catalog;
	struct converter *converter;
	const struct ir_module *old_module;
	const struct item *old;
	struct matches *matches;
	struct text path;
};

struct place {
	const struct item *item;
	uint32_t offset, type;
};

/* Follows "[3].name" into the item's type. */
static bool descend(const struct ir_module *module, const char *rest, struct place *place)
{
	while (*rest) {
		const struct ir_type *type = &module->types.items[place->type];
		size_t length = strcspn(rest + 1, ".[");
		uint32_t offset;
		if (*rest == '[') {
			uint64_t index = (uint64_t)strtoll(rest + 1, NULL, 10) - (uint64_t)type->low;
			if (type->kind != IR_ARRAY || index >= type->length)
				return false;
			place->type = type->element;
			offset = (uint32_t)index * module->types.items[type->element].size;
		} else {
			const struct ir_field *field = conversion_find_member(module, type, rest + 1, length, &offset);
			if (!field)
				return false;
			place->type = field->type;
		}
		place->offset += offset;
		rest += 1 + length;
	}
	return true;
}

/* The item with this path, or else the one that the path leads into. `rest` gets what is left of the path. */
static const struct item *find_item(const struct catalog *catalog, const char *path, const char **rest)
{
	for (size_t length = strlen(path); length; length--) {
		if (path[length] && path[length] != '.' && path[length] != '[')
			continue;
		const struct item *item = name_map_get_bytes(&catalog->by_path, path, length);
		*rest = path + length;
		if (item)
			return item->kind == ITEM_GROUP && path[length] ? NULL : item;
	}
	return NULL;
}

bool matching_knows(const struct catalog *catalog, const char *path)
{
	const char *rest;
	return find_item(catalog, path, &rest);
}

/* CTU and CTU_DINT are one block for different types. */
static size_t length_without_type(const char *name)
{
	const char *suffix = strrchr(name, '_');
	for (int kind = 0; suffix && kind < IR_SCALAR_COUNT; kind++)
		if (names_equal(suffix + 1, ir_kinds[kind].name))
			return (size_t)(suffix - name);
	return strlen(name);
}

/* The state of a TON means something else in a TOF, whatever its members are called. */
static bool is_other_library_block(const char *old, const char *next)
{
	return old && next &&
	       (length_without_type(old) != length_without_type(next) ||
		strncmp(old, next, length_without_type(old)) != 0);
}

static void add(struct search *search, struct match match)
{
	const char *part = text_string(&search->path) + strlen(search->old->path);
	match.part = *part ? arena_copy_text(&search->converter->arena, part) : "";
	LIST_PUSH(&search->converter->arena, search->matches->list, match);
}

static void find(struct search *search, uint32_t from, uint32_t type);

static void divide(struct search *search, uint32_t from, const struct ir_type *type)
{
	size_t length = search->path.length;
	for (uint32_t index = 0; type->kind == IR_ARRAY && index < type->length; index++) {
		text_printf(&search->path, "[%" PRId64 "]", type->low + index);
		find(search, from + index * search->old_module->types.items[type->element].size, type->element);
		text_cut(&search->path, length);
	}
	for (uint32_t index = 0; index < type->field_count; index++) {
		const struct ir_field *field = &type->fields[index];
		if (field->flags & IR_FIELD_BASE) {
			divide(search, from + field->offset, &search->old_module->types.items[field->type]);
			continue;
		}
		text_printf(&search->path, ".%s", field->name);
		find(search, from + field->offset, field->type);
		text_cut(&search->path, length);
	}
}

static void find(struct search *search, uint32_t from, uint32_t type)
{
	const struct catalog *catalog = search->catalog;
	const struct ir_type *old_type = &search->old_module->types.items[type];
	const char *rest, *cause = catalog->only_retained ? REMOVED_OR_VOLATILE : REMOVED;
	const struct item *item = find_item(catalog, text_string(&search->path), &rest);
	struct place place = { item, item ? item->offset : 0, item ? item->type : 0 };
	if (!item || !descend(catalog->module, rest, &place)) {
		add(search, (struct match){ .cause = cause });
	} else if (item->kind == ITEM_GROUP && old_type->kind == catalog->module->types.items[item->type].kind) {
		divide(search, from, old_type);
	} else if (item->kind != search->old->kind) {
		add(search, (struct match){ .cause = "its type changes to one of another kind" });
	} else if (is_other_library_block(search->old->library_block, item->library_block)) {
		add(search,
		    (struct match){ .cause = arena_format(&search->converter->arena, "its block changes from %s to %s",
							  search->old->library_block, item->library_block) });
	} else {
		add(search, (struct match){ NULL, from, item, place.offset,
					    converter_plan(search->converter, search->old_module, type, place.type) });
	}
}

void matching_find(const struct catalog *catalog, struct converter *converter, const struct ir_module *old_module,
		   const struct item *old, struct matches *matches)
{
	struct search search = { catalog, converter, old_module, old, matches };
	matches->list.count = 0;
	text_append(&search.path, old->path);
	find(&search, 0, old->type);
	text_release(&search.path);
}

void value_losses_add(struct value_losses *losses, struct arena *arena, const struct item *old,
		      const struct conversion_tally *tally)
{
	if (!tally->lost)
		return;
	conversion_tally_finish(tally);
	if (old->flags & IR_FIELD_HIDDEN)
		losses->hidden++;
	else
		LIST_PUSH(arena, losses->list,
			  (struct value_loss){ arena_copy_text(arena, old->path),
					       arena_copy_text(arena, text_string(tally->causes)) });
	text_cut(tally->causes, 0);
}

void value_losses_describe(const struct value_losses *losses, struct text *text)
{
	for (uint32_t index = 0; index < losses->list.count && index < MOST_LOSSES_DESCRIBED; index++)
		text_printf(text, "%s%s (%s)", index ? ", " : "", losses->list.items[index].path,
			    losses->list.items[index].cause);
	if (losses->list.count > MOST_LOSSES_DESCRIBED)
		text_printf(text, " and %" PRIu32 " more", losses->list.count - MOST_LOSSES_DESCRIBED);
	if (!losses->list.count)
		text_append(text, "the inner state of blocks");
}
