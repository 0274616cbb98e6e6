/*
 * CODESYS compiles only what a task reaches, so real projects carry broken declarations. Each POU, type and global
 * is an object, which uses those whose names it looks up. Errors in objects that nothing reaches are excused.
 */
#include "iec/check/check.h"
#include "iec/check/checker.h"

struct object {
	struct iec_name name;
	struct span extent;
	const struct pou_syntax *syntax; /* NULL for a type or a global */
	object_list uses, users;
	bool has_lost_code, is_reached;
	bool is_unusable; /* it has errors, or uses an object that is unusable */
};

struct scope *object_scope(struct checker *checker, struct scope *scope, struct iec_name name, struct span extent,
			   const struct pou_syntax *syntax)
{
	if (!checker->held || !dialects[scope->dialect].ignores_unused_errors || is_in_library(checker, scope))
		return scope;
	scope = scope_create(checker, scope, scope->members);
	scope->object = ARENA_NEW(checker->arena, struct object);
	*scope->object = (struct object){ name, extent, syntax };
	LIST_PUSH(checker->arena, checker->objects, scope->object);
	return scope;
}

void note_named(struct checker *checker, const struct scope *user, const struct scope *used)
{
	struct object *object = used ? used->object : NULL;
	object_list *uses = user->object ? &user->object->uses : &checker->always_used;
	if (!object || object == user->object || (uses->count && uses->items[uses->count - 1] == object))
		return;
	LIST_PUSH(checker->arena, *uses, object);
	if (user->object)
		LIST_PUSH(checker->arena, object->users, user->object);
}

void note_lost_code(struct checker *checker)
{
	struct object *object = checker->context.scope->object;
	if (object)
		object->has_lost_code = true;
	else
		checker->has_lost_code = true;
}

/* The programs of the project's tasks, and the tests. In a library, which has neither, everything. */
static object_list find_roots(struct checker *checker)
{
	const struct iec_options *options = checker->options;
	object_list roots = { 0 };
	bool has_root = checker->configuration || options->program_count;
	LIST_EACH(object, checker->always_used)
		LIST_PUSH(checker->arena, roots, *object);
	for (size_t i = 0; i < options->program_count; i++) {
		const struct pou *program =
			find_program(checker->unit, (struct iec_name){ options->programs[i] }, NULL);
		if (program && program->scope->object)
			LIST_PUSH(checker->arena, roots, program->scope->object);
	}
	LIST_EACH(each, checker->unit->pous) {
		const struct pou *pou = *each;
		if (pou->kind != POU_TEST &&
		    (pou->kind != POU_PROGRAM || pou->is_library || checker->configuration || options->program_count))
			continue;
		has_root = true;
		if (pou->scope->object)
			LIST_PUSH(checker->arena, roots, pou->scope->object);
	}
	return has_root ? roots : checker->objects;
}

static void mark_reached(struct checker *checker)
{
	object_list waiting = find_roots(checker);
	waiting.capacity = waiting.count;
	for (uint32_t i = 0; i < waiting.count; i++) {
		struct object *object = waiting.items[i];
		for (uint32_t n = 0; n < object->uses.count && !object->is_reached; n++)
			LIST_PUSH(checker->arena, waiting, object->uses.items[n]);
		object->is_reached = true;
	}
}

static bool holds(struct span extent, struct span span)
{
	return extent.source == span.source && span.offset >= extent.offset &&
	       span.offset <= extent.offset + extent.length;
}

static bool is_in_object(const struct object *object, struct span span)
{
	for (uint32_t i = 0; object->syntax && i < object->syntax->methods.count; i++)
		if (holds(object->syntax->methods.items[i]->extent, span))
			return true;
	return holds(object->extent, span);
}

static const char *source_key(struct checker *checker, struct span span)
{
	return arena_format(checker->arena, "%p", (const void *)span.source);
}

static struct name_map objects_by_source(struct checker *checker)
{
	struct name_map map = { 0 };
	LIST_EACH(object, checker->objects) {
		const char *key = source_key(checker, (*object)->name.span);
		object_list *list = name_map_get(&map, key);
		if (!list)
			name_map_put(&map, checker->arena, key, list = ARENA_NEW(checker->arena, object_list));
		LIST_PUSH(checker->arena, *list, *object);
	}
	return map;
}

/* An error between declarations belongs to all of its source. Returns a name if none of its owners is reached. */
static const char *blame(struct checker *checker, const struct held_message *error, const object_list *neighbours,
			 object_list *broken)
{
	object_list owners = { 0 };
	for (uint32_t i = 0; neighbours && i < neighbours->count; i++)
		if (is_in_object(neighbours->items[i], error->span))
			LIST_PUSH(checker->arena, owners, neighbours->items[i]);
	if (error->body)
		LIST_PUSH(checker->arena, owners, error->body);
	if (!owners.count && neighbours &&
	    !(checker->configuration && checker->configuration->name.span.source == error->span.source))
		owners = *neighbours;
	bool is_reached = !owners.count;
	LIST_EACH(owner, owners) {
		is_reached |= (*owner)->is_reached;
		if (!(*owner)->is_unusable)
			LIST_PUSH(checker->arena, *broken, *owner);
		(*owner)->is_unusable = true;
	}
	return is_reached ? NULL : owners.items[0]->name.name;
}

static bool is_unusable(const struct scope *scope)
{
	return scope && scope->object && scope->object->is_unusable;
}

/* Nothing creates an instance of an unusable class, so no call is dispatched to it. */
static void remove_unusable(struct iec_unit *unit)
{
	uint32_t kept = 0;
	LIST_EACH(variable, unit->statics)
		if (!is_unusable((*variable)->scope))
			unit->statics.items[kept++] = *variable;
	unit->statics.count = kept;
	LIST_EACH(each, unit->pous) {
		struct pou *pou = *each;
		pou->is_unusable = is_unusable(pou->scope);
		kept = 0;
		LIST_EACH(target, pou->targets)
			if (!is_unusable(unit->records.items[target->class_id]->scope))
				pou->targets.items[kept++] = *target;
		pou->targets.count = kept;
	}
}

/* An error can keep the checker quiet about others, so none is excused if code that runs is incomplete. */
static bool is_reached_code_whole(const struct checker *checker)
{
	LIST_EACH(object, checker->objects)
		if ((*object)->is_reached && (*object)->has_lost_code)
			return false;
	return !checker->has_lost_code;
}

void excuse_unused_errors(struct checker *checker)
{
	struct held_messages *held = checker->held;
	if (!held || !held->report.errors || held->is_full || checker->is_aborted)
		return;
	struct name_map by_source = objects_by_source(checker);
	object_list broken = { 0 };
	unsigned excused = 0;
	mark_reached(checker);
	LIST_EACH(message, held->list) {
		if (message->severity == SEVERITY_ERROR)
			message->unused = blame(checker, message,
						name_map_get(&by_source, source_key(checker, message->span)), &broken);
		excused += message->unused != NULL;
	}
	if (excused == held->report.errors && !is_reached_code_whole(checker)) {
		LIST_EACH(message, held->list)
			message->unused = NULL;
		return;
	}
	for (uint32_t i = 0; i < broken.count; i++) {
		LIST_EACH(user, broken.items[i]->users) {
			if (!(*user)->is_unusable)
				LIST_PUSH(checker->arena, broken, *user);
			(*user)->is_unusable = true;
		}
	}
	held->report.errors -= excused;
	remove_unusable(checker->unit);
}
