#include "runtime/device/parts/forcing.h"

#include <stdlib.h>
#include <string.h>

enum {
	LONGEST_LITERAL_SHOWN = 4096
};

struct request {
	struct force_order order;
	struct target target;
	struct force *force;
};

static void force_destroy(struct force *force)
{
	arena_release(&force->arena);
	free(force);
}

const struct force *forcing_find(const struct forcing *forcing, const struct target *target)
{
	for (const struct force *force = forcing->first; force && target->resource; force = force->next) {
		const struct patch *patch = &force->forced_values[0].patch;
		if (force->kind == target->resource->image->kind &&
		    patch->offset < target->variable.offset + target->size &&
		    target->variable.offset < patch->offset + patch->size)
			return force;
	}
	return NULL;
}

uint32_t forcing_count(const struct forcing *forcing, enum image_resource_kind kind)
{
	uint32_t count = 0;
	for (const struct force *force = forcing->first; force; force = force->next)
		count += force->kind == kind;
	return count;
}

static void select_force(struct forcing *forcing, struct force *force, const char *reason)
{
	force->is_ending = true;
	diagnostics_note(forcing->diagnostics, NOTE_UNFORCE, force->name, "forcing ended%s", reason);
}

enum step_result forcing_select_all(struct forcing *forcing, struct operation *operation)
{
	for (struct force *force = forcing->first; force; force = force->next)
		if (operation_concerns(operation, force->kind))
			select_force(forcing, force, "");
	return STEP_DONE;
}

static struct forced_values *list_forced_values(struct forcing *forcing, enum image_resource_kind kind)
{
	struct forced_values *forced_values = memory_allocate(
		1, sizeof(*forced_values) + 2 * forcing_count(forcing, kind) * sizeof(struct forced_value *));
	for (struct force *force = forcing->first; force; force = force->next)
		for (uint32_t index = 0; force->kind == kind && !force->is_ending && index < force->value_count;
		     index++)
			forced_values->items[forced_values->count++] = &force->forced_values[index];
	if (forced_values->count)
		return forced_values;
	free(forced_values);
	return NULL;
}

static void take_forced_values(struct runner *runner, void *context)
{
	runner->task->forced_values = ((struct forcing *)context)->forced_values[runner_kind(runner)];
	if (atomic_load(&runner->state) == TASK_RUNNING)
		task_apply_forces(runner->task);
}

enum step_result forcing_install(struct forcing *forcing, struct operation *operation)
{
	if (!forcing->first)
		return STEP_DONE;
	for (int kind = 0; kind < IMAGE_RESOURCE_KIND_COUNT; kind++)
		if (operation_concerns(operation, kind)) {
			forcing->retired[kind] = forcing->forced_values[kind];
			forcing->forced_values[kind] = list_forced_values(forcing, kind);
		}
	operation_post_all(operation, take_forced_values, forcing);
	return STEP_DONE;
}

static bool is_at_home(const struct force *force, const struct runner *runner, const struct patch *patch)
{
	return force->kind == runner_kind(runner) &&
	       ownership_home(&force->resource->ownership, patch->offset) == runner->task->index;
}

/* What neither a mapping nor a program has written meanwhile gets its old value back. */
static void restore_values(struct runner *runner, void *context)
{
	for (struct force *force = ((struct forcing *)context)->first; force; force = force->next)
		for (uint32_t index = 0; force->is_ending && index < force->value_count; index++) {
			struct patch patch = force->forced_values[index].patch;
			patch.bytes = force->before[index];
			if (patch.bytes && is_at_home(force, runner, &patch) &&
			    !atomic_load(&force->forced_values[index].overwritten) &&
			    !ranges_overlap(&force->resource->mapped_inputs, patch.offset, patch.size))
				task_patch(runner->task, &patch, 1);
		}
}

enum step_result forcing_restore(struct forcing *forcing, struct operation *operation)
{
	if (forcing->first)
		operation_post_all(operation, restore_values, forcing);
	return STEP_DONE;
}

enum step_result forcing_release(struct forcing *forcing, UNUSED struct operation *operation)
{
	for (struct force **place = &forcing->first; *place;) {
		struct force *force = *place;
		if (force->is_ending) {
			*place = force->next;
			force_destroy(force);
		} else {
			place = &force->next;
		}
	}
	for (int kind = 0; kind < IMAGE_RESOURCE_KIND_COUNT; kind++) {
		free(forcing->retired[kind]);
		forcing->retired[kind] = NULL;
		if (forcing_count(forcing, kind))
			diagnostics_raise_system(forcing->diagnostics, SYSTEM_FORCING, image_resource_name(kind),
						 "variables are forced");
		else
			diagnostics_clear_system(forcing->diagnostics, SYSTEM_FORCING, image_resource_name(kind));
	}
	return STEP_DONE;
}

static enum step_result install(struct operation *operation)
{
	return forcing_install(operation->owner, operation);
}

