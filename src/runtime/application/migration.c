#include "runtime/application/migration.h"
#include "engine/references.h"

#include <stdlib.h>
#include <string.h>

#define NS_PER_MOVE 20
#define BYTES_PER_NS 2

/* From the memory of one old task to those of some new ones. */
struct move {
	uint32_t from, to, size;
	uint32_t home;
	uint64_t users;
};

/* A move into another type. */
struct converted {
	struct move move;
	const struct conversion *conversion;
	enum conversion_mode mode;
	const struct item *item; /* the new one */
	bool is_kept;            /* any part of it */
};

/* Where something that a reference may point to has gone. */
struct place {
	const struct item *old, *next;
};

struct migration {
	struct arena arena;
	struct resource *old, *next;
	struct catalog old_items, next_items;
	LIST_OF(struct move) values, references;
	LIST_OF(struct place) places; /* by their old offset, each group before its parts */
	struct converter converter;
	LIST_OF(struct converted) converted;
	LIST_OF(const char *) dropped;
	bool *is_copied; /* for each new item */
	uint64_t bytes;
	int64_t converting_ns;
};

static struct move move_of(const struct migration *migration, uint32_t from, uint32_t to, uint32_t size)
{
	return (struct move){ from, to, size, ownership_home(&migration->old->ownership, from),
			      ownership_users(&migration->next->ownership, to) };
}

static void add_copy(struct migration *migration, struct move move)
{
	migration->bytes += (uint64_t)move.size * __builtin_popcountll(move.users);
	struct move *last = migration->values.count ? &migration->values.items[migration->values.count - 1] : NULL;
	if (last && last->home == move.home && last->users == move.users && last->from + last->size == move.from &&
	    last->to + last->size == move.to)
		last->size += move.size;
	else
		LIST_PUSH(&migration->arena, migration->values, move);
}

static bool is_listed(const struct item *item)
{
	return item->kind != ITEM_GROUP && !(item->flags & IR_FIELD_HIDDEN);
}

/* An input that has lost its mapping must not keep its last value and its valid bit for good. */
static bool has_lost_mapping(const struct migration *migration, const struct item *old, const struct item *next)
{
	return ranges_overlap(&migration->old->mapped_inputs, old->offset, old->size) &&
	       !ranges_overlap(&migration->next->mapped_inputs, next->offset, next->size);
}

static size_t index_of(const struct migration *migration, const struct item *next)
{
	return (size_t)(next - migration->next_items.items.items);
}

static void add_match(struct migration *migration, const struct item *old, const struct match *match, bool is_rollback)
{
	const struct conversion *conversion = match->conversion;
	bool returns = is_rollback && match->item->flags & IR_FIELD_RETAIN;
	struct move move = move_of(migration, old->offset + match->from, match->to, conversion_size(conversion));
	if (returns ? conversion_is_identity(conversion) : conversion_is_copy(conversion)) {
		migration->is_copied[index_of(migration, match->item)] = true;
		add_copy(migration, move);
		return;
	}
	migration->converting_ns +=
		conversion_duration_ns(conversion) * __builtin_popcountll(move.users) * (1 + returns);
	LIST_PUSH(&migration->arena, migration->converted,
		  (struct converted){ move, conversion, returns ? CONVERSION_RETURN : CONVERSION_WRITE, match->item });
}

/* Returns whether any part of it has a place. */
static bool plan_value(struct migration *migration, const struct item *old, bool is_rollback, struct matches *matches)
{
	bool has_place = false;
	matching_find(&migration->next_items, &migration->converter, migration->old->module, old, matches);
	LIST_EACH(match, matches->list) {
		has_place |= match->item != NULL;
		if (match->item && !has_lost_mapping(migration, old, match->item))
			add_match(migration, old, match, is_rollback);
	}
	return has_place;
}

static void plan_item(struct migration *migration, const struct item *old, bool is_rollback, struct matches *matches)
{
	const struct item *next = name_map_get(&migration->next_items.by_path, old->path);
	bool has_place = next;
	if (next && (old->kind == next->kind || old->kind == ITEM_GROUP || next->kind == ITEM_GROUP))
		LIST_PUSH(&migration->arena, migration->places, (struct place){ old, next });
	if (old->kind <= ITEM_INSTANT) {
		has_place |= plan_value(migration, old, is_rollback, matches);
	} else if (old->kind == ITEM_REFERENCE && next && next->kind == ITEM_REFERENCE) {
		migration->is_copied[index_of(migration, next)] = true;
		LIST_PUSH(&migration->arena, migration->references,
			  move_of(migration, old->offset, next->offset, old->size));
	}
	if (!has_place && is_listed(old))
		LIST_PUSH(&migration->arena, migration->dropped, old->path);
}

