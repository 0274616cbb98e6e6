/* Methods under inheritance: the rules for overriding them, and which one a call reaches. */
#include "iec/check/checker.h"

static struct pou *method_of(const struct record *record, const char *name)
{
	const struct symbol *symbol = find_in_record(record, name, WANT_SYMBOL).symbol;
	return symbol ? symbol->pou : NULL;
}

static bool has_no_code(const struct pou *method)
{
	return method->syntax->is_abstract || method->self->type->form == FORM_INTERFACE;
}

static bool is_virtual(const struct pou *method)
{
	return has_no_code(method) || (method->syntax->access != ACCESS_PRIVATE && !is_constructor(method));
}

static bool signatures_equal(const struct pou *one, const struct pou *other)
{
	if (!one->result != !other->result || one->passed.count != other->passed.count ||
	    (one->result && !types_equal(one->result->type, other->result->type)))
		return false;
	for (uint32_t i = 0; i < one->passed.count; i++) {
		const struct variable *mine = one->passed.items[i], *theirs = other->passed.items[i];
		if (mine->section != theirs->section || !names_equal(mine->name.name, theirs->name.name) ||
		    !types_equal(mine->type, theirs->type))
			return false;
	}
	return true;
}

static void check_signature(struct checker *checker, const struct pou *method, const struct pou *original)
{
	if (signatures_equal(method, original) || method->syntax->has_syntax_error ||
	    original->syntax->has_syntax_error)
		return;
	check_error(checker, method->syntax->name.span, "%s must have the same parameters and result as %s",
		    method->name, original->name);
}

static void check_own_method(struct checker *checker, const struct record *record, const struct pou *method)
{
	const struct pou_syntax *syntax = method->syntax;
	const struct pou *original = record->base ? method_of(record->base, syntax->name.name) : NULL;
	if (original && !is_virtual(original))
		original = NULL;
	if (original && original->syntax->is_final)
		check_error(checker, syntax->name.span, "%s is FINAL, so it cannot be overridden", original->name);
	else if (original && original->self->type->form != FORM_INTERFACE)
		check_signature(checker, method, original);
	else if (!original && syntax->is_override && !record->has_syntax_error && !record->interfaces.count)
		check_error(checker, syntax->name.span, "'%s' is marked OVERRIDE, but no base has such a method",
			    syntax->name.name);
	if (syntax->is_abstract && record->type->form != FORM_INTERFACE && !record->pou->syntax->is_abstract)
		check_error(checker, syntax->name.span, "'%s' is ABSTRACT, so %s must be too", syntax->name.name,
			    record->type->name);
	if (has_no_code(method) && (syntax->statements.count || syntax->instructions.count))
		check_error(checker, syntax->name.span, "%s cannot have a body", method->name);
	const struct pou *hidden =
		record->base && syntax->property.name ? method_of(record->base, syntax->property.name) : original;
	if (hidden && !hidden->syntax->property.name != !syntax->property.name)
		report_duplicate(checker, syntax->property.name ? syntax->property : syntax->name, hidden->span);
}

/* The methods that `parent` leaves open. */
static void check_abstract_methods(struct checker *checker, const struct record *record, const struct record *parent)
{
	LIST_EACH(syntax, parent->pou->syntax->methods) {
		const struct pou *wanted = method_of(parent, (*syntax)->name.name),
				 *given = method_of(record, (*syntax)->name.name);
		if (!wanted || !given || !has_no_code(wanted))
			continue;
		if (has_no_code(given) && !record->pou->syntax->is_abstract && record->type->form != FORM_INTERFACE) {
			if (!record->has_syntax_error && given == wanted)
				check_error(checker, record->type->span, "%s lacks the %s %s", record->type->name,
					    wanted->syntax->property.name ? "property" : "method", wanted->name);
		} else if (parent->type->form == FORM_INTERFACE) {
			check_signature(checker, given, wanted);
			if (given->syntax->access == ACCESS_PRIVATE || given->syntax->access == ACCESS_PROTECTED)
				check_error(checker, given->syntax->name.span, "%s implements %s, so it must be PUBLIC",
					    given->name, wanted->name);
		}
	}
}

void check_methods(struct checker *checker, struct record *record)
{
	if (!record->pou)
		return;
	LIST_EACH(syntax, record->pou->syntax->methods) {
		const struct pou *method = method_of(record, (*syntax)->name.name);
		if (method && method->syntax == *syntax)
			check_own_method(checker, record, method);
	}
	for (const struct record *base = record->base; base; base = base->base)
		check_abstract_methods(checker, record, base);
	LIST_EACH(interface, record->interfaces)
		check_abstract_methods(checker, record, *interface);
}

/* A block's body counts as a method that each derived block overrides. */
static struct pou *override_in(const struct record *class, struct pou *method)
{
	if (method->record)
		return class->pou;
	return is_virtual(method) ? method_of(class, method->syntax->name.name) : method;
}

struct pou *dispatcher_for(struct checker *checker, struct record *record, struct pou *method)
{
	struct pou *dispatcher = name_map_get(&record->dispatchers, method->name);
	if (dispatcher)
		return dispatcher == method ? NULL : dispatcher;
	bool is_needed = has_no_code(method);
	LIST_EACH(class, record->classes)
		is_needed |= override_in(*class, method) != method;
	if (is_needed) {
		dispatcher = pou_create(
			checker, POU_METHOD,
			(struct iec_name){ arena_format(checker->arena, "%s$dispatch", method->name), method->span });
		dispatcher->is_dispatcher = dispatcher->is_library = true;
		dispatcher->syntax = method->syntax;
		dispatcher->signature = PROGRESS_DONE;
		dispatcher->passed = method->passed;
		dispatcher->result = method->result;
		LIST_EACH(class, record->classes) {
			struct pou *target = override_in(*class, method);
			LIST_PUSH(checker->arena, dispatcher->targets,
				  (struct dispatch_target){ (*class)->id, target });
			LIST_PUSH(checker->arena, dispatcher->callees, target);
		}
	}
	name_map_put(&record->dispatchers, checker->arena, method->name, dispatcher ? dispatcher : method);
	return dispatcher;
}
