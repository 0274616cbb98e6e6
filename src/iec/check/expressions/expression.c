/* Walks an expression, and hands each form to the part that knows it. */
#include "iec/check/checker.h"

static struct node *check_literal(struct checker *checker, const struct expression *expression)
{
	enum ir_kind kind = expression->literal.kind;
	struct node *node =
		node_constant(checker, expression->span, elementary(checker, kind), expression->literal.value);
	if (ir_kind_is(kind, CLASS_NUMBER))
		node->flags = IS_UNTYPED | (expression->literal.is_based ? IS_PATTERN : 0);
	return node;
}

static struct node *check_string(struct checker *checker, const struct expression *expression)
{
	struct type *type = type_string(checker, expression->string.kind, expression->string.length);
	struct node *node = node_create(checker, NODE_CONSTANT, expression->span, type, NULL, NULL);
	node->characters = expression->string.characters;
	return node;
}

/* INT#5, CHAR#'a', CHAR#16#41 and Colour#Red. */
static struct node *check_typed(struct checker *checker, const struct expression *expression)
{
	struct type_syntax syntax = { TYPE_SYNTAX_NAMED, expression->left->span, expression->left };
	struct type *type = resolve_type(checker, checker->context.scope, &syntax);
	const struct expression *written = expression->right;
	if (type->form == FORM_ERROR)
		return checker->error;
	if (type->enumeration && written->kind == EXPRESSION_NAME)
		return named_value(checker, expression->span, type, last_name(written));
	struct node *value = check_value(checker, written, type);
	if (!failed(value) && value->kind != NODE_CONSTANT)
		return check_error(checker, written->span, "a literal must follow '#'");
	if (type_is(type, IR_CLASS_CHARACTER) && (value->flags & IS_UNTYPED))
		value = convert_kind(checker, coerce(checker, value, elementary(checker, bit_string_like(type->kind))),
				     type->kind);
	value = coerce(checker, value, type);
	if (!failed(value)) {
		value = node_copy(checker, value);
		value->span = expression->span;
	}
	return value;
}

static struct node *check_address(struct checker *checker, const struct expression *expression)
{
	struct type *type;
	struct variable *variable =
		locate_address(checker, (struct iec_name){ expression->name, expression->span }, NULL, &type);
	if (!variable)
		return checker->error;
	note_address_use(checker, variable);
	if (checker->context.pou)
		LIST_PUSH(checker->arena, checker->context.pou->globals, variable);
	return node_create(checker, NODE_VIEW, expression->span, type,
			   node_variable(checker, expression->span, variable), NULL);
}

static bool is_comparison(enum token_kind symbol)
{
	return symbol >= TOKEN_NOT_EQUAL && symbol <= TOKEN_GREATER;
}

static struct type *hint_from(const struct node *operand, struct type *outer)
{
	bool is_telling = !(operand->flags & IS_UNTYPED) && operand->type->form == FORM_SCALAR;
	return is_telling && !(outer && type_is(outer, CLASS_NUMBER)) ? operand->type : outer;
}

/* One operand's type helps to read the other, as in `Idle = state`. */
static struct node *check_binary(struct checker *checker, const struct expression *expression, struct type *hint)
{
	struct type *inner = is_comparison(expression->symbol) ? NULL : hint;
	struct node *left, *right;
	if (is_comparison(expression->symbol) && expression->left->kind == EXPRESSION_NAME &&
	    !find_variable(checker, expression->left->name)) {
		right = check_value(checker, expression->right, NULL);
		left = check_value(checker, expression->left, hint_from(right, NULL));
	} else {
		left = check_value(checker, expression->left, inner);
		right = check_value(checker, expression->right, hint_from(left, inner));
	}
	return promoted_operation(checker, expression->span, expression->symbol, left, right, inner);
}

/* `(x := 1)` is a structure where one is wanted, and elsewhere an assignment in brackets. */
static struct node *check_aggregate(struct checker *checker, const struct expression *expression, struct type *hint)
{
	if (hint && (hint->form == FORM_ARRAY || hint->form == FORM_RECORD || hint->form == FORM_ERROR)) {
		struct node *value =
			initialised_value(checker, expression->span, hint, check_initial(checker, expression, hint));
		return failed(value) ? value : coerce(checker, value, hint);
	}
	const struct argument *only = expression->arguments.count == 1 ? expression->arguments.items : NULL;
	if (expression->kind == EXPRESSION_ARRAY || !only || !only->name.name || !only->value || only->is_output)
		return check_error(checker, expression->span,
				   "a list of values needs an array or structure to go into");
	struct expression target = { EXPRESSION_NAME, .span = only->name.span, .name = only->name.name };
	return check_assignment(checker,
				&(struct expression){ EXPRESSION_ASSIGNMENT, .span = expression->span, .left = &target,
						      .right = only->value },
				true);
}

static struct node *check_form(struct checker *checker, const struct expression *expression, struct type *hint)
{
	struct span span = expression->span;
	switch (expression->kind) {
	case EXPRESSION_ERROR:
		break;
	case EXPRESSION_LITERAL:
		return check_literal(checker, expression);
	case EXPRESSION_STRING:
		return check_string(checker, expression);
	case EXPRESSION_TYPED:
		return check_typed(checker, expression);
	case EXPRESSION_NAME:
		return check_name(checker, expression, hint);
	case EXPRESSION_ADDRESS:
		return check_address(checker, expression);
	case EXPRESSION_MEMBER:
		return check_member(checker, expression);
	case EXPRESSION_PARTIAL:
		return node_part(checker, span, check_owner(checker, expression->left), expression->literal.kind,
				 expression->literal.value.unsigned_value);
	case EXPRESSION_INDEX:
		return check_index(checker, expression);
	case EXPRESSION_DEREFERENCE:
		return dereference(checker, span, check_value(checker, expression->left, NULL));
	case EXPRESSION_UNARY:
		return unary_operation(checker, span, expression->symbol, check_value(checker, expression->left, hint),
				       hint);
	case EXPRESSION_BINARY:
		return check_binary(checker, expression, hint);
	case EXPRESSION_CALL:
		return check_call(checker, expression, hint);
	case EXPRESSION_ASSIGNMENT:
		return check_assignment(checker, expression, true);
	case EXPRESSION_ARRAY:
	case EXPRESSION_STRUCTURE:
		return check_aggregate(checker, expression, hint);
	case EXPRESSION_NEW:
		return check_new(checker, expression);
	case EXPRESSION_CHECKED:
		return expression->node;
	}
	return checker->error;
}

struct node *check_expression(struct checker *checker, const struct expression *expression, struct type *hint)
{
	if (!checker_enter(checker, expression->span))
		return checker->error;
	struct node *node = check_form(checker, expression, hint);
	checker_leave(checker);
	return failed(node) ? checker->error : node;
}

struct node *check_value(struct checker *checker, const struct expression *expression, struct type *hint)
{
	return read_value(checker, check_expression(checker, expression, hint));
}

struct node *check_as(struct checker *checker, const struct expression *expression, struct type *type)
{
	return coerce(checker, check_value(checker, expression, type), type);
}
