/* A plugin's handles, and its reading of their values. */
#include <stdlib.h>
#include <string.h>

#include "base/spare_memory.h"
#include "engine/evaluate.h"
#include "engine/value.h"
#include "runtime/host/symbols.h"

enum {
	MOST_LOOK_UPS_ON_THE_LOOP = 1000
};

/* What a task needs to know of a symbol. */
struct source_place {
	const struct task *home; /* NULL if there is no such variable */
	const struct ir_type *item;
	uint32_t offset, size, valid_offset, item_count;
	uint64_t needed_tasks;
};

struct pss4k_handle {
	unsigned holders;
	uint64_t generation; /* for which `place` holds */
	struct source_place place;
	char path[];
};

struct sample {
	struct pss4k_value value;
	struct source_place place;
	uint8_t *bytes; /* NULL unless it is to be read */
};

struct sampling {
	struct service *service;
	uint32_t count;
	struct pss4k_handle **handles;
	struct sample *samples;
	const struct pss4k_value **values;
	pss4k_values_reader *done;
	void *context;
};

static struct pss4k_handle *open_handle(struct pss4k_variables *variables, const char *path)
{
	size_t size = strlen(path) + 1;
	struct pss4k_handle *handle = memory_allocate(1, sizeof(*handle) + size);
	handle->holders = 1;
	handle->generation = SERVICE_OF(variables, variables)->host->generation - 1;
	memcpy(handle->path, path, size);
	return handle;
}

static void close_handle(UNUSED struct pss4k_variables *variables, struct pss4k_handle *handle)
{
	if (handle && !--handle->holders)
		free(handle);
}

static struct source_place place_of(struct operation *operation, struct pss4k_handle *handle)
{
	const struct host *host = operation->owner;
	struct symbol symbol;
	const struct target *target = &symbol.target;
	if (handle->generation == host->generation)
		return handle->place;
	handle->generation = host->generation;
	handle->place = (struct source_place){ 0 };
	if (symbol_find(host, handle->path, &operation->arena, &symbol))
		handle->place = (struct source_place){ target_home(target),           symbol.item,
						       target->variable.offset,       target->size,
						       target->variable.valid_offset, symbol.item_count,
						       target_needed_tasks(target) };
	return handle->place;
}

static void take_samples(struct runner *runner, void *context)
{
	const struct sampling *sampling = ((struct operation *)context)->data;
	const uint8_t *memory = runner->task->memory;
	const struct deployment *deployment = operation_deployment(context);
	uint64_t running = deployment_running_tasks(deployment, deployment_resource(deployment, runner_kind(runner)));
	runner_prepare_reading(runner);
	for (struct sample *sample = sampling->samples; sample < sampling->samples + sampling->count; sample++) {
		const struct source_place *place = &sample->place;
		if (place->home != runner->task || !sample->bytes)
			continue;
		memcpy(sample->bytes, memory + place->offset, place->size);
		sample->value.outcome = PSS4K_OUTCOME_DONE;
		sample->value.is_running = !(place->needed_tasks & ~running);
		sample->value.is_valid =
			place->valid_offset == IR_NONE || (memory[place->valid_offset] && sample->value.is_running);
	}
}

static bool is_forced(const struct host *host, const struct source_place *place)
{
	struct target target = { .size = place->size,
				 .resource = deployment_resource(host_deployment(host), place->home->kind),
				 .variable.offset = place->offset };
	return host->owner->is_forced(host->context, &target);
}

static enum step_result find_places(struct operation *operation)
{
	struct sampling *sampling = operation->data;
	const struct host *host = operation->owner;
	size_t room = PSS4K_MAX_VALUE_BYTES;
	for (uint32_t index = 0; index < sampling->count; index++) {
		struct sample *sample = &sampling->samples[index];
		const struct source_place *place = &sample->place;
		sample->place = place_of(operation, sampling->handles[index]);
		sample->value.outcome = !place->home         ? PSS4K_OUTCOME_UNKNOWN
					: !place->item_count ? PSS4K_OUTCOME_MISMATCH
					: place->size > room ? PSS4K_OUTCOME_TOO_LARGE
							     : PSS4K_OUTCOME_UNAVAILABLE;
		if (sample->value.outcome != PSS4K_OUTCOME_UNAVAILABLE)
			continue;
		room -= place->size;
		sample->bytes = arena_allocate(&operation->arena, place->size, 1);
		sample->value.is_forced = is_forced(operation->owner, place);
		sample->value.is_initial =
			place->needed_tasks && host->owner->has_lost_retained(host->context, place->home->kind);
	}
	return STEP_DONE;
}

