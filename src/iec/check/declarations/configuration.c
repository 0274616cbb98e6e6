/* The CONFIGURATION: its tasks, its program instances with their connections, and VAR_CONFIG. */
#include "base/clock.h"
#include "iec/check/checker.h"

/* For programs without a task. */
#define DEFAULT_INTERVAL_NS MS(10)

struct planned_task {
	struct iec_task task;
	const struct task_syntax *syntax; /* NULL for the task of programs that name none */
	struct scope *scope;
	LIST_OF(struct iec_instance) instances;
};

struct planned_instance {
	const struct instance_syntax *syntax;
	struct scope *scope;
	struct configured_instance *configured;
};

struct plan {
	struct checker *checker;
	struct scope *scope;
	struct name_map task_names;
	LIST_OF(struct planned_task *) tasks;
	LIST_OF(struct planned_instance) instances;
	struct planned_task *background;
};

/* Lets a path start with the name of the configuration or of a resource. */
static void name_members(struct checker *checker, struct scope *scope, struct iec_name name, struct members *members)
{
	struct symbol *symbol = ARENA_NEW(checker->arena, struct symbol);
	*symbol = (struct symbol){ .kind = SYMBOL_NAMESPACE, .name = name, .members = members };
	name_map_put(&scope->members->symbols, checker->arena, name.name, symbol);
}

/* Two resources may use one name; the second is then known as RESOURCE_NAME. */
static struct iec_name unique_name(struct checker *checker, const struct name_map *taken,
				   const struct resource_syntax *resource, struct iec_name name)
{
	if (resource->name.name && name_map_get(taken, name.name))
		name.name = arena_format(checker->arena, "%s_%s", resource->name.name, name.name);
	return name;
}

static struct planned_task *add_task(struct plan *plan, struct iec_name name)
{
	struct planned_task *planned = ARENA_NEW(plan->checker->arena, struct planned_task);
	planned->task.name = name;
	name_map_put(&plan->task_names, plan->checker->arena, name.name, planned);
	LIST_PUSH(plan->checker->arena, plan->tasks, planned);
	return planned;
}

static struct planned_task *task_of(struct plan *plan, const struct instance_syntax *syntax,
				    const struct name_map *tasks)
{
	struct checker *checker = plan->checker;
	if (!syntax->task.name && !plan->background) {
		plan->background = add_task(
			plan, (struct iec_name){ name_map_get(tasks, "background") ? "background_" : "background",
						 syntax->name.span });
		plan->background->task.interval_ns = DEFAULT_INTERVAL_NS;
		plan->background->task.priority = INT32_MAX;
	}
	struct planned_task *task = syntax->task.name ? name_map_get(tasks, syntax->task.name) : plan->background;
	if (!task && !checker->totals.has_syntax_error) {
		struct suggestion suggestion = { .wanted = syntax->task.name };
		suggestion_offer_map(&suggestion, tasks);
		check_error(checker, syntax->task.span, "unknown task '%s'%s", syntax->task.name,
			    suggestion_text(checker, &suggestion));
	}
	return task;
}

static struct pou *program_of(struct checker *checker, const struct instance_syntax *syntax)
{
	const struct symbol *symbol = find_symbol(checker, syntax->program, WANT_SYMBOL);
	if (symbol && symbol->pou && symbol->pou->kind == POU_PROGRAM)
		return symbol->pou;
	if (symbol)
		check_error(checker, syntax->program->span, "'%s' is not a PROGRAM", syntax->program->name);
	else
		report_unknown(checker, syntax->program, "program", WANT_TYPE);
	return NULL;
}

static void declare_instance(struct plan *plan, struct scope *scope, const struct resource_syntax *resource,
			     const struct instance_syntax *syntax, struct planned_task *task)
{
	struct checker *checker = plan->checker;
	struct pou *program = program_of(checker, syntax);
	const struct variable *other = name_map_get(&scope->members->variables, syntax->name.name);
	if (other)
		report_duplicate(checker, syntax->name, other->name.span);
	struct iec_name name = unique_name(checker, &plan->scope->members->variables, resource, syntax->name);
	struct variable *variable =
		variable_create(checker, name, STORAGE_STATIC, program ? program->record->type : checker->error_type);
	variable->field_flags = IR_FIELD_PROGRAM | (syntax->is_retained ? IR_FIELD_RETAIN : 0) |
				(syntax->is_volatile ? IR_FIELD_VOLATILE : 0);
	name_map_put(&scope->members->variables, checker->arena, syntax->name.name, variable);
	name_map_put(&plan->scope->members->variables, checker->arena, name.name, variable);
	if (!program || !task)
		return;
	variable->configured = ARENA_NEW(checker->arena, struct configured_instance);
	variable->configured->variable = variable;
	LIST_PUSH(checker->arena, task->instances,
		  (struct iec_instance){ name, { program->name, syntax->program->span }, variable->configured });
	LIST_PUSH(checker->arena, plan->instances, (struct planned_instance){ syntax, scope, variable->configured });
}

