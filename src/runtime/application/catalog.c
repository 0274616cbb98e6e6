/* Signatures are stored in retain files of format 1, so the way they are computed is part of that format. */
#include "runtime/application/catalog.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"

#define HASH_START 0xCBF29CE484222325ULL
#define LIBRARY_FOLDER "<library>/"
#define SPECIAL_FLAGS                                                                                \
	(IR_FIELD_INPUT | IR_FIELD_RETAIN | IR_FIELD_VOLATILE | IR_FIELD_CONSTANT | IR_FIELD_ALIAS | \
	 IR_FIELD_TRANSIENT | IR_FIELD_INSTANT | IR_FIELD_PERSISTENT)

struct summary {
	uint64_t signature;
	bool is_plain; /* its bytes are all that there is to it */
	bool has_retained;
};

struct walk {
	struct catalog *catalog;
	struct summary *summaries; /* by type */
	struct text path;
};

/* FNV-1a. */
static uint64_t hash_number(uint64_t hash, uint64_t number)
{
	for (int shift = 0; shift < 64; shift += 8)
		hash = (hash ^ (number >> shift & 0xFF)) * 0x100000001B3ULL;
	return hash;
}

static uint64_t hash_name(uint64_t hash, const char *name)
{
	for (const char *at = name ? name : ""; *at; at++)
		hash = hash_number(hash, tolower((unsigned char)*at));
	return hash_number(hash, 0);
}

static uint64_t hash_scalar(const struct ir_type *type, uint32_t enumerators)
{
	uint64_t hash = hash_number(hash_number(HASH_START, type->kind), type->size);
	if (type->is_subrange)
		hash = hash_number(hash_number(hash, type->low), type->high);
	for (uint32_t index = 0; index < enumerators; index++)
		hash = hash_number(hash_name(hash, type->enumerators[index].name), type->enumerators[index].value);
	return hash;
}

static uint64_t hash_array(const struct ir_type *array, uint64_t element)
{
	return hash_number(hash_number(hash_scalar(array, 0), array->low), element);
}

static struct summary summarise(const struct summary *summaries, const struct ir_type *type)
{
	struct summary summary = { hash_scalar(type, type->enumerator_count),
				   type->kind != IR_REFERENCE && !type->is_block };
	if (type->kind == IR_ARRAY) {
		const struct summary *element = &summaries[type->element];
		return (struct summary){ hash_array(type, element->signature), element->is_plain,
					 element->has_retained };
	}
	for (uint32_t index = 0; type->kind == IR_STRUCT && index < type->field_count; index++) {
		const struct ir_field *field = &type->fields[index];
		const struct summary *part = &summaries[field->type];
		summary.signature = hash_number(hash_number(hash_name(summary.signature, field->name), field->offset),
						part->signature);
		summary.is_plain &= part->is_plain && !(field->flags & SPECIAL_FLAGS);
		summary.has_retained |= part->has_retained || field->flags & IR_FIELD_RETAIN;
	}
	return summary;
}

static void add_item(struct walk *walk, struct item item, enum item_kind kind)
{
	struct catalog *catalog = walk->catalog;
	if (catalog->only_retained && kind != ITEM_GROUP && (kind == ITEM_REFERENCE || !(item.flags & IR_FIELD_RETAIN)))
		return;
	const struct ir_type *type = &catalog->module->types.items[item.type];
	item.path = arena_copy_text(&catalog->arena, text_string(&walk->path));
	item.kind = kind;
	item.size = type->size;
	item.enumerators = type->enumerator_count;
	item.signature = hash_number(item.owners, walk->summaries[item.type].signature);
	if (catalog->only_retained && kind == ITEM_GROUP)
		LIST_PUSH(&catalog->arena, catalog->groups, item);
	else
		LIST_PUSH(&catalog->arena, catalog->items, item);
}

static void visit(struct walk *walk, struct item item);

static uint32_t inherit_flags(uint32_t outer, uint32_t inner)
{
	const uint32_t retention = IR_FIELD_RETAIN | IR_FIELD_VOLATILE;
	return (outer & ~(IR_FIELD_PROGRAM | IR_FIELD_BASE | (inner & retention ? retention : 0))) | inner;
}

static bool is_library_block(const struct ir_module *module, const struct ir_type *type)
{
	return type->is_block && type->field_count &&
	       strncmp(module->files.items[type->fields[0].file], LIBRARY_FOLDER, strlen(LIBRARY_FOLDER)) == 0;
}

