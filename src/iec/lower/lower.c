/* A whole module: its program instances, its entries and its initialiser. */
#include "iec/lower/lower.h"

#include <stdlib.h>

#include "iec/lower/builder.h"

struct assembly {
	struct builder builder;
	uint32_t variable_count;
	variable_list statics;
	struct span home; /* for code that belongs to no line */
	bool is_configured;
	index_list initialisers;
	uint32_t jobs_done;
};

static struct variable *instance_variable(struct assembly *assembly, const struct instance_plan *plan)
{
	assembly->is_configured |= plan->configured != NULL;
	if (plan->configured)
		return plan->configured->variable;
	struct builder *builder = &assembly->builder;
	struct type *type = plan->program->record->type;
	struct variable *variable = ARENA_NEW(&builder->arena, struct variable);
	*variable = (struct variable){ .id = assembly->variable_count++,
				       .name = { plan->name.name,
						 plan->name.span.source ? plan->name.span : plan->program->span },
				       .path = plan->name.name,
				       .storage = STORAGE_STATIC,
				       .type = type,
				       .stored_type = type,
				       .field_flags = IR_FIELD_PROGRAM };
	if (plan->program->in_out_count)
		lower_error(builder, variable->name.span, "%s has a VAR_IN_OUT, which only a CONFIGURATION can connect",
			    plan->program->name);
	return variable;
}

/* Code that names a program means the one instance that a task runs. */
static struct variable *add_instance(struct assembly *assembly, const struct instance_plan *plan)
{
	struct builder *builder = &assembly->builder;
	struct variable *variable = instance_variable(assembly, plan);
	uint32_t root = root_index(builder, variable);
	if (plan->program->named_instance) {
		struct variable_slot *named = &builder->variables[plan->program->named_instance->id];
		named->is_ambiguous = named->root != 0;
		named->root = root + 1;
	}
	return variable;
}

static void begin_plain_function(struct builder *builder, const char *name, struct span span)
{
	begin_function(builder, reserve_function(builder), name, span);
}

static uint32_t end_plain_function(struct builder *builder)
{
	add_instruction(builder, IR_RETURN, IR_NONE, IR_NONE, IR_NONE);
	end_function(builder);
	return builder->index;
}

static void lower_entry(struct assembly *assembly, const struct entry_plan *entry)
{
	struct builder *builder = &assembly->builder;
	begin_plain_function(builder, entry->name.name,
			     entry->instances.count ? entry->instances.items[0].program->span : assembly->home);
	LIST_EACH(plan, entry->instances) {
		uint32_t self = variable_operand(builder, add_instance(assembly, plan));
		emit_call(builder, function_index(builder, plan->configured ? plan->configured->cycle : plan->program),
			  IR_NONE, &self, !plan->configured);
	}
	LIST_PUSH(&builder->module->arena, builder->module->entries, end_plain_function(builder));
}

static void run_jobs(struct assembly *assembly)
{
	struct builder *builder = &assembly->builder;
	for (; assembly->jobs_done < builder->jobs.count && !builder->has_failed; assembly->jobs_done++) {
		struct job job = builder->jobs.items[assembly->jobs_done];
		(job.pou ? lower_pou : lower_initialiser)(builder, &job);
	}
}

/* A function has one file, so each run of variables from one file gets its own. */
static void initialise_all(struct assembly *assembly, variable_list variables, bool are_constants)
{
	struct builder *builder = &assembly->builder;
	const struct source *open = NULL;
	LIST_EACH(each, variables) {
		struct variable *variable = *each;
		struct span span = variable->declaration    ? variable->name.span
				   : variable->type->record ? variable->type->span
							    : (struct span){ 0 };
		if (!span.source || variable->is_constant != are_constants)
			continue;
		if (open && open != span.source)
			LIST_PUSH(&builder->arena, assembly->initialisers, end_plain_function(builder));
		if (open != span.source)
			begin_plain_function(builder, "$initialise", span);
		open = span.source;
		initialise_variable(builder, IR_NONE, variable);
	}
	if (open)
		LIST_PUSH(&builder->arena, assembly->initialisers, end_plain_function(builder));
}