static void declare_resource(struct plan *plan, const struct resource_syntax *resource)
{
	struct checker *checker = plan->checker;
	struct scope *scope = checker->context.scope = scope_create(checker, plan->scope, NULL);
	struct name_map tasks = { 0 };
	if (resource->name.name)
		name_members(checker, plan->scope, resource->name, scope->members);
	LIST_EACH(task, resource->tasks) {
		const struct planned_task *other = name_map_get(&tasks, task->name.name);
		if (other)
			report_duplicate(checker, task->name, other->task.name.span);
		struct planned_task *planned =
			add_task(plan, unique_name(checker, &plan->task_names, resource, task->name));
		planned->syntax = task;
		planned->scope = scope;
		name_map_put(&tasks, checker->arena, task->name.name, planned);
	}
	LIST_EACH(instance, resource->instances)
		declare_instance(plan, scope, resource, instance, task_of(plan, instance, &tasks));
}

/* NULL unless the place is fixed. */
static const char *path_of(struct checker *checker, const struct node *place)
{
	if (place->kind == NODE_VARIABLE)
		return place->variable->path;
	const char *owner = place->kind == NODE_FIELD || place->kind == NODE_VIEW || place->kind == NODE_ELEMENT
				    ? path_of(checker, place->a)
				    : NULL;
	if (!owner || place->kind == NODE_VIEW ||
	    (place->kind == NODE_FIELD && (place->variable->field_flags & IR_FIELD_BASE)))
		return owner;
	if (place->kind == NODE_FIELD)
		return arena_format(checker->arena, "%s.%s", owner, place->variable->path);
	bool is_fixed = place->b->kind == NODE_CONSTANT && !place->a->type->continues;
	return is_fixed ? arena_format(checker->arena, "%s[%lld]", owner, (long long)place->b->value.signed_value)
			: NULL;
}

static void check_priority(struct checker *checker, struct iec_task *task, const struct expression *expression)
{
	if (check_constant_integer(checker, expression, &task->priority) &&
	    (task->priority < 0 || task->priority >= INT32_MAX))
		check_error(checker, expression->span, "a priority counts from 0, which is the most urgent");
}

static void check_single(struct checker *checker, struct iec_task *task, const struct expression *expression)
{
	struct node *variable = check_as(checker, expression, elementary(checker, IR_BOOL));
	task->single = path_of(checker, variable);
	if (!task->single && !failed(variable))
		check_error(checker, expression->span, "SINGLE needs a BOOL variable");
}

static void check_interval(struct checker *checker, struct iec_task *task, const struct expression *expression)
{
	struct node *interval = check_as(checker, expression, elementary(checker, IR_TIME));
	if (interval->kind == NODE_CONSTANT && interval->value.signed_value >= 0)
		task->interval_ns = interval->value.signed_value;
	else if (!failed(interval))
		check_error(checker, expression->span, "INTERVAL needs a constant duration that is not negative");
}

static void check_setting(struct checker *checker, struct iec_task *task, const struct argument *setting)
{
	const char *name = setting->name.name && !setting->is_output ? setting->name.name : "";
	if (!setting->value)
		return;
	if (names_equal(name, "PRIORITY"))
		check_priority(checker, task, setting->value);
	else if (names_equal(name, "SINGLE"))
		check_single(checker, task, setting->value);
	else if (names_equal(name, "INTERVAL"))
		check_interval(checker, task, setting->value);
	else
		check_error(checker, argument_span(setting), "a task takes values for INTERVAL, PRIORITY and SINGLE");
}

static void finish_task(struct checker *checker, struct planned_task *planned)
{
	for (uint32_t i = 0; planned->syntax && i < planned->syntax->settings.count; i++) {
		checker->context = (struct context){ planned->scope };
		check_setting(checker, &planned->task, &planned->syntax->settings.items[i]);
	}
	/* The standard runs such a task as often as it can. */
	if (!planned->task.interval_ns && !planned->task.single)
		planned->task.interval_ns = DEFAULT_INTERVAL_NS;
	planned->task.instances = planned->instances.items;
	planned->task.instance_count = planned->instances.count;
	if (planned->instances.count)
		LIST_PUSH(checker->arena, checker->unit->tasks, planned->task);
}

