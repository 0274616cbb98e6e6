#include "runtime/application/migration.h"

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
	uint64_t bytes;
};

static void add_move(struct migration *migration, const struct item *old, const struct item *next)
{
	struct move move = { old->offset, next->offset, old->size,
			     ownership_home(&migration->old->ownership, old->offset),
			     ownership_users(&migration->next->ownership, next->offset) };
	migration->bytes += (uint64_t)move.size * __builtin_popcountll(move.users);
	struct move *last = migration->values.count ? &migration->values.items[migration->values.count - 1] : NULL;
	if (old->kind == ITEM_REFERENCE)
		LIST_PUSH(&migration->arena, migration->references, move);
	else if (last && last->home == move.home && last->users == move.users && last->from + last->size == move.from &&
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
	return old->kind != ITEM_GROUP && ranges_overlap(&migration->old->mapped_inputs, old->offset, old->size) &&
	       !ranges_overlap(&migration->next->mapped_inputs, next->offset, next->size);
}

struct migration *migration_plan(struct resource *old, struct resource *next, struct change_list *changes,
				 struct arena *arena)
{
	struct migration *migration = memory_allocate(1, sizeof(*migration));
	migration->old = old;
	migration->next = next;
	catalog_build(&migration->old_items, old->module, false);
	catalog_build(&migration->next_items, next->module, false);
	bool *is_kept = ARENA_ARRAY(&migration->arena, bool, migration->next_items.items.count);
	LIST_EACH(item, migration->old_items.items) {
		const struct item *match = catalog_match(&migration->next_items, item);
		if (match)
			LIST_PUSH(&migration->arena, migration->places, (struct place){ item, match });
		if (match && item->kind != ITEM_GROUP && !has_lost_mapping(migration, item, match)) {
			is_kept[match - migration->next_items.items.items] = true;
			add_move(migration, item, match);
		} else if (is_listed(item) && !name_map_get(&migration->next_items.by_path, item->path)) {
			LIST_PUSH(arena, changes->dropped, arena_copy_text(arena, item->path));
		}
	}
	LIST_EACH(item, migration->next_items.items) {
		if (is_listed(item) && is_kept[item - migration->next_items.items.items])
			LIST_PUSH(arena, changes->kept, arena_copy_text(arena, item->path));
		else if (is_listed(item))
			LIST_PUSH(arena, changes->initialised, arena_copy_text(arena, item->path));
	}
	return migration;
}

void migration_destroy(struct migration *migration)
{
	if (!migration)
		return;
	catalog_release(&migration->old_items);
	catalog_release(&migration->next_items);
	arena_release(&migration->arena);
	free(migration);
}

int64_t migration_duration_ns(const struct migration *migration)
{
	return (int64_t)(migration->bytes / BYTES_PER_NS) +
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

/* The extent is a whole group, or lies in one item. In a group that has changed, only its start and whole elements are
 * sure. */
static struct ir_reference relocate(const struct migration *migration, struct ir_reference old)
{
	const struct place *first = migration->places.items, *end = first + migration->places.count;
	if (!old.size || old.seal != IR_REFERENCE_SEAL(old.base, old.size))
		return (struct ir_reference){ 0 };
	const struct place *place = first_place_from(migration, old.base);
	for (; place < end && place->old->offset == old.base; place++) {
		if (place->old->size != old.size)
			continue;
		if (!old.offset || place->old->signature == place->next->signature)
			return reference_to(place->next->offset, place->next->size, old.offset);
		const struct ir_type *was = &migration->old->module->types.items[place->old->type];
		const struct ir_type *is = &migration->next->module->types.items[place->next->type];
		if (was->kind == IR_ARRAY && is->kind == IR_ARRAY && was->low == is->low && old.offset > 0 &&
		    old.offset % (was->size / was->length) == 0 && old.offset / (was->size / was->length) < is->length)
			return reference_to(
				place->next->offset, is->size,
				(int32_t)(old.offset / (was->size / was->length) * (is->size / is->length)));
	}
	if (place > first && place[-1].old->kind != ITEM_GROUP &&
	    (uint64_t)old.base + old.size <= place[-1].old->offset + place[-1].old->size)
		return reference_to(place[-1].next->offset + (old.base - place[-1].old->offset), old.size, old.offset);
	return (struct ir_reference){ 0 };
}

static void deliver(const struct migration *migration, const struct move *move, const void *bytes)
{
	for (uint64_t users = move->users; users; users &= users - 1)
		memcpy(migration->next->tasks[__builtin_ctzll(users)].memory + move->to, bytes, move->size);
}

void migration_run(const struct migration *migration)
{
	struct task *old = migration->old->tasks;
	for (uint32_t index = 0; index < migration->old->task_count; index++)
		task_refresh(&old[index]);
	for (uint32_t index = 0; index < migration->next->task_count; index++)
		task_refresh(&migration->next->tasks[index]);
	LIST_EACH(move, migration->values)
		deliver(migration, move, old[move->home].memory + move->from);
	LIST_EACH(move, migration->references) {
		struct ir_reference reference;
		memcpy(&reference, old[move->home].memory + move->from, sizeof(reference));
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
