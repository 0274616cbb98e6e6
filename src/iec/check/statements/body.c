/* A POU's body: its labels, and what happens before its first statement. */
#include "iec/check/statements/body.h"

#include "iec/diagram/diagram.h"

void emit_statement(struct checker *checker, struct node *statement)
{
	struct body *body = checker->body;
	if (failed(statement))
		note_lost_code(checker);
	else
		LIST_PUSH(checker->arena, body->code, statement);
	for (uint32_t i = 0; i < body->exchanges.count && statement->kind < NODE_LABEL; i++)
		LIST_PUSH(checker->arena, body->code, body->exchanges.items[i]);
	body->exchanges.count = 0;
}

struct node *emit_held(struct checker *checker, struct node *value)
{
	return hold_value(checker, &checker->body->code, value);
}

uint32_t new_label(struct checker *checker)
{
	return checker->body->label_count++;
}

static void emit_control(struct checker *checker, enum node_kind kind, struct span span, enum ir_opcode opcode,
			 struct node *condition, uint32_t label)
{
	struct node *node = node_create(checker, kind, span, checker->void_type, condition, NULL);
	node->opcode = opcode;
	node->extra = label;
	emit_statement(checker, node);
}

void emit_label(struct checker *checker, uint32_t label)
{
	emit_control(checker, NODE_LABEL, (struct span){ 0 }, IR_JUMP, NULL, label);
}

void emit_jump(struct checker *checker, struct span span, uint32_t label)
{
	emit_control(checker, NODE_JUMP, span, IR_JUMP, NULL, label);
}

void emit_branch(struct checker *checker, struct node *condition, bool when, uint32_t label)
{
	if (failed(condition))
		note_lost_code(checker);
	else
		emit_control(checker, NODE_JUMP, condition->span, when ? IR_JUMP_IF : IR_JUMP_UNLESS, condition, label);
}

struct label *named_label(struct checker *checker, const struct expression *name)
{
	struct body *body = checker->body;
	struct label *label = name_map_get(&body->labels, name->name);
	if (!label) {
		label = ARENA_NEW(checker->arena, struct label);
		*label = (struct label){ last_name(name), new_label(checker) };
		name_map_put(&body->labels, checker->arena, name->name, label);
		LIST_PUSH(checker->arena, body->label_list, label);
	}
	return label;
}

void define_label(struct checker *checker, const struct expression *name)
{
	struct label *label = named_label(checker, name);
	if (label->is_defined)
		report_duplicate(checker, last_name(name), label->name.span);
	label->name = last_name(name);
	label->is_defined = true;
	emit_label(checker, label->number);
}

static void report_undefined_labels(struct checker *checker, const struct body *body)
{
	LIST_EACH(label, body->label_list) {
		struct suggestion suggestion = { .wanted = (*label)->name.name };
		if ((*label)->is_defined)
			continue;
		for (uint32_t i = 0; i < body->label_list.count && is_worth_suggesting(checker); i++)
			if (body->label_list.items[i]->is_defined)
				suggestion_offer(&suggestion, body->label_list.items[i]->name.name);
		check_error(checker, (*label)->name.span, "unknown label '%s'%s", (*label)->name.name,
			    suggestion_text(checker, &suggestion));
	}
}

/* As R_TRIG and F_TRIG do. */
static void detect_edge(struct checker *checker, struct span span, struct variable *input)
{
	struct type *truth = input->type;
	struct node *self = own_instance(checker, span), *memory = node_field(checker, span, self, input->edge_memory);
	struct node *level = node_field(checker, span, self, input);
	if (input->declaration->edge == EDGE_FALLING)
		level = node_operation(checker, span, IR_NOT, truth, level, NULL);
	struct node *edge = node_operation(checker, span, IR_AND, truth, level,
					   node_operation(checker, span, IR_NOT, truth, memory, NULL));
	emit_statement(checker, node_assign(checker, span, variable_place(checker, span, NULL, input), edge));
	emit_statement(checker, node_assign(checker, span, memory, level));
}