static void visit_fields(struct walk *walk, struct item item, const struct ir_type *type)
{
	size_t length = walk->path.length;
	/* A base that became a class of its own, or a program type that was renamed, keeps its values. */
	if (type->is_block && length && !(item.flags & (IR_FIELD_PROGRAM | IR_FIELD_BASE)))
		item.owners = hash_name(item.owners, type->name);
	if (!item.library_block && is_library_block(walk->catalog->module, type))
		item.library_block = type->name;
	for (const struct ir_field *field = type->fields; field < type->fields + type->field_count; field++) {
		if (field->flags & (IR_FIELD_ALIAS | IR_FIELD_TRANSIENT | IR_FIELD_CONSTANT) ||
		    (!length && field->name[0] == '$'))
			continue;
		if (!(field->flags & IR_FIELD_BASE))
			text_printf(&walk->path, "%s%s", length ? "." : "", field->name);
		visit(walk, (struct item){ .offset = item.offset + field->offset,
					   .type = field->type,
					   .flags = inherit_flags(item.flags, field->flags),
					   .owners = item.owners,
					   .library_block = item.library_block });
		text_cut(&walk->path, length);
	}
}

static void visit_elements(struct walk *walk, struct item item, const struct ir_type *type)
{
	size_t length = walk->path.length;
	item.type = type->element;
	for (uint32_t index = 0; index < type->length; index++) {
		text_printf(&walk->path, "[%" PRId64 "]", (int64_t)((uint64_t)type->low + index));
		visit(walk, item);
		text_cut(&walk->path, length);
		item.offset += walk->catalog->module->types.items[type->element].size;
	}
}

/* A base part has its owner's path, so its group is told apart by the name of its type. */
static void add_group(struct walk *walk, struct item item, const struct ir_type *type)
{
	size_t length = walk->path.length;
	if (item.flags & IR_FIELD_BASE)
		text_printf(&walk->path, "^%s", type->name ? type->name : "");
	add_item(walk, item, ITEM_GROUP);
	text_cut(&walk->path, length);
}

static void visit(struct walk *walk, struct item item)
{
	const struct ir_type *type = &walk->catalog->module->types.items[item.type];
	const struct summary *summary = &walk->summaries[item.type];
	if (!type->size || (walk->catalog->only_retained && !(item.flags & IR_FIELD_RETAIN) && !summary->has_retained))
		return;
	if (type->kind == IR_REFERENCE) {
		add_item(walk, item, ITEM_REFERENCE);
	} else if (type->kind == IR_STRUCT && !type->is_union) {
		add_group(walk, item, type);
		visit_fields(walk, item, type);
	} else if (type->kind == IR_ARRAY && (!summary->is_plain || item.flags & IR_FIELD_INSTANT)) {
		add_group(walk, item, type);
		visit_elements(walk, item, type);
	} else if (summary->is_plain) {
		add_item(walk, item,
			 item.flags & IR_FIELD_INSTANT && type->size == sizeof(int64_t) ? ITEM_INSTANT : ITEM_VALUE);
	}
}

void catalog_build(struct catalog *catalog, const struct ir_module *module, bool only_retained)
{
	*catalog = (struct catalog){ .module = module, .only_retained = only_retained };
	struct walk walk = { catalog, memory_allocate(module->types.count, sizeof(struct summary)) };
	for (uint32_t index = 0; index < module->types.count; index++)
		walk.summaries[index] = summarise(walk.summaries, &module->types.items[index]);
	visit_fields(&walk, (struct item){ .owners = HASH_START }, &module->types.items[module->root]);
	LIST_EACH(item, catalog->items)
		name_map_put(&catalog->by_path, &catalog->arena, item->path, item);
	LIST_EACH(group, catalog->groups)
		name_map_put(&catalog->by_path, &catalog->arena, group->path, group);
	free(walk.summaries);
	text_release(&walk.path);
}

void catalog_release(struct catalog *catalog)
{
	arena_release(&catalog->arena);
}

const struct item *catalog_match(const struct catalog *catalog, const struct item *old)
{
	const struct item *item = name_map_get(&catalog->by_path, old->path);
	if (!item || item->kind != old->kind)
		return NULL;
	if (item->kind == ITEM_GROUP)
		return item;
	uint64_t signature = item->signature;
	if (old->enumerators && old->enumerators < item->enumerators)
		signature = hash_number(item->owners,
					hash_scalar(&catalog->module->types.items[item->type], old->enumerators));
	return signature == old->signature && item->size == old->size ? item : NULL;
}

uint64_t catalog_signature(const struct item *item, const struct ir_type *type, const struct ir_type *array)
{
	uint64_t hash = hash_scalar(type, 0);
	return hash_number(item->owners, array ? hash_array(array, hash) : hash);
}
