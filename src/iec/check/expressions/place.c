/* Places: reaching them, reading them, taking their address and writing them. */
#include "iec/check/checker.h"

bool is_in_test(const struct checker *checker)
{
	return checker->context.pou && checker->context.pou->kind == POU_TEST;
}

static struct record *own_record(const struct checker *checker)
{
	const struct scope *scope = checker->context.scope;
	while (scope && !scope->record)
		scope = scope->parent;
	return scope ? scope->record : NULL;
}

struct node *own_instance(struct checker *checker, struct span span)
{
	struct record *record = own_record(checker);
	if (!record || !(record->pou || dialect_of(checker)->structures_have_this) ||
	    !(checker->context.sees_fields || checker->context.is_declaration))
		return check_error(checker, span, "there is no instance to work on here");
	return node_create(checker, NODE_SELF, span, record->type, NULL, NULL);
}

/* A constant is known everywhere; anything else exists only while its own code runs. */
static struct node *out_of_reach(struct checker *checker, struct span span, struct variable *variable)
{
	struct node *place = node_variable(checker, span, variable), *value = known_value(checker, place);
	if (value || checker->context.is_declaration)
		return value ? value : place;
	return check_error(checker, span, "'%s' does not exist at the time when this runs", variable->name.name);
}

static struct node *stored_place(struct checker *checker, struct span span, struct node *owner,
				 struct variable *variable)
{
	const struct context *context = &checker->context;
	if (variable->section == TOKEN_VAR_GLOBAL && context->pou)
		LIST_PUSH(checker->arena, context->pou->globals, variable);
	if (variable->storage == STORAGE_STATIC)
		return node_variable(checker, span, variable);
	if (variable->storage == STORAGE_LOCAL)
		return variable->pou == context->pou && !owner ? node_variable(checker, span, variable)
							       : out_of_reach(checker, span, variable);
	if (owner)
		return node_field(checker, span, owner, variable);
	if (!context->sees_fields || !record_is_a(own_record(checker), variable->owner))
		return out_of_reach(checker, span, variable);
	if (variable->edge_value && variable->edge_value->storage == STORAGE_FIELD)
		variable = variable->edge_value;
	else if (variable->edge_value && context->pou == variable->owner->pou)
		return node_variable(checker, span, variable->edge_value);
	return node_field(checker, span, own_instance(checker, span), variable);
}

struct node *variable_place(struct checker *checker, struct span span, struct node *owner, struct variable *variable)
{
	if (variable_type(checker, variable)->form == FORM_ERROR ||
	    (variable->section == TOKEN_VAR_EXTERNAL && !variable->alias))
		return checker->error;
	if (variable->section == TOKEN_VAR_EXTERNAL) {
		struct node *global = variable_place(checker, span, NULL, variable->alias);
		if (!failed(global) && variable->is_constant)
			global->flags |= IS_READ_ONLY;
		return global;
	}
	if (variable->alias && variable->section == TOKEN_VAR_GLOBAL && checker->context.pou)
		LIST_PUSH(checker->arena, checker->context.pou->globals, variable);
	if (variable->alias) {
		note_address_use(checker, variable->alias);
		struct node *view = node_create(checker, NODE_VIEW, span, variable->type,
						node_variable(checker, span, variable->alias), NULL);
		view->flags |= variable->is_constant ? IS_READ_ONLY : 0;
		return view;
	}
	struct node *place = stored_place(checker, span, owner, variable);
	if (variable->is_bit)
		return node_part(checker, span, place, IR_BOOL, variable->bit);
	return variable->stored_type == variable->type ? place : dereference(checker, span, place);
}

struct node *dereference(struct checker *checker, struct span span, struct node *reference)
{
	if (failed(reference))
		return reference;
	if (reference->flags & IS_THIS)
		return reference->a;
	if (reference->type->form != FORM_REFERENCE)
		return check_error(checker, span, "'^' needs a reference or pointer, but this is %s",
				   type_name(checker, reference->type));
	struct node *target = node_create(checker, NODE_TARGET, span, reference->type->element, reference, NULL);
	target->flags |= MAY_FAULT;
	return target;
}

struct node *follow_implicit(struct checker *checker, struct node *node)
{
	return is_implicit_reference(node->type)
		       ? dereference(checker, node->span,
				     node->kind == NODE_PROPERTY ? read_property(checker, node) : node)
		       : node;
}

