/* EXTENDS and IMPLEMENTS: their rules, and which method a call reaches. */
#include <string.h>

#include "iec/check/checker.h"
#include "iec/limits.h"

bool record_is_a(const struct record *record, const struct record *ancestor)
{
	LIST_EACH(interface, record->interfaces)
		if (*interface == ancestor)
			return true;
	while (record && record != ancestor)
		record = record->base;
	return record != NULL;
}

static const char *kind_name(const struct record *record)
{
	return record->pou ? pou_kind_keyword(record->pou->kind) : record->is_union ? "UNION" : "STRUCT";
}

/* NULL after an error, which leaves `record` with members that cannot be known. */
static struct record *resolve_parent(struct checker *checker, struct record *record, const struct expression *name)
{
	struct type_syntax syntax = { TYPE_SYNTAX_NAMED, name->span, (struct expression *)name };
	struct type *type = resolve_type(checker, record->scope->parent, &syntax);
	struct record *parent = type->record;
	if (type->form != FORM_ERROR && !parent)
		check_error(checker, name->span, "%s cannot be extended or implemented", type_name(checker, type));
	if (parent)
		resolve_inheritance(checker, parent);
	if (parent && parent->inheritance != PROGRESS_DONE) {
		check_error(checker, name->span, "%s inherits from itself", type_name(checker, type));
		parent = NULL;
	}
	if (parent && parent->generations == MAX_INHERITANCE) {
		check_error(checker, name->span, "the depth of inheritance passes the limit of %d", MAX_INHERITANCE);
		parent = NULL;
	}
	record->is_damaged |= !parent;
	if (parent && parent->generations >= record->generations)
		record->generations = parent->generations + 1;
	return parent;
}

static void add_interface(struct checker *checker, struct record *record, struct record *interface)
{
	if (record->interfaces.count == MAX_INTERFACES)
		checker_give_up(checker, record->type->span, "the number of interfaces of one type", MAX_INTERFACES);
	else if (!record_is_a(record, interface))
		LIST_PUSH(checker->arena, record->interfaces, interface);
}

static void add_interfaces_of(struct checker *checker, struct record *record, const struct record *parent)
{
	LIST_EACH(inherited, parent->interfaces)
		add_interface(checker, record, *inherited);
}

static void implement(struct checker *checker, struct record *record, const expression_list *names)
{
	LIST_EACH(name, *names) {
		struct record *interface = resolve_parent(checker, record, *name);
		if (interface && interface->type->form != FORM_INTERFACE) {
			check_error(checker, (*name)->span, "%s is not an INTERFACE", interface->type->name);
		} else if (interface) {
			add_interface(checker, record, interface);
			add_interfaces_of(checker, record, interface);
		}
	}
}

static bool may_extend(const struct record *record, const struct record *base)
{
	if (!record->pou || !base->pou)
		return !record->pou && !base->pou && !record->is_union && !base->is_union;
	enum pou_kind kind = record->pou->kind;
	return (kind == POU_FUNCTION_BLOCK && base->pou->kind == kind) ||
	       ((kind == POU_FUNCTION_BLOCK || kind == POU_CLASS) && base->pou->kind == POU_CLASS);
}

static struct variable *prepend_field(struct checker *checker, struct record *record, const char *name,
				      struct type *type, uint32_t flags)
{
	struct variable *field =
		variable_create(checker, (struct iec_name){ name, record->type->span }, STORAGE_FIELD, type);
	field->owner = record;
	field->field_flags = flags;
	LIST_PUSH(checker->arena, record->fields, field);
	memmove(record->fields.items + 1, record->fields.items, (record->fields.count - 1) * sizeof(field));
	return record->fields.items[0] = field;
}