struct migration *migration_plan(struct resource *old, struct resource *next, bool is_rollback)
{
	struct migration *migration = memory_allocate(1, sizeof(*migration));
	struct matches matches = { 0 };
	migration->old = old;
	migration->next = next;
	migration->converter.module = next->module;
	catalog_build(&migration->old_items, old->module, false);
	catalog_build(&migration->next_items, next->module, false);
	migration->is_copied = ARENA_ARRAY(&migration->arena, bool, migration->next_items.items.count);
	LIST_EACH(item, migration->old_items.items)
		plan_item(migration, item, is_rollback, &matches);
	return migration;
}

void migration_list_changes(const struct migration *migration, struct change_list *changes, struct arena *arena)
{
	bool *is_kept = memory_copy(migration->is_copied, migration->next_items.items.count);
	LIST_EACH(converted, migration->converted)
		is_kept[index_of(migration, converted->item)] |= converted->is_kept;
	LIST_EACH(item, migration->next_items.items) {
		if (is_listed(item) && is_kept[index_of(migration, item)])
			LIST_PUSH(arena, changes->kept, arena_copy_text(arena, item->path));
		else if (is_listed(item))
			LIST_PUSH(arena, changes->initialised, arena_copy_text(arena, item->path));
	}
	LIST_EACH(path, migration->dropped)
		LIST_PUSH(arena, changes->dropped, arena_copy_text(arena, *path));
	free(is_kept);
}

bool migration_converts(const struct migration *migration)
{
	return migration->converted.count;
}

void migration_destroy(struct migration *migration)
{
	if (!migration)
		return;
	catalog_release(&migration->old_items);
	catalog_release(&migration->next_items);
	arena_release(&migration->converter.arena);
	arena_release(&migration->arena);
	free(migration);
}

int64_t migration_duration_ns(const struct migration *migration)
{
	return (int64_t)(migration->bytes / BYTES_PER_NS) + migration->converting_ns +
	       (int64_t)(migration->values.count + 5 * migration->references.count) * NS_PER_MOVE;
}

/* The first place that starts at the offset or after it. */
static const struct place *first_place_from(const struct migration *migration, uint32_t offset)
{
	uint32_t low = 0, high = migration->places.count;
	while (low < high) {
		uint32_t middle = low + (high - low) / 2;
		if (migration->places.items[middle].old->offset < offset)
			low = middle + 1;
		else
			high = middle;
	}
	return migration->places.items + low;
}

static struct ir_reference reference_to(uint32_t base, uint32_t size, int32_t offset)
{
	return (struct ir_reference){ base, size, offset, IR_REFERENCE_SEAL(base, size) };
}

/* A part of a value, in its old and its new type. */
struct position {
	const struct ir_type *was, *is;
	uint32_t old_offset, next_offset;
};

/* Goes to the element or member that holds the old offset. False if that has no counterpart. */
static bool enter_part(const struct migration *migration, struct position *position, uint32_t offset)
{
	const struct ir_module *old = migration->old->module, *next = migration->next->module;
	const struct ir_type *was = position->was, *is = position->is;
	offset -= position->old_offset;
	if (was->kind == IR_ARRAY && is->kind == IR_ARRAY) {
		uint32_t index = offset / (was->size / was->length);
		uint64_t next_index = (uint64_t)was->low + index - (uint64_t)is->low;
		*position = (struct position){ &old->types.items[was->element], &next->types.items[is->element],
					       position->old_offset + index * (was->size / was->length),
					       position->next_offset + (uint32_t)next_index * (is->size / is->length) };
		return next_index < is->length;
	}
	for (uint32_t index = 0; !was->is_union && index < was->field_count; index++) {
		const struct ir_field *field = &was->fields[index];
		uint32_t next_offset = 0;
		if (offset - field->offset >= old->types.items[field->type].size)
			continue;
		position->was = &old->types.items[field->type];
		position->old_offset += field->offset;
		if (field->flags & IR_FIELD_BASE)
			return true;
		field = conversion_find_member(next, is, field->name, strlen(field->name), &next_offset);
		position->is = field ? &next->types.items[field->type] : is;
		position->next_offset += next_offset;
		return field;
	}
	return false;
}