/* Lowering may find further programs that are used by name, whose initial values may find more. */
static void initialise_instances(struct assembly *assembly, uint32_t *seen)
{
	struct builder *builder = &assembly->builder;
	for (run_jobs(assembly); *seen < builder->roots.count; run_jobs(assembly)) {
		variable_list instances = { 0 };
		for (; *seen < builder->roots.count; ++*seen)
			if (builder->roots.items[*seen]->field_flags & IR_FIELD_PROGRAM)
				LIST_PUSH(&builder->arena, instances, builder->roots.items[*seen]);
		initialise_all(assembly, instances, false);
	}
}

static void lower_module_initialiser(struct assembly *assembly)
{
	struct builder *builder = &assembly->builder;
	const struct node *configured = assembly->is_configured ? builder->unit->configured_values : NULL;
	uint32_t seen = 0, last = IR_NONE;
	initialise_all(assembly, assembly->statics, true);
	initialise_all(assembly, assembly->statics, false);
	if (configured) {
		begin_plain_function(builder, "$configure", configured->span);
		lower_statement(builder, configured);
		last = end_plain_function(builder);
	}
	initialise_instances(assembly, &seen);
	if (configured)
		LIST_PUSH(&builder->arena, assembly->initialisers, last);
	begin_plain_function(builder, "$start", assembly->home);
	LIST_EACH(function, assembly->initialisers)
		emit_call(builder, *function, IR_NONE, NULL, 0);
	builder->module->initialiser = end_plain_function(builder);
}

static void assemble(struct assembly *assembly, const struct entry_plan *entries, size_t count)
{
	struct builder *builder = &assembly->builder;
	LIST_EACH(variable, assembly->statics)
		if (!is_nameless(*variable))
			root_index(builder, *variable);
	for (size_t i = 0; i < count; i++)
		lower_entry(assembly, &entries[i]);
	lower_module_initialiser(assembly);
	if (!builder->has_failed)
		lower_root(builder);
}

struct ir_module *lower_module(const struct iec_unit *unit, const struct module_plan *plan, struct report *report)
{
	const struct entry_plan *entries = plan->entries;
	size_t count = plan->count;
	struct assembly *assembly = memory_allocate(1, sizeof(*assembly));
	struct builder *builder = &assembly->builder;
	size_t variables = assembly->variable_count = unit->variable_count;
	for (size_t i = 0; i < count; i++)
		variables += entries[i].instances.count;
	assembly->home = unit->pous.items[0]->span;
	builder->unit = unit;
	builder->report = report;
	builder->wraps_by_dialect = unit->mixes_overflow_rules && !plan->is_failsafe;
	builder->module = ir_module_create();
	builder->types = ARENA_ARRAY(&builder->arena, uint32_t, unit->types.count);
	builder->type_initialisers = ARENA_ARRAY(&builder->arena, uint32_t, unit->types.count);
	builder->functions = ARENA_ARRAY(&builder->arena, uint32_t, unit->pous.count);
	builder->records = ARENA_ARRAY(&builder->arena, struct record_slot, unit->records.count);
	builder->variables = ARENA_ARRAY(&builder->arena, struct variable_slot, variables);
	LIST_EACH(variable, unit->statics)
		if (plan->statics[(*variable)->id])
			LIST_PUSH(&builder->arena, assembly->statics, *variable);
	assemble(assembly, entries, count);
	/* An alias comes with its address. */
	LIST_EACH(each, unit->statics)
		plan->statics[(*each)->id] |=
			builder->variables[((*each)->alias ? (*each)->alias : *each)->id].root != 0;
	struct ir_module *module = builder->has_failed ? NULL : builder->module;
	if (!module)
		ir_module_destroy(builder->module);
	arena_release(&builder->arena);
	free(assembly);
	return module;
}