/* POINTER TO STRING may point to a shorter string than its type says, so it is followed a character at a time. */
static bool is_pointed_string(const struct node *place)
{
	return place->kind == NODE_TARGET && place->type->form == FORM_STRING && place->a->type->style == STYLE_POINTER;
}

static struct node *copy_string(struct checker *checker, struct span span, struct node *to, struct node *from,
				const struct type *type)
{
	struct node *values[] = { to, from, node_integer(checker, span, IR_DINT, type->length),
				  node_integer(checker, span, IR_DINT, ir_kinds[type->kind].size) };
	return call_library(checker, span, "__COPY_STRING", values, COUNT_OF(values));
}

static struct node *read_pointed_string(struct checker *checker, struct node *place)
{
	struct node *copy = node_temporary(checker, place->span, place->type);
	node_list statements = { 0 };
	LIST_PUSH(checker->arena, statements,
		  copy_string(checker, place->span, reference_to(checker, place->span, copy, STYLE_POINTER), place->a,
			      place->type));
	return node_block(checker, place->span, statements, copy);
}

static struct node *read_stored(struct checker *checker, struct node *node)
{
	if (node->type->form == FORM_VOID)
		return check_error(checker, node->span, "this call has no result to use");
	node = follow_implicit(checker, node);
	if (node->kind == NODE_PROPERTY)
		return read_property(checker, node);
	if (!is_place(node))
		return node;
	if (node->kind == NODE_PART)
		return read_part(checker, node);
	if (is_pointed_string(node))
		return read_pointed_string(checker, node);
	struct node *constant = known_value(checker, node);
	return constant ? constant : node;
}

struct node *read_value(struct checker *checker, struct node *node)
{
	return widen_time(checker, read_stored(checker, node));
}

struct variable *root_variable(const struct node *place)
{
	while (place->kind != NODE_TARGET && (is_place(place) || place->kind == NODE_BLOCK) && place->a)
		place = place->a;
	return place->kind == NODE_VARIABLE ? place->variable : NULL;
}

void mark_address_taken(struct checker *checker, const struct node *place)
{
	variable_list waiting = { 0 };
	for (struct variable *variable = root_variable(place); variable;
	     variable = waiting.count ? waiting.items[--waiting.count] : NULL) {
		if (variable->is_address_taken || variable->storage != STORAGE_LOCAL)
			continue;
		variable->is_address_taken = true;
		LIST_EACH(passed_local, variable->passed_locals)
			LIST_PUSH(checker->arena, waiting, *passed_local);
	}
}

void note_in_out_argument(struct checker *checker, const struct node *place, struct variable *in_out)
{
	struct variable *variable = root_variable(place);
	if (in_out->is_address_taken)
		mark_address_taken(checker, place);
	else if (variable && variable->storage == STORAGE_LOCAL)
		LIST_PUSH(checker->arena, in_out->passed_locals, variable);
}

bool is_exact_instance(const struct node *instance)
{
	return instance->type->form == FORM_RECORD && instance->kind != NODE_SELF && instance->kind != NODE_TARGET &&
	       !(instance->kind == NODE_VARIABLE && instance->variable->is_borrowed);
}

/* A value that is in no variable, such as a literal or a function's result, is given one. */
static bool is_in_variable(const struct node *place)
{
	while (is_place(place) && place->kind != NODE_TARGET && place->a)
		place = place->a;
	return is_place(place);
}

struct node *reference_to(struct checker *checker, struct span span, struct node *place, enum reference_style style)
{
	if (failed(place))
		return place;
	if (place->kind == NODE_PART)
		return check_error(checker, place->span, "a bit or other part of a variable has no address of its own");
	if (place->type->form == FORM_OPEN_ARRAY)
		return node_retype(checker, place, type_reference(checker, place->type->element, style));
	struct type *type = type_reference(checker, place->type, style);
	const struct record *record = place->type->form == FORM_RECORD ? place->type->record : NULL;
	if (record && record->is_polymorphic && !is_exact_instance(place))
		return node_retype(checker, node_field(checker, span, place, root_ancestor(record)->this_field), type);
	node_list statements = { 0 };
	if (!is_in_variable(place)) {
		struct node *copy = node_temporary(checker, span, place->type);
		LIST_PUSH(checker->arena, statements, node_assign(checker, span, copy, place));
		place = copy;
	}
	mark_address_taken(checker, place);
	return node_block(checker, span, statements, node_operation(checker, span, IR_REFER, type, place, NULL));
}