static enum step_result post_sampling(struct operation *operation)
{
	const struct sampling *sampling = operation->data;
	const struct task *last = NULL;
	for (const struct sample *sample = sampling->samples; sample < sampling->samples + sampling->count; sample++)
		if (sample->bytes && sample->place.home != last) {
			last = sample->place.home;
			operation_post(operation, deployment_runner(operation_deployment(operation), last),
				       take_samples, false);
		}
	return STEP_DONE;
}

static union pss4k_item load_item(const struct ir_type *type, const uint8_t *bytes, struct arena *arena)
{
	if ((int)type->kind < IR_SCALAR_COUNT)
		return (union pss4k_item){ .natural = ir_value_load(type->kind, bytes).unsigned_value };
	struct text text = { 0 };
	value_format_text(type, bytes, &text);
	union pss4k_item item = { .text = arena_copy_text(arena, text_string(&text)) };
	text_release(&text);
	return item;
}

static enum step_result convert_samples(struct operation *operation)
{
	const struct sampling *sampling = operation->data;
	for (struct sample *sample = sampling->samples; sample < sampling->samples + sampling->count; sample++) {
		const struct source_place *place = &sample->place;
		size_t size = place->item_count * sizeof(union pss4k_item);
		if (sample->value.outcome == PSS4K_OUTCOME_DONE && !spare_memory_check(size, size, NULL))
			sample->value.outcome = PSS4K_OUTCOME_TOO_LARGE;
		if (sample->value.outcome != PSS4K_OUTCOME_DONE) {
			sample->value = (struct pss4k_value){ sample->value.outcome };
			continue;
		}
		union pss4k_item *items = ARENA_ARRAY(&operation->arena, union pss4k_item, place->item_count);
		for (size_t index = 0; index < place->item_count; index++)
			items[index] =
				load_item(place->item, sample->bytes + index * place->item->size, &operation->arena);
		sample->value.kind = symbol_kind(place->item);
		sample->value.item_count = place->item_count;
		sample->value.items = items;
	}
	return STEP_DONE;
}

static void deliver(void *context, UNUSED const struct error *error, UNUSED const void *result)
{
	const struct sampling *sampling = context;
	if (!sampling->service->is_closed)
		sampling->done(sampling->context, sampling->values, sampling->count);
	for (uint32_t index = 0; index < sampling->count; index++)
		close_handle(NULL, sampling->handles[index]);
	service_release(sampling->service);
}

static void read_values(struct pss4k_variables *variables, struct pss4k_handle *const *handles, uint32_t count,
			pss4k_values_reader *done, void *context)
{
	static const struct step few[] = {
		{ find_places }, { post_sampling }, { convert_samples, STEP_BLOCKS | STEP_EVEN_IF_FAILED }, { 0 }
	};
	static const struct step many[] = { { find_places, STEP_BLOCKS },
					    { post_sampling },
					    { convert_samples, STEP_BLOCKS | STEP_EVEN_IF_FAILED },
					    { 0 } };
	const struct step *steps = count > MOST_LOOK_UPS_ON_THE_LOOP ? many : few;
	struct service *service = SERVICE_OF(variables, variables);
	struct operation *operation = service_operation(service, steps, sizeof(struct sampling), deliver);
	if (!operation)
		return;
	operation->overtaking = OVERTAKES_ALWAYS;
	struct sampling *sampling = operation->data;
	*sampling = (struct sampling){ service,
				       count,
				       ARENA_ARRAY(&operation->arena, struct pss4k_handle *, count),
				       ARENA_ARRAY(&operation->arena, struct sample, count),
				       ARENA_ARRAY(&operation->arena, const struct pss4k_value *, count),
				       done,
				       context };
	for (uint32_t index = 0; index < count; index++) {
		sampling->handles[index] = handles[index];
		sampling->handles[index]->holders++;
		sampling->values[index] = &sampling->samples[index].value;
	}
}

void service_offer_reading(struct service *service)
{
	service->variables.open = open_handle;
	service->variables.close = close_handle;
	service->variables.read = read_values;
}
