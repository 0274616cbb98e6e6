/* EXTENDS and IMPLEMENTS: what each record is derived from. */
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
	if (record->pou)
		return pou_kind_keyword(record->pou->kind);
	return record->is_relative ? "STRUCT with relative addresses" : record->is_union ? "UNION" : "STRUCT";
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
	if (parent && parent->inheritance_depth == MAX_INHERITANCE) {
		check_error(checker, name->span, "the depth of inheritance passes the limit of %d", MAX_INHERITANCE);
		parent = NULL;
	}
	record->has_syntax_error |= !parent;
	if (parent && parent->inheritance_depth >= record->inheritance_depth)
		record->inheritance_depth = parent->inheritance_depth + 1;
	return parent;
}

static void add_interface(struct checker *checker, struct record *record, struct record *interface)
{
	if (record->interfaces.count == MAX_INTERFACES)
		checker_abort(checker, record->type->span, "the number of interfaces of one type", MAX_INTERFACES);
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
		return !record->pou && !base->pou && !record->is_union && !base->is_union && !record->is_relative &&
		       !base->is_relative;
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
		record->has_syntax_error = true;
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