static bool check_writable_field(struct checker *checker, const struct node *place)
{
	const struct variable *field = place->variable;
	const struct pou *block = field->owner->pou;
	const struct record *own = own_record(checker);
	if (!block || block->kind == POU_PROGRAM || !field->declaration || field->section == TOKEN_VAR_INPUT ||
	    field->declaration->access == ACCESS_PUBLIC || field->declaration->access == ACCESS_INTERNAL ||
	    is_in_test(checker) || dialect_of(checker)->writes_internals || (own && record_is_a(own, field->owner)))
		return true;
	check_error(checker, place->span, "'%s' is %s of %s, so only that block can write it", field->name.name,
		    field->section == TOKEN_VAR_OUTPUT ? "an output" : "an internal variable", block->name);
	return false;
}

static bool is_own_constant(struct checker *checker, const struct node *place)
{
	const struct variable *variable = place->variable;
	/* A block's VAR_INPUT CONSTANT is constant within the block only. */
	return variable->is_constant && (place->kind == NODE_VARIABLE || variable->section != TOKEN_VAR_INPUT ||
					 own_record(checker) == variable->owner);
}

/* An ARRAY[*] is never copied, so writing to one that is an input would change the caller's array. */
static bool check_writable_open_array(struct checker *checker, const struct node *place, const struct node *part)
{
	if (part->kind == NODE_TARGET && part->a->kind == NODE_OPERATION && part->a->opcode == IR_OFFSET)
		part = part->a->a;
	if (part->type->form != FORM_OPEN_ARRAY || (part->kind != NODE_VARIABLE && part->kind != NODE_FIELD) ||
	    (part->variable->section == TOKEN_VAR_IN_OUT && !part->variable->is_constant))
		return true;
	check_error(checker, place->span, "the ARRAY[*] '%s' can be changed only as a plain VAR_IN_OUT",
		    part->variable->name.name);
	return false;
}

bool require_writable(struct checker *checker, const struct node *place)
{
	const struct node *part = place;
	for (; is_place(part) && part->kind != NODE_TARGET && part->kind != NODE_SELF; part = part->a) {
		bool is_named = part->kind == NODE_VARIABLE || part->kind == NODE_FIELD;
		if ((part->flags & IS_READ_ONLY) || (is_named && is_own_constant(checker, part))) {
			check_error(checker, place->span, "'%.*s' is CONSTANT, so it cannot be changed",
				    (int)part->span.length, part->span.source->text + part->span.offset);
			return false;
		}
		if (part->kind == NODE_VARIABLE)
			break;
		if (part->kind == NODE_FIELD && !check_writable_field(checker, part))
			return false;
	}
	if (!is_place(part) && !failed(part))
		check_error(checker, place->span, "only a variable can be changed, and this is %s",
			    part->kind == NODE_CONSTANT ? "a constant" : "a value");
	return is_place(part) && check_writable_open_array(checker, place, part);
}

void note_write(struct checker *checker, const struct node *place)
{
	struct variable *variable = root_variable(place);
	if (variable)
		variable->is_written = true;
	if (checker->context.pou && (!variable || variable->storage != STORAGE_LOCAL || variable->is_borrowed))
		checker->context.pou->writes_outside = true;
}

struct node *checked_assignment(struct checker *checker, struct span span, struct node *target, struct node *value)
{
	target = follow_implicit(checker, target);
	if (target->kind == NODE_PROPERTY)
		return write_property(checker, span, target, value);
	if (!require_writable(checker, target))
		return checker->error;
	note_write(checker, target);
	if (needs_instance_header(checker, target, value))
		return copy_with_header(checker, span, target, value);
	value = coerce(checker, value, target->type);
	if (failed(value))
		return value;
	if (target->kind == NODE_PART)
		return write_part(checker, span, target, value);
	if (is_pointed_string(target))
		return copy_string(checker, span, target->a, reference_to(checker, span, value, STYLE_POINTER),
				   target->type);
	return assign_with_validity(checker, span, target, value);
}