static void extend(struct checker *checker, struct record *record, const struct expression *name)
{
	struct record *base = resolve_parent(checker, record, name);
	if (!base)
		return;
	if (!may_extend(record, base)) {
		check_error(checker, name->span, "this %s cannot extend %s %s%s", kind_name(record), kind_name(base),
			    base->type->name, base->type->form == FORM_INTERFACE ? "; write IMPLEMENTS" : "");
		record->is_damaged = true;
		return;
	}
	if (base->pou && record->pou &&
	    (base->pou->syntax->is_final || (base->pou->is_sealed && !record->pou->is_sealed)))
		check_error(checker, name->span, "%s is %s, so it cannot be extended", base->type->name,
			    base->pou->is_sealed ? "sealed" : "FINAL");
	LIST_EACH(field, record->fields) {
		const struct variable *other = find_in_record(base, (*field)->path, WANT_VARIABLE).variable;
		if (other && other->storage == STORAGE_FIELD)
			report_duplicate(checker, (*field)->name, other->name.span);
	}
	record->base = base;
	record->base_field = prepend_field(checker, record, "$base", base->type, IR_FIELD_BASE);
	add_interfaces_of(checker, record, base);
}

void resolve_inheritance(struct checker *checker, struct record *record)
{
	if (record->inheritance != PROGRESS_WAITING || !checker_enter(checker, record->type->span))
		return;
	record->inheritance = PROGRESS_BUSY;
	const struct pou_syntax *syntax = record->pou ? record->pou->syntax : NULL;
	if (!syntax && record->base_name) {
		extend(checker, record, record->base_name);
	} else if (syntax && syntax->kind == POU_INTERFACE) {
		implement(checker, record, &syntax->extends);
	} else if (syntax) {
		if (syntax->extends.count > 1)
			check_error(checker, syntax->extends.items[1]->span,
				    "only an INTERFACE can extend more than one type");
		if (syntax->extends.count)
			extend(checker, record, syntax->extends.items[0]);
		implement(checker, record, &syntax->implements);
	}
	record->inheritance = PROGRESS_DONE;
	checker_leave(checker);
}

static void make_polymorphic(struct checker *checker, struct record *record)
{
	for (; record->base; record = record->base)
		record->is_polymorphic = true;
	if (record->is_polymorphic)
		return;
	record->is_polymorphic = true;
	uint32_t flags = IR_FIELD_HIDDEN | IR_FIELD_TRANSIENT;
	record->this_field = prepend_field(checker, record, "$this", checker->pointer_type, flags);
	record->class_field = prepend_field(checker, record, "$class", elementary(checker, IR_UDINT), flags);
}

void link_classes(struct checker *checker)
{
	LIST_EACH(each, checker->unit->records) {
		struct record *record = *each;
		if (!record->pou || record->type->form == FORM_INTERFACE)
			continue;
		if (record->base || record->interfaces.count || record->pou->syntax->is_abstract)
			make_polymorphic(checker, record);
		if (record->pou->syntax->is_abstract)
			continue;
		for (struct record *ancestor = record; ancestor; ancestor = ancestor->base)
			LIST_PUSH(checker->arena, ancestor->classes, record);
		LIST_EACH(interface, record->interfaces)
			LIST_PUSH(checker->arena, (*interface)->classes, record);
	}
}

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
	if (signatures_equal(method, original) || method->syntax->is_damaged || original->syntax->is_damaged)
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
	else if (!original && syntax->is_override && !record->is_damaged && !record->interfaces.count)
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
static void check_duties(struct checker *checker, const struct record *record, const struct record *parent)
{
	LIST_EACH(syntax, parent->pou->syntax->methods) {
		const struct pou *wanted = method_of(parent, (*syntax)->name.name),
				 *given = method_of(record, (*syntax)->name.name);
		if (!wanted || !given || !has_no_code(wanted))
			continue;
		if (has_no_code(given) && !record->pou->syntax->is_abstract && record->type->form != FORM_INTERFACE) {
			if (!record->is_damaged && given == wanted)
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
		check_duties(checker, record, base);
	LIST_EACH(interface, record->interfaces)
		check_duties(checker, record, *interface);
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
