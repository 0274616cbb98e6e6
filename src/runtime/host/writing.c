/* A plugin's writing of variables. */
#include <inttypes.h>
#include <string.h>
#include <sys/param.h>

#include "engine/evaluate.h"
#include "engine/literal.h"
#include "engine/value.h"
#include "runtime/host/symbols.h"

#define LOG_COST_NS SECONDS(10)

enum {
	LOG_BURST = 100,
	LOGGED_CHANGES = 4,
	LOGGED_CHARACTERS = 80
};

struct batch {
	const struct task *home;
	LIST_OF(struct patch) patches;
	LIST_OF(enum pss4k_outcome *) outcomes;
};

struct writing {
	struct service *service;
	const char *author;
	bool is_allowed;
	uint32_t count;
	struct pss4k_change *changes;
	enum pss4k_outcome *outcomes;
	LIST_OF(struct batch) batches;
	size_t room;
	pss4k_outcomes_reader *done;
	void *context;
};

static bool is_text(enum pss4k_kind kind)
{
	return kind == PSS4K_KIND_STRING || kind == PSS4K_KIND_WSTRING;
}

static bool store_item(const struct ir_type *type, union pss4k_item item, uint8_t *bytes)
{
	union ir_value value = { .unsigned_value = item.natural };
	if ((int)type->kind >= IR_SCALAR_COUNT)
		return value_store_text(type, item.text, bytes, NULL);
	if (!value_is_admissible(type, value))
		return false;
	ir_value_store(type->kind, bytes, value);
	return true;
}

static struct batch *batch_of(struct operation *operation, const struct task *home)
{
	struct writing *writing = operation->data;
	LIST_EACH(batch, writing->batches)
		if (batch->home == home)
			return batch;
	struct batch *batch = LIST_APPEND(&operation->arena, writing->batches);
	batch->home = home;
	return batch;
}

static enum pss4k_outcome add_patch(struct operation *operation, const struct symbol *symbol, uint32_t index)
{
	struct writing *writing = operation->data;
	const struct pss4k_change *change = &writing->changes[index];
	const struct host *host = operation->owner;
	struct target part = symbol->target;
	part.variable.offset += change->first * symbol->item->size;
	part.size = change->item_count * symbol->item->size;
	if (host->owner->is_forced(host->context, &part))
		return PSS4K_OUTCOME_FORCED;
	if (part.size > writing->room)
		return PSS4K_OUTCOME_TOO_LARGE;
	writing->room -= part.size;
	uint8_t *bytes = arena_allocate(&operation->arena, part.size, 2);
	for (size_t item = 0; item < change->item_count; item++)
		if (!store_item(symbol->item, change->items[item], bytes + item * symbol->item->size))
			return PSS4K_OUTCOME_OUT_OF_RANGE;
	struct batch *batch = batch_of(operation, target_home(&part));
	LIST_PUSH(&operation->arena, batch->patches,
		  (struct patch){ part.variable.offset, part.size, bytes,
				  memset(bytes + part.size, UINT8_MAX, part.size) });
	LIST_PUSH(&operation->arena, batch->outcomes, &writing->outcomes[index]);
	return PSS4K_OUTCOME_UNAVAILABLE; /* until its task has done it */
}

static enum pss4k_outcome prepare_change(struct operation *operation, uint32_t index)
{
	const struct writing *writing = operation->data;
	const struct pss4k_change *change = &writing->changes[index];
	struct symbol symbol;
	if (!symbol_find(operation->owner, change->path, &operation->arena, &symbol))
		return PSS4K_OUTCOME_UNKNOWN;
	if (symbol.item_count && !symbol.is_writable)
		return PSS4K_OUTCOME_READ_ONLY;
	if (!writing->is_allowed)
		return PSS4K_OUTCOME_FORBIDDEN;
	if (change->kind != symbol_kind(symbol.item) || !change->item_count ||
	    (uint64_t)change->first + change->item_count > symbol.item_count)
		return PSS4K_OUTCOME_MISMATCH;
	return add_patch(operation, &symbol, index);
}

static void apply_batch(struct runner *runner, void *context)
{
	const struct writing *writing = ((struct operation *)context)->data;
	LIST_EACH(batch, writing->batches) {
		if (batch->home != runner->task)
			continue;
		task_patch(runner->task, batch->patches.items, batch->patches.count);
		LIST_EACH(outcome, batch->outcomes)
			**outcome = PSS4K_OUTCOME_DONE;
	}
}

static enum step_result prepare_changes(struct operation *operation)
{
	struct writing *writing = operation->data;
	for (uint32_t index = 0; index < writing->count; index++)
		writing->outcomes[index] = prepare_change(operation, index);
	return STEP_DONE;
}