/* Only the body of the instance's own class does this, so that SUPER() sees the same edges. */
static void detect_edges(struct checker *checker, const struct pou *pou)
{
	variable_list inputs = { 0 };
	for (const struct record *record = pou->record; record; record = record->base) {
		LIST_EACH(variable, record->pou->variables)
			if ((*variable)->edge_value)
				LIST_PUSH(checker->arena, inputs, *variable);
	}
	if (!inputs.count)
		return;
	const struct record *first = root_ancestor(pou->record);
	uint32_t done = new_label(checker);
	if (first->class_field)
		emit_branch(checker,
			    binary_operation(checker, pou->span, TOKEN_EQUAL,
					     node_field(checker, pou->span, own_instance(checker, pou->span),
							first->class_field),
					     node_integer(checker, pou->span, IR_UDINT, pou->record->id), NULL),
			    false, done);
	LIST_EACH(input, inputs)
		detect_edge(checker, pou->span, *input);
	emit_label(checker, done);
}

static void enable(struct checker *checker, struct variable *variable)
{
	struct span span = variable->name.span;
	struct node *place = variable_place(checker, span, NULL, variable);
	emit_statement(checker, node_assign(checker, span, place,
					    coerce(checker, node_integer(checker, span, IR_BOOL, 1), place->type)));
}

static void emit_prologue(struct checker *checker, struct pou *pou)
{
	detect_edges(checker, pou);
	LIST_EACH(each, pou->variables) {
		struct variable *variable = *each;
		if (variable->storage == STORAGE_LOCAL && variable->section == TOKEN_VAR_INPUT &&
		    dialect_of(checker)->copies_instances && layout_of(checker, variable->type)->holds_polymorphic)
			emit_statement(checker,
				       renew_header(checker, node_variable(checker, variable->name.span, variable)));
		if (variable->storage != STORAGE_LOCAL || variable->alias || variable->section == TOKEN_VAR_INPUT ||
		    variable->section == TOKEN_VAR_IN_OUT)
			continue;
		struct node *local = node_variable(checker, variable->name.span, variable);
		emit_statement(checker, node_initialise(checker, local, INITIALISE_NEW, variable->initial));
		if (layout_of(checker, variable->type)->holds_block)
			mark_address_taken(checker, local);
	}
	if (pou->enable_in)
		enable(checker, pou->enable_in);
	if (pou->enable_out)
		enable(checker, pou->enable_out);
}

static void emit_epilogue(struct checker *checker, const struct pou *pou)
{
	for (uint32_t i = pou->variables.count; i-- && dialect_of(checker)->calls_fb_exit;) {
		struct variable *variable = pou->variables.items[i];
		bool is_own = variable->storage == STORAGE_LOCAL && variable != pou->result &&
			      (variable->section == TOKEN_VAR || variable->section == TOKEN_VAR_TEMP);
		if (is_own && layout_of(checker, variable->type)->holds_exit)
			emit_statement(checker, call_exit_methods(checker, node_variable(checker, variable->name.span,
											 variable)));
	}
}

void check_body(struct checker *checker, struct pou *pou)
{
	const struct pou_syntax *syntax = pou->syntax;
	struct body body = { .label_count = 1, .exit_label = IR_NONE, .continue_label = IR_NONE };
	checker->body = &body;
	checker->context = (struct context){ pou->scope, pou, .sees_fields = pou->self != NULL };
	if ((pou->kind == POU_CLASS || pou->kind == POU_INTERFACE) &&
	    (syntax->statements.count || syntax->instructions.count))
		check_error(checker, pou->span, "%s has methods, but no body of its own", pou_kind_keyword(pou->kind));
	if (pou->kind == POU_TEST)
		emit_statement(checker, node_assign(checker, pou->span, offline_flag(checker, pou->span),
						    node_integer(checker, pou->span, IR_BOOL, 1)));
	warn_of_uncalled_method(checker, pou);
	emit_prologue(checker, pou);
	check_instructions(checker, syntax);
	check_statements(checker, syntax->statements);
	if (pou->diagram)
		diagram_check(pou->diagram);
	emit_label(checker, body.return_label);
	emit_epilogue(checker, pou);
	report_undefined_labels(checker, &body);
	pou->body = node_block(checker, pou->span, body.code, NULL);
	pou->label_count = body.label_count;
	checker->body = NULL;
}
