#include "runtime/device/parts/retain_loading.h"

#include <stdlib.h>
#include <string.h>

static void forget_values(struct loading *loading)
{
	stored_values_release(&loading->joined);
	stored_values_release(&loading->previous.values);
	stored_values_release(&loading->file.values);
	loading->file = loading->previous = (struct retain_file){ 0 };
}

void loading_release(struct loading *loading)
{
	forget_values(loading);
	free(loading->captured);
}

void loading_read(struct loading *loading, const struct store *store, enum image_resource_kind kind)
{
	forget_values(loading);
	if (loading->captured)
		snapshot_list(loading->snapshot, loading->captured, loading->captured_ns, &loading->file.values);
	else
		retain_file_read(store, store->retained[kind], &loading->file);
}

bool loading_recall(struct loading *loading, const struct store *store, enum image_resource_kind kind,
		    struct error *error)
{
	retain_file_read(store, store->previous_retained[kind], &loading->previous);
	if (loading->previous.is_missing)
		return true;
	if (loading->previous.is_damaged)
		return error_set(error, "%s; remove that file to roll back without the values that it held",
				 loading->previous.damage.message);
	if (loading->file.is_damaged)
		return error_set(error, "%s; 'reset --cold' sets it aside", loading->file.damage.message);
	stored_values_join(&loading->joined, &loading->previous.values, &loading->file.values);
	loading->file.is_missing = false;
	return true;
}

static struct stored_values *values_of(struct loading *loading)
{
	return loading->joined.list.count ? &loading->joined : &loading->file.values;
}

static bool keeps_foreign(const struct loading *loading)
{
	return loading->mode == LOAD_BESIDE_STORED || loading->mode == LOAD_RELOAD;
}

static struct restored try_values(struct stored_values *values, const struct resource *resource,
				  struct restoration order)
{
	static const struct catalog none = { .only_retained = true };
	return snapshot_try(resource ? &resource->retained_items : &none, values, order);
}

struct restored loading_try(struct stored_values *values, const struct resource *resource, struct arena *arena)
{
	return try_values(values, resource, (struct restoration){ .arena = arena });
}

void loading_predict(struct loading *loading, const struct resource *resource, struct arena *arena)
{
	struct stored_values foreign = { 0 };
	loading->is_wanted = resource && resource->retained_items.items.count;
	if (loading->mode != LOAD_COLD)
		loading->restored = try_values(
			values_of(loading), resource,
			(struct restoration){ .arena = arena,
					      .foreign = keeps_foreign(loading) ? &foreign : NULL,
					      .names_own_foreign = loading->mode == LOAD_RELOAD && loading->captured });
	stored_values_release(&foreign);
}

bool loading_brings_values(const struct loading *loading)
{
	return loading->joined.list.count || loading->mode == LOAD_RELOAD ||
	       (loading->captured ? loading->snapshot->foreign.list.count : loading->file.values.list.count);
}

bool loading_keep_copy(struct loading *loading, const struct store *store, enum image_resource_kind kind,
		       const char *cause, struct error *error)
{
	if (retain_file_is_good(&loading->file))
		return (!loading_loses(loading) && loading->mode != LOAD_COLD) ||
		       retain_copies_add(store, kind, &loading->file.values, cause, loading->copy, error);
	if (!retain_copies_salvage(store, kind, loading->salvaged, error))
		return false;
	if (loading->mode != LOAD_COLD)
		return true;
	if (loading->file.is_damaged && !store_set_aside(store->retained[kind], error))
		return false;
	loading->file.is_damaged = loading->file.is_missing = false;
	return true;
}

void loading_prepare_start(struct loading *loading, const struct store *store, const struct resource *resource,
			   struct arena *arena)
{
	struct error error;
	loading_read(loading, store, resource->image->kind);
	loading_predict(loading, resource, arena);
	if (loading_keep_copy(loading, store, resource->image->kind, "start", &error) || loading->file.is_damaged)
		return;
	forget_values(loading);
	loading->file = (struct retain_file){ .is_damaged = true, .damage = error };
	loading->restored = (struct restored){ 0 };
}

/* What a cold start keeps. */
static void restore_persistent(struct loading *loading, const struct resource *resource,
			       const struct restoration *order)
{
	struct restoration all = *order;
	all.memory = memory_copy(order->memory, ir_memory_size(resource->module));
	snapshot_restore(&resource->retained_items, values_of(loading), &all, &(struct restored){ 0 });
	LIST_EACH(item, resource->retained_items.items)
		if (item->flags & IR_FIELD_PERSISTENT)
			memcpy(order->memory + item->offset, all.memory + item->offset, item->size);
	free(all.memory);
}

bool loading_apply(struct loading *loading, struct deployment *deployment, struct resource *resource,
		   struct stored_values *top, struct error *error)
{
	struct snapshot *snapshot = &deployment->snapshots[resource->image->kind];
	struct arena arena = { 0 };
	struct restoration order = { resource_initial_memory(resource, error), clock_monotonic_ns(), &arena };
	if (!order.memory)
		return false;
	if (loading->mode != LOAD_COLD && !snapshot_is_empty(snapshot)) {
		struct stored_values foreign = { 0 };
		order.foreign = keeps_foreign(loading) ? &foreign : NULL;
		snapshot_restore(&resource->retained_items, values_of(loading), &order, &(struct restored){ 0 });
		stored_values_release(&snapshot->foreign);
		snapshot->foreign = foreign;
		order.foreign = NULL;
	} else if (!snapshot_is_empty(snapshot)) {
		restore_persistent(loading, resource, &order);
	}
	if (top)
		snapshot_restore(&resource->retained_items, top, &order, &(struct restored){ 0 });
	resource_load(resource, order.memory, order.now_ns);
	free(order.memory);
	arena_release(&arena);
	return true;
}

void loading_log(const struct loading *loading, struct diagnostics *diagnostics, enum image_resource_kind kind)
{
	const char *name = image_resource_name(kind);
	struct text text = { 0 };
	if (loading->is_wanted && loading->file.is_missing)
		diagnostics_note(diagnostics, NOTE_RETAINED, name,
				 "no retained values are stored yet; taking the initial values");
	if (loading_loses(loading)) {
		text_printf(&text, "%u retained values restored; lost: ", loading->restored.count);
		value_losses_describe(&loading->restored.losses, &text);
	}
	if (*loading->copy)
		text_printf(&text, "%sthe old retained values are kept as %s", text.length ? "; " : "", loading->copy);
	if (text.length)
		diagnostics_note_with(diagnostics, NOTE_RETAINED, name, NULL, text.bytes);
	text_release(&text);
}

size_t loading_file_size(const struct snapshot *snapshot)
{
	if (snapshot_is_empty(snapshot))
		return 0;
	uint8_t *zeros = memory_allocate(1, snapshot->resource->retained.packed_size);
	struct stored_values values = { 0 };
	struct text file = { 0 };
	snapshot_list(snapshot, zeros, 0, &values);
	stored_values_encode(&values, &file);
	size_t size = file.length;
	text_release(&file);
	stored_values_release(&values);
	free(zeros);
	return size;
}
