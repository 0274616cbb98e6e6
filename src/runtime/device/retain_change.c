#include "runtime/device/retain_change.h"

#include "base/durable.h"

void retain_change_capture(struct retain_change *change, struct device *device, struct deployment *deployment)
{
	for (int kind = 0; deployment && kind < IMAGE_RESOURCE_KIND_COUNT; kind++)
		retain_saver_capture(&device->retain, &deployment->snapshots[kind], &change->loadings[kind]);
}

static bool judge_files(struct retain_change *change, const struct store *store, enum image_resource_kind kind,
			struct arena *arena, struct error *error)
{
	const struct loading *loading = &change->loadings[kind];
	const char *name = image_resource_name(kind), *damage = loading->file.damage.message;
	if (loading->file.is_damaged && (change->keeps_values || (change->is_online && loading->is_wanted)))
		return error_set(error, "the retained values cannot be loaded: %s", damage);
	if (loading->file.is_damaged)
		LIST_PUSH(
			arena, change->outcome.warnings,
			loading->is_wanted
				? arena_format(
					  arena,
					  "the resource '%s' stays in STOP, as its retained values cannot be loaded: %s",
					  name, damage)
				: arena_format(arena, "%s; the project does not need that file", damage));
	if (change->is_rollback && loading->is_wanted && loading->previous.is_missing)
		LIST_PUSH(arena, change->outcome.warnings,
			  arena_format(arena,
				       "%s is missing, so values that only the previous project had are initialised",
				       store->previous_retained[kind]));
	return true;
}

static bool refuse_losses(const struct value_losses *losses, struct error *error)
{
	struct text text = { 0 };
	value_losses_describe(losses, &text);
	error_set(error, "retained values would be lost: %s", text.bytes);
	text_release(&text);
	return false;
}

static bool has_room(const struct retain_change *change, const struct store *store, struct error *error)
{
	for (int kind = 0; !change->has_predicted && kind < IMAGE_RESOURCE_KIND_COUNT; kind++)
		if (!retain_file_has_room(store, kind, loading_file_size(&change->next->snapshots[kind]), error))
			return false;
	return true;
}

bool retain_change_predict(struct retain_change *change, const struct store *store, struct arena *arena,
			   struct error *error)
{
	struct retain_outcome *outcome = &change->outcome;
	outcome->losses = (struct value_losses){ 0 };
	outcome->warnings.count = 0;
	for (int kind = 0; kind < IMAGE_RESOURCE_KIND_COUNT; kind++) {
		struct loading *loading = &change->loadings[kind];
		loading->mode = change->is_reload && store_has(store->project) ? LOAD_RELOAD : LOAD_WARM;
		loading_read(loading, store, kind);
		if (change->is_rollback && !loading_recall(loading, store, kind, error))
			return false;
		if (!change->has_predicted || loading->restored.has_converted || !loading->captured)
			loading_predict(loading, deployment_resource(change->next, kind), arena);
		if (!judge_files(change, store, kind, arena, error))
			return false;
		LIST_EACH(loss, loading->restored.losses.list)
			LIST_PUSH(arena, outcome->losses.list, *loss);
	}
	if (change->keeps_values && outcome->losses.list.count)
		return refuse_losses(&outcome->losses, error);
	bool done = has_room(change, store, error);
	change->has_predicted = true;
	return done;
}

bool retain_change_keep_copies(struct retain_change *change, const struct store *store, struct arena *arena,
			       struct error *error)
{
	bool done = true;
	change->outcome.copies.count = 0;
	for (int kind = 0; kind < IMAGE_RESOURCE_KIND_COUNT; kind++) {
		struct loading *loading = &change->loadings[kind];
		done = done && loading_keep_copy(loading, store, kind, change->cause, error);
		if (*loading->copy)
			LIST_PUSH(arena, change->outcome.copies, loading->copy);
	}
	return done;
}

bool retain_change_load(struct retain_change *change, struct error *error)
{
	APPLICATION_EACH_RESOURCE(resource, change->next->application) {
		struct loading *loading = &change->loadings[resource->image->kind];
		if ((!change->is_online || loading_brings_values(loading)) &&
		    !loading_apply(loading, change->next, resource, NULL, error))
			return false;
	}
	return true;
}

void retain_change_remove_unused(const struct retain_change *change, const struct store *store)
{
	for (int kind = 0; kind < IMAGE_RESOURCE_KIND_COUNT; kind++) {
		if (change->loadings[kind].is_wanted)
			continue;
		durable_remove(store->spare_retained[kind], NULL);
		if (change->loadings[kind].file.is_damaged)
			store_set_aside(store->retained[kind], NULL);
		else
			durable_remove(store->retained[kind], NULL);
	}
}

void retain_change_release(struct retain_change *change)
{
	for (int kind = 0; kind < IMAGE_RESOURCE_KIND_COUNT; kind++)
		loading_release(&change->loadings[kind]);
}