/* The located variable stays where it is, and is copied from or to its address around the program's call. */
static void give_address(struct checker *checker, struct node *place, const struct declaration *declaration)
{
	struct span span = declaration->address.span;
	const struct variable *root = root_variable(place), *field = place->kind == NODE_FIELD ? place->variable : NULL;
	if (!field || !root || !root->configured || !field->declaration->address.name) {
		check_error(checker, place->span,
			    "only a program's variable that is declared AT %%I*, %%Q* or %%M* can be given an address");
		return;
	}
	struct type *type;
	struct variable *located = locate_address(checker, declaration->address, place->type, &type);
	if (!located)
		return;
	if ((located->field_flags ^ field->field_flags) & (IR_FIELD_INPUT | IR_FIELD_OUTPUT)) {
		check_error(checker, span, "'%s' is declared AT %s, so it cannot be at %s", field->name.name,
			    field->declaration->address.name, located->path);
		return;
	}
	struct configured_instance *instance = root->configured;
	struct node *cell = node_create(checker, NODE_VIEW, span, type, node_variable(checker, span, located), NULL);
	if (!(field->field_flags & IR_FIELD_OUTPUT))
		LIST_PUSH(checker->arena, instance->before, node_assign(checker, span, place, cell));
	if (field->valid)
		LIST_PUSH(checker->arena, instance->before,
			  node_assign(checker, span, node_field(checker, span, place->a, field->valid),
				      node_variable(checker, span, located->valid)));
	else
		LIST_PUSH(checker->arena, instance->after, node_assign(checker, span, cell, place));
}

static void check_paths(struct checker *checker, struct scope *scope, declaration_list paths)
{
	node_list values = { 0 };
	LIST_EACH(each, paths) {
		const struct declaration *declaration = *each;
		checker->context = (struct context){ scope };
		struct node *place =
			declaration->path ? check_expression(checker, declaration->path, NULL) : checker->error;
		struct type *type = resolve_type(checker, scope, declaration->type);
		if (failed(place) || type->form == FORM_ERROR)
			continue;
		if (!is_place(place) || place->kind == NODE_PART || !types_equal(place->type, type)) {
			check_error(checker, place->span, "this is not a variable of type %s",
				    type_name(checker, type));
			continue;
		}
		if (declaration->address.name)
			give_address(checker, place, declaration);
		if (declaration->initial)
			LIST_PUSH(checker->arena, values,
				  node_initialise(checker, place, INITIALISE_OVER,
						  check_initial(checker, declaration->initial, type)));
	}
	checker->unit->configured_values =
		values.count ? node_block(checker, checker->configuration->name.span, values, NULL) : NULL;
}

/* An in-out that is left open gets a variable of its own. */
static argument_list all_connections(struct checker *checker, const struct planned_instance *planned)
{
	struct variable *instance = planned->configured->variable;
	argument_list all = { 0 };
	struct name_map given = { 0 };
	LIST_EACH(connection, planned->syntax->connections) {
		if (!connection->name.name)
			return planned->syntax->connections;
		name_map_put(&given, checker->arena, connection->name.name, instance);
		LIST_PUSH(checker->arena, all, *connection);
	}
	LIST_EACH(each, type_pou(instance->type)->parameters) {
		const struct variable *in_out = *each;
		if (in_out->section != TOKEN_VAR_IN_OUT || in_out->type->form == FORM_OPEN_ARRAY ||
		    name_map_get(&given, in_out->name.name))
			continue;
		struct iec_name name = { in_out->name.name, instance->name.span };
		if (!dialect_of(checker)->has_open_pins)
			check_warning(checker, name.span,
				      "the in-out '%s' is not connected, so only the program itself sees it",
				      name.name);
		struct variable *own = variable_beside(checker, instance, name.name, in_out->type);
		own->declaration = in_out->declaration;
		LIST_PUSH(checker->arena, all,
			  (struct argument){ name, as_expression(checker, node_variable(checker, name.span, own)) });
	}
	return all;
}

static void check_cycle(struct checker *checker, const struct planned_instance *planned)
{
	struct configured_instance *instance = planned->configured;
	struct span span = planned->syntax->name.span;
	struct pou *cycle = instance->cycle = pou_create(checker, POU_FUNCTION, instance->variable->name);
	checker->context = (struct context){ planned->scope, cycle };
	node_list code = { 0 };
	LIST_EACH(statement, instance->before)
		LIST_PUSH(checker->arena, code, *statement);
	LIST_PUSH(checker->arena, code,
		  call_pou(checker, span, type_pou(instance->variable->type),
			   node_variable(checker, span, instance->variable), all_connections(checker, planned)));
	LIST_EACH(statement, instance->after)
		LIST_PUSH(checker->arena, code, *statement);
	cycle->body = node_block(checker, span, code, NULL);
}

void check_configuration(struct checker *checker)
{
	const struct configuration_syntax *configuration = checker->configuration;
	if (!configuration)
		return;
	struct plan plan = { checker, scope_create(checker, checker->configuration_scope, NULL) };
	checker->unit->configuration = configuration->name;
	checker->context = (struct context){ plan.scope };
	name_members(checker, plan.scope, configuration->name, plan.scope->members);
	LIST_EACH(resource, configuration->resources)
		declare_resource(&plan, *resource);
	LIST_EACH(task, plan.tasks)
		finish_task(checker, *task);
	check_paths(checker, plan.scope, configuration->paths);
	LIST_EACH(instance, plan.instances)
		check_cycle(checker, instance);
}