/* In an extent that has changed, only its start, whole elements, and the bytes of an unchanged kind are sure. */
static struct ir_reference refer_to_changed(const struct migration *migration, struct position extent,
					    struct ir_reference old)
{
	struct position part = extent;
	uint32_t target = old.base + (uint32_t)old.offset;
	if ((uint32_t)old.offset >= old.size || (extent.was->kind == IR_ARRAY && !enter_part(migration, &part, target)))
		return (struct ir_reference){ 0 };
	uint32_t inside = target - part.old_offset;
	if (inside && (part.was->kind != part.is->kind || ir_kind_is(part.is->kind, IR_CLASS_OTHER)))
		return (struct ir_reference){ 0 };
	return reference_to(extent.next_offset, extent.is->size,
			    (int32_t)(part.next_offset - extent.next_offset + inside));
}

static bool is_unchanged(const struct place *place)
{
	return place->old->signature == place->next->signature && place->old->size == place->next->size;
}

static struct ir_reference relocate_within(const struct migration *migration, const struct place *place,
					   struct ir_reference old)
{
	if (is_unchanged(place))
		return reference_to(place->next->offset + (old.base - place->old->offset), old.size, old.offset);
	struct position extent = { &migration->old->module->types.items[place->old->type],
				   &migration->next->module->types.items[place->next->type], place->old->offset,
				   place->next->offset };
	struct ir_reference next = { 0 };
	do {
		if (extent.old_offset == old.base && extent.was->size == old.size)
			next = refer_to_changed(migration, extent, old);
	} while (!next.size && enter_part(migration, &extent, old.base));
	return next;
}

/* The extent is a whole item or group, or lies in one item. */
static struct ir_reference relocate(const struct migration *migration, struct ir_reference old)
{
	const struct place *first = migration->places.items, *end = first + migration->places.count;
	if (!old.size || old.seal != IR_REFERENCE_SEAL(old.base, old.size))
		return (struct ir_reference){ 0 };
	const struct place *place = first_place_from(migration, old.base);
	for (; place < end && place->old->offset == old.base; place++)
		if (place->old->size == old.size)
			return relocate_within(migration, place, old);
	if (place > first && place[-1].old->kind != ITEM_GROUP &&
	    (uint64_t)old.base + old.size <= place[-1].old->offset + place[-1].old->size)
		return relocate_within(migration, &place[-1], old);
	return (struct ir_reference){ 0 };
}

static void deliver(const struct migration *migration, const struct move *move, const void *bytes)
{
	for (uint64_t users = move->users; users; users &= users - 1)
		memcpy(migration->next->tasks[__builtin_ctzll(users)].memory + move->to, bytes, move->size);
}

void migration_try(struct migration *migration, const struct task *task)
{
	LIST_EACH(converted, migration->converted) {
		struct conversion_tally tally = { 0 };
		if (converted->move.home != task->index)
			continue;
		conversion_run(converted->conversion, CONVERSION_TRY, task->memory + converted->move.from, NULL, "",
			       &tally);
		converted->is_kept = tally.kept;
	}
}

static void convert(const struct migration *migration, struct converted *converted)
{
	const struct move *move = &converted->move;
	struct conversion_tally tally = { 0 };
	for (uint64_t users = move->users; users; users &= users - 1)
		conversion_run(converted->conversion, converted->mode,
			       migration->old->tasks[move->home].memory + move->from,
			       migration->next->tasks[__builtin_ctzll(users)].memory + move->to, "", &tally);
	converted->is_kept = tally.kept;
}

void migration_run(struct migration *migration)
{
	struct task *old = migration->old->tasks;
	for (uint32_t index = 0; index < migration->old->task_count; index++)
		task_refresh(&old[index]);
	for (uint32_t index = 0; index < migration->next->task_count; index++)
		task_refresh(&migration->next->tasks[index]);
	LIST_EACH(move, migration->values)
		deliver(migration, move, old[move->home].memory + move->from);
	LIST_EACH(converted, migration->converted)
		convert(migration, converted);
	LIST_EACH(move, migration->references) {
		struct ir_reference reference;
		memcpy(&reference, old[move->home].memory + move->from, sizeof(reference));
		/* The pool starts anew, so a pointer into it keeps what the new program's FB_init gave it. */
		if (reference_is_pooled(reference))
			continue;
		reference = relocate(migration, reference);
		deliver(migration, move, &reference);
	}
}

void migration_copy_channels(struct resource *old, struct resource *next)
{
	for (uint32_t index = 0; index < next->task_count; index++) {
		struct task *from = &old->tasks[index], *to = &next->tasks[index];
		task_refresh(from);
		task_refresh(to);
		LIST_EACH(range, to->second->compared.list) {
			memcpy(to->memory + range->offset, from->memory + range->offset, range->size);
			memcpy(to->second->memory + range->offset, from->second->memory + range->offset, range->size);
		}
	}
}
