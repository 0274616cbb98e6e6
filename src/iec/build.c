/* Modules for resources and for tests: which programs and which globals go into each. */
#include "iec/check/check.h"
#include "iec/iec.h"
#include "iec/lower/lower.h"

/* Each round finds the globals that the initial values of the last one use. */
enum {
	MOST_ROUNDS = 8
};

struct job {
	struct iec_unit *unit;
	struct arena arena;
	struct module_plan plan;
};

static struct entry_plan *begin(struct job *job, struct iec_unit *unit, size_t count)
{
	*job = (struct job){ unit };
	struct entry_plan *entries = ARENA_ARRAY(&job->arena, struct entry_plan, count);
	job->plan = (struct module_plan){ entries, count, ARENA_ARRAY(&job->arena, bool, unit->variable_count) };
	return entries;
}

static size_t count_statics(const struct job *job)
{
	size_t count = 0;
	LIST_EACH(variable, job->unit->statics)
		count += job->plan.statics[(*variable)->id];
	return count;
}

static void take_all_statics(struct job *job)
{
	LIST_EACH(variable, job->unit->statics)
		job->plan.statics[(*variable)->id] = true;
}

static struct ir_module *lower_until_complete(struct job *job, struct report *report)
{
	for (unsigned round = 0;; round++) {
		if (round == MOST_ROUNDS)
			take_all_statics(job);
		size_t before = count_statics(job);
		struct ir_module *module = lower_module(job->unit, &job->plan, report);
		if (!module || count_statics(job) == before)
			return module;
		ir_module_destroy(module);
	}
}

static bool plan_entries(struct job *job, struct entry_plan *entries, const struct iec_task *tasks,
			 struct report *report)
{
	bool are_sound = true, *warned = ARENA_ARRAY(&job->arena, bool, job->unit->pous.count);
	for (size_t i = 0; i < job->plan.count; i++) {
		entries[i].name = tasks[i].name;
		for (size_t n = 0; n < tasks[i].instance_count; n++) {
			const struct iec_instance *instance = &tasks[i].instances[n];
			struct pou *program = find_program(job->unit, instance->program, report);
			if (program && program->is_unusable)
				are_sound = report_error(report, instance->program.span,
							 "%s has errors, so no task can run it", program->name);
			are_sound &= program && check_placement(program, instance->program.span, tasks[i].is_failsafe,
								warned, report);
			LIST_PUSH(&job->arena, entries[i].instances,
				  (struct instance_plan){ instance->name, program, instance->declaration });
		}
	}
	return are_sound;
}

static struct name_map root_names(struct arena *arena, const struct ir_module *module)
{
	struct name_map names = { 0 };
	const struct ir_type *root = module ? &module->types.items[module->root] : NULL;
	for (uint32_t i = 0; root && i < root->field_count; i++)
		name_map_put(&names, arena, root->fields[i].name, (void *)&root->fields[i]);
	return names;
}

/* Each resource may have its own copy of a constant, and of what belongs to one function. */
static bool is_exclusive(const struct variable *variable)
{
	return !variable->is_constant && !(variable->field_flags & IR_FIELD_HIDDEN);
}

static bool uses_none_of(const struct job *job, const struct name_map *taken, struct report *report)
{
	unsigned errors = report->errors;
	LIST_EACH(each, job->unit->statics) {
		const struct variable *variable = *each;
		if (job->plan.statics[variable->id] && is_exclusive(variable) && !variable->alias &&
		    name_map_get(taken, variable->path))
			report_error(
				report, variable->name.span,
				"both the FS and the ST resource use '%s'; they share no variables, so map an output of one to an input of the other",
				variable->path);
	}
	return report->errors == errors;
}

struct ir_module *iec_build(struct iec_unit *unit, const struct iec_task *tasks, size_t count,
			    const struct ir_module *failsafe, struct report *report)
{
	struct job job;
	bool are_sound = plan_entries(&job, begin(&job, unit, count), tasks, report),
	     is_failsafe = count && tasks[0].is_failsafe;
	struct name_map taken = root_names(&job.arena, failsafe);
	job.plan.is_failsafe = is_failsafe;
	LIST_EACH(each, unit->statics) {
		const struct variable *variable = *each;
		bool is_safe = variable->type->layout.holds_safe ||
			       (variable->alias && variable->alias->type->layout.holds_safe);
		bool is_taken = name_map_get(&taken, variable->path) && !variable->is_constant;
		job.plan.statics[variable->id] =
			!variable->is_library &&
			(is_failsafe ? is_safe && is_exclusive(variable) : !is_safe && !is_taken);
	}
	struct ir_module *module = are_sound ? lower_until_complete(&job, report) : NULL;
	if (module && !uses_none_of(&job, &taken, report)) {
		ir_module_destroy(module);
		module = NULL;
	}
	arena_release(&job.arena);
	return module;
}

bool iec_is_failsafe(const struct iec_unit *unit, const char *program)
{
	const struct pou *found = find_program(unit, (struct iec_name){ program }, NULL);
	return found && found->safe_variable;
}

struct ir_module *iec_build_tests(struct iec_unit *unit, struct report *report)
{
	struct job job;
	struct entry_plan *entries = begin(&job, unit, unit->tests.count);
	for (uint32_t i = 0; i < unit->tests.count; i++) {
		struct iec_name name = entries[i].name = unit->test_names.items[i];
		name.name = arena_format(&job.arena, "%s$test", name.name);
		LIST_PUSH(&job.arena, entries[i].instances, (struct instance_plan){ name, unit->tests.items[i] });
	}
	take_all_statics(&job);
	struct ir_module *module = lower_module(unit, &job.plan, report);
	arena_release(&job.arena);
	return module;
}