static enum step_result restore(struct operation *operation)
{
	return forcing_restore(operation->owner, operation);
}

static enum step_result release(struct operation *operation)
{
	return forcing_release(operation->owner, operation);
}

static bool find_variable(struct operation *operation, const char *name, struct target *target)
{
	if (!operation_find(operation, name, target))
		return false;
	if (target->resource)
		return true;
	if (target->scaled)
		return error_set(&operation->error, "%s holds a raw number; force %s, in its own units", target->name,
				 target->scaled);
	if (!target->mapped)
		return error_set(&operation->error, "no variable is mapped to %s, and only variables can be forced",
				 target->name);
	return operation_find(operation, target->mapped, target);
}

static bool is_allowed(struct operation *operation, const struct force_order *order, const struct target *target)
{
	struct application *application = operation_deployment(operation)->application;
	const struct image_forcing *rules = &application->image->forcing;
	const struct force *other = forcing_find(operation->owner, target);
	struct error *error = &operation->error;
	char limit[DURATION_TEXT_SIZE];
	if (!rules->allowed)
		return error_set(error, "the project does not allow forcing");
	if (atomic_load(&application->inhibit.level))
		return error_set(error, "forcing is inhibited while %s is TRUE", rules->inhibit.path);
	if (rules->inhibit.path && &application->resources[rules->inhibit.resource] == target->resource &&
	    rules->inhibit.offset - target->variable.offset < target->size)
		return error_set(error, "%s inhibits forcing, so it cannot be forced itself", rules->inhibit.path);
	if (rules->limit_ns && order->limit_ns > rules->limit_ns)
		return error_set(error, "the project limits forcing to %s", duration_format(rules->limit_ns, limit));
	if (order->reaction == FORCE_REACTION_STOP && !order->limit_ns && !rules->limit_ns)
		return error_set(error,
				 "without a time limit the forcing never expires, so it would never stop the resource");
	if (order->validity != FORCE_VALID && target->variable.valid_offset == IR_NONE)
		return error_set(error, "%s is no input, so it has no valid bit", target->name);
	if (order->validity == FORCE_INVALID && target->variable.flags & IR_FIELD_SEALED_INPUT)
		return error_set(error, "%s is an input of a sealed block, so its valid bit cannot be forced",
				 target->name);
	if (other && strcmp(other->name, target->name) != 0)
		return error_set(error, "%s overlaps %s, which is already forced", target->name, other->name);
	return true;
}

static bool fill_force(struct force *force, const struct force_order *order, const struct target *target,
		       const struct image_forcing *rules, struct error *error)
{
	if (!target_parse(target, order->literal, &force->arena, &force->forced_values[force->value_count++].patch,
			  error))
		return false;
	if (target->variable.valid_offset != IR_NONE && order->validity != FORCE_VALIDITY_FREE &&
	    !(target->variable.flags & IR_FIELD_SEALED_INPUT))
		force->forced_values[force->value_count++].patch =
			target_valid_patch(target, order->validity == FORCE_VALID, &force->arena);
	for (uint32_t index = 0; index < force->value_count; index++) {
		force->forced_values[index].tasks =
			ownership_users(&target->resource->ownership, force->forced_values[index].patch.offset);
		force->before[index] = arena_allocate(&force->arena, force->forced_values[index].patch.size, 1);
	}
	int64_t limit_ns = order->limit_ns ? order->limit_ns : rules->limit_ns;
	force->name = arena_copy_text(&force->arena, target->name);
	force->literal = arena_format(&force->arena, "%.*s%s", LONGEST_LITERAL_SHOWN, order->literal,
				      strlen(order->literal) > LONGEST_LITERAL_SHOWN ? "..." : "");
	force->resource = target->resource;
	force->kind = target->resource->image->kind;
	force->until_ns = limit_ns ? clock_monotonic_ns() + limit_ns : 0;
	force->stops = order->reaction ? order->reaction == FORCE_REACTION_STOP : rules->stop_on_expiry;
	return true;
}

static void note_values(struct runner *runner, void *context)
{
	struct force *force = context;
	task_refresh(runner->task);
	for (uint32_t index = 0; index < force->value_count; index++)
		if (is_at_home(force, runner, &force->forced_values[index].patch))
			memcpy(force->before[index], runner->task->memory + force->forced_values[index].patch.offset,
			       force->forced_values[index].patch.size);
}

static enum step_result prepare_force(struct operation *operation)
{
	struct request *request = operation->data;
	return step_from(find_variable(operation, request->order.name, &request->target) &&
			 is_allowed(operation, &request->order, &request->target));
}

static enum step_result make_force(struct operation *operation)
{
	struct request *request = operation->data;
	request->force = memory_allocate(1, sizeof(struct force));
	if (!fill_force(request->force, &request->order, &request->target,
			&operation_deployment(operation)->image->forcing, &operation->error)) {
		force_destroy(request->force);
		return STEP_FAILED;
	}
	return STEP_DONE;
}