static enum step_result post_batches(struct operation *operation)
{
	const struct writing *writing = operation->data;
	LIST_EACH(batch, writing->batches)
		operation_post(operation, deployment_runner(operation_deployment(operation), batch->home), apply_batch,
			       true);
	return STEP_DONE;
}

static void append_change(struct text *text, const struct pss4k_change *change, enum pss4k_outcome outcome)
{
	static const char *const outcomes[] = { "done",   "unknown",   "mismatch",  "out of range", "read-only",
						"forced", "forbidden", "too large", "unavailable" };
	char literal[LITERAL_TEXT_SIZE];
	text_printf(text, " %.*s", 2 * LOGGED_CHARACTERS, change->path);
	if (change->item_count != 1 || change->first)
		text_printf(text, ", %u items from number %u", change->item_count, change->first);
	else if (outcome == PSS4K_OUTCOME_DONE && is_text(change->kind))
		text_printf(text, " := '%.*s'", LOGGED_CHARACTERS, change->items->text);
	else if (outcome == PSS4K_OUTCOME_DONE &&
		 literal_format((enum ir_kind)change->kind,
				(union ir_value){ .unsigned_value = change->items->natural }, literal))
		text_printf(text, " := %s", literal);
	text_printf(text, ": %s;", outcomes[outcome]);
}

/* A partner that writes all the time must not push everything else out of the log, so each entry uses up time. */
static void log_changes(const struct writing *writing)
{
	struct service *service = writing->service;
	int64_t now_ns = clock_monotonic_ns();
	if (service->log_credit_ns - now_ns > (LOG_BURST - 1) * LOG_COST_NS) {
		service->unlogged_writes++;
		return;
	}
	service->log_credit_ns = MAX(service->log_credit_ns, now_ns) + LOG_COST_NS;
	struct text text = { 0 };
	text_printf(&text, "%s: write", writing->author);
	for (uint32_t index = 0; index < MIN(writing->count, LOGGED_CHANGES); index++)
		append_change(&text, &writing->changes[index], writing->outcomes[index]);
	text_cut(&text, text.length - 1);
	if (writing->count > LOGGED_CHANGES)
		text_printf(&text, "; and %u more", writing->count - LOGGED_CHANGES);
	if (service->unlogged_writes)
		text_printf(&text, " (%" PRIu64 " writes before it were not logged)", service->unlogged_writes);
	service->unlogged_writes = 0;
	service->host->owner->note_write(service->host->context, service->section, text_string(&text));
	text_release(&text);
}

static void deliver(void *context, UNUSED const struct error *error, UNUSED const void *result)
{
	const struct writing *writing = context;
	if (writing->count)
		log_changes(writing);
	if (!writing->service->is_closed)
		writing->done(writing->context, writing->outcomes, writing->count);
	service_release(writing->service);
}

static struct pss4k_change copy_change(const struct pss4k_change *change, struct arena *arena)
{
	union pss4k_item *items =
		change->item_count ? arena_copy(arena, change->items, change->item_count * sizeof(*items)) : NULL;
	for (uint32_t index = 0; is_text(change->kind) && index < change->item_count; index++)
		items[index].text = arena_copy_text(arena, change->items[index].text);
	return (struct pss4k_change){ arena_copy_text(arena, change->path), change->kind, change->first,
				      change->item_count, items };
}

static void write_values(struct pss4k_variables *variables, const struct pss4k_user *user,
			 const struct pss4k_change *changes, uint32_t count, pss4k_outcomes_reader *done, void *context)
{
	static const struct step steps[] = { { prepare_changes, STEP_BLOCKS }, { post_batches }, { 0 } };
	struct service *service = SERVICE_OF(variables, variables);
	struct operation *operation = service_operation(service, steps, sizeof(struct writing), deliver);
	if (!operation)
		return;
	operation->overtaking = OVERTAKES_TO_WRITE;
	struct arena *arena = &operation->arena;
	struct writing *writing = operation->data;
	*writing = (struct writing){
		.service = service,
		.author = user ? arena_format(arena, "%s (%s, %s)", user->name, role_names[user->role], user->origin)
			       : "the section",
		.is_allowed = !user ||
			      (user->role >= PSS4K_ROLE_OPERATOR && service->users.is_signed_in(&service->users, user)),
		.count = count,
		.changes = ARENA_ARRAY(arena, struct pss4k_change, count),
		.outcomes = ARENA_ARRAY(arena, enum pss4k_outcome, count),
		.room = PSS4K_MAX_VALUE_BYTES,
		.done = done,
		.context = context,
	};
	for (uint32_t index = 0; index < count; index++)
		writing->changes[index] = copy_change(&changes[index], arena);
}

void service_offer_writing(struct service *service)
{
	service->variables.write = write_values;
}