static enum step_result post_noting(struct operation *operation)
{
	const struct request *request = operation->data;
	operation->kinds = 1U << request->force->kind;
	operation_post_all(operation, note_values, request->force);
	return STEP_DONE;
}

/* Where a force is already in place, what that one found is the true old value. */
static void inherit_values(struct force *force, struct force *other)
{
	bool replaces = strcmp(force->name, other->name) == 0;
	for (uint32_t index = 0; index < force->value_count && index < other->value_count; index++) {
		const struct patch *patch = &force->forced_values[index].patch;
		if (index ? patch->offset != other->forced_values[index].patch.offset : !replaces)
			continue;
		memcpy(force->before[index], other->before[index], patch->size);
		if (replaces)
			other->before[index] = NULL;
	}
	other->is_ending = replaces;
}

static enum step_result add_force(struct operation *operation)
{
	struct forcing *forcing = operation->owner;
	struct force *force = ((struct request *)operation->data)->force, **place = &forcing->first;
	if (!*place)
		atomic_store(&forcing->operations->deployment->application->inhibit.tripped, false);
	for (; *place; place = &(*place)->next)
		if ((*place)->kind == force->kind)
			inherit_values(force, *place);
	*place = force;
	diagnostics_note(forcing->diagnostics, NOTE_FORCE, force->name, "forced to %s", force->literal);
	return STEP_DONE;
}

static void queue_request(struct forcing *forcing, const struct step *steps, const struct force_order *order,
			  struct completion completion)
{
	struct operation *operation =
		operation_create(forcing->operations, forcing, steps, sizeof(struct request), completion);
	struct force_order *copy = &((struct request *)operation->data)->order;
	*copy = *order;
	copy->name = order->name ? arena_copy_text(&operation->arena, order->name) : NULL;
	copy->literal = order->literal ? arena_copy_text(&operation->arena, order->literal) : NULL;
	operation->overtaking = order->literal ? OVERTAKES_NEVER : OVERTAKES_ALWAYS;
	operation_queue(operation);
}

void forcing_begin(struct forcing *forcing, const struct force_order *order, struct completion completion)
{
	static const struct step steps[] = { { prepare_force }, { make_force, STEP_BLOCKS },
					     { post_noting },   { add_force },
					     { install },       { restore },
					     { release },       { 0 } };
	queue_request(forcing, steps, order, completion);
}

static enum step_result select_named(struct operation *operation)
{
	struct forcing *forcing = operation->owner;
	const char *name = ((struct request *)operation->data)->order.name;
	struct target target;
	if (!name)
		return forcing_select_all(forcing, operation);
	if (!find_variable(operation, name, &target))
		return STEP_FAILED;
	for (struct force *force = forcing->first; force; force = force->next)
		if (force->kind == target.resource->image->kind && strcmp(force->name, target.name) == 0) {
			operation->kinds = 1U << force->kind;
			select_force(forcing, force, "");
			return STEP_DONE;
		}
	return operation_fail(operation, "%s is not forced", target.name);
}

void forcing_end(struct forcing *forcing, const char *name, struct completion completion)
{
	static const struct step steps[] = { { select_named }, { install }, { restore }, { release }, { 0 } };
	queue_request(forcing, steps, &(struct force_order){ name }, completion);
}

static bool has_expired(const struct force *force, int64_t now_ns)
{
	return force->until_ns && force->until_ns <= now_ns;
}

static enum step_result select_forbidden(struct operation *operation)
{
	struct forcing *forcing = operation->owner;
	forcing->ending_queued = false;
	for (struct force *force = forcing->first; force; force = force->next) {
		if (atomic_load(&forcing->operations->deployment->application->inhibit.tripped))
			select_force(forcing, force, " by the inhibit input");
		else if (has_expired(force, *(int64_t *)operation->data))
			select_force(forcing, force, " by its time limit");
	}
	return STEP_DONE;
}

/* A resource that is to stop does so first, so that no cycle runs on the process values. */
void forcing_poll(struct forcing *forcing)
{
	static const struct step steps[] = { { select_forbidden }, { install }, { restore }, { release }, { 0 } };
	if (!forcing->first || forcing->ending_queued)
		return;
	int64_t now_ns = clock_monotonic_ns();
	bool is_due = atomic_load(&forcing->operations->deployment->application->inhibit.tripped);
	unsigned stopping = 0;
	for (const struct force *force = forcing->first; force; force = force->next)
		if (!force->is_ending && has_expired(force, now_ns)) {
			is_due = true;
			stopping |= force->stops << force->kind;
		}
	if (!is_due)
		return;
	if (stopping)
		forcing->stop(forcing->context, stopping, "when forcing reached its time limit");
	struct operation *operation =
		operation_create(forcing->operations, forcing, steps, sizeof(now_ns), (struct completion){ 0 });
	*(int64_t *)operation->data = now_ns;
	operation->overtaking = OVERTAKES_ALWAYS;
	forcing->ending_queued = true;
	operation_queue(operation);
}
