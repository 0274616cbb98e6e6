/* What the parts of the checker share. A function that reports an error returns the error node or type. */
#pragma once

#include "iec/check/held_messages.h"
#include "iec/check/node.h"
#include "iec/check/types/kind.h"

/* Where the text that is being checked stands. */
struct context {
	struct scope *scope;
	struct pou *pou;     /* whose code it becomes; NULL for most initial values */
	bool sees_fields;    /* there is an instance to work on */
	bool is_declaration; /* a bound or a length, which is never run: SIZEOF may name any variable in scope */
	struct enumeration *enumeration; /* whose values are being worked out */
};

struct checker {
	struct iec_unit *unit;
	struct arena *arena;
	struct report *report;
	struct parse_totals totals;
	const struct iec_options *options;
	struct held_messages *held; /* NULL if every error counts */
	object_list objects, always_used;
	variable_list overlapping;               /* the fixed addresses that may overlap */
	struct variable *pool, *known_addresses; /* NULL until code needs them */
	struct context context;
	unsigned depth;
	uint32_t call_count;
	bool has_lost_code; /* outside all objects */
	bool is_aborted;    /* a limit was passed */

	struct scope *library;
	struct members dialect_libraries[DIALECT_COUNT]; /* what hides or adds to the library in one dialect */
	struct name_map file_lists; /* the global members, by the name of each file that adds variables to them */
	struct name_map located;    /* the variables behind fixed addresses */
	struct name_map standard_functions, test_names, string_types, unknown_names;
	struct variable *offline;     /* see offline_flag() */
	struct name_map sealed_files; /* their tokens */
	variable_list variables;
	LIST_OF(struct symbol *) type_symbols;
	LIST_OF(struct scope *) scopes;
	const struct configuration_syntax *configuration;
	struct scope *configuration_scope;

	struct type *error_type, *void_type, *null_type, *pointer_type;
	struct node *error;
	struct body *body;               /* the statements being collected */
	struct node *succeeded;          /* the ENO of the standard function that was just checked, if it can fail */
	const struct expression *target; /* what check_target() is working on */
};

static inline struct type *elementary(const struct checker *checker, enum ir_kind kind)
{
	return checker->unit->elementary[kind];
}

/* That of the text which is being checked. */
static inline const struct dialect *dialect_of(const struct checker *checker)
{
	return &dialects[checker->context.scope->dialect];
}

/* message.c */

PRINTF_LIKE(3) struct node *check_error(struct checker *checker, struct span span, const char *format, ...);
PRINTF_LIKE(3) void check_warning(struct checker *checker, struct span span, const char *format, ...);
void report_duplicate(struct checker *checker, struct iec_name name, struct span first);
/* "; did you mean 'x'?", or nothing. */
const char *suggestion_text(struct checker *checker, const struct suggestion *suggestion);
/* False once messages are no longer shown, when searching for a suggestion would be wasted. */
bool is_worth_suggesting(const struct checker *checker);
/* Guards each step of recursion. False if a limit was passed; otherwise call checker_leave() later. */
bool checker_enter(struct checker *checker, struct span span);
void checker_leave(struct checker *checker);
void checker_abort(struct checker *checker, struct span span, const char *what, int limit);

/* types/types.c */

void types_create_elementary(struct checker *checker);
/* As elementary_kind(), with the vendors' names. */
enum ir_kind kind_named(const char *name, size_t length);
struct type *type_create(struct checker *checker, enum type_form form, enum ir_kind kind, struct span span);
struct type *type_copy(struct checker *checker, const struct type *type);
struct type *type_string(struct checker *checker, enum ir_kind kind, uint64_t length);
struct type *type_array(struct checker *checker, struct type *element, int64_t low, uint32_t length, struct span span);
struct type *type_reference(struct checker *checker, struct type *target, enum reference_style style);
/* A scalar of one of the enum ir_class classes; an enumeration counts as its base. */
bool type_is(const struct type *type, unsigned classes);
bool type_is_reference(const struct type *type);
bool is_pointer(const struct type *type);
/* REFERENCE TO, which its name alone follows. */
bool is_implicit_reference(const struct type *type);
/* The same but for names and initial values. */
bool types_equal(const struct type *one, const struct type *other);
/* A block or interface type's POU; else NULL. */
struct pou *type_pou(const struct type *type);
/* The same, but NULL for an interface. */
struct pou *type_block(const struct type *type);
/* It is, extends or implements the other. */
bool type_derives(const struct type *type, const struct type *ancestor);
/* The same, where neither is an interface. */
bool record_derives(const struct type *type, const struct type *ancestor);
const char *type_name(struct checker *checker, const struct type *type);

/* types/layout.c */

const struct layout *layout_of(struct checker *checker, struct type *type);

/* declarations/scope.c */

struct scope *scope_create(struct checker *checker, struct scope *parent, struct members *members);
const char *qualify(struct checker *checker, const struct scope *scope, const char *name);
bool is_in_library(const struct checker *checker, const struct scope *scope);
void resolve_usings(struct checker *checker, struct scope *scope);

/* What a name may stand for; the innermost declaration wins. */
enum wanted {
	WANT_VARIABLE = 1,
	WANT_ENUMERATOR = 2,
	WANT_SYMBOL = 4,
	WANT_TYPE = 8
};

struct found {
	struct variable *variable;
	struct enumerator *enumerator;
	struct symbol *symbol;
};

struct found find_name(struct checker *checker, struct scope *scope, struct iec_name name, unsigned wanted);
struct found find_in_members(const struct members *members, const char *name, unsigned wanted);
/* The same, but what the dialect adds to the library counts as part of it. */
struct found find_in_namespace(struct checker *checker, const struct members *members, const char *name,
			       unsigned wanted);
struct found find_in_record(const struct record *record, const char *name, unsigned wanted);
/* Its own or an inherited one. */
struct variable *find_in_pou(const struct pou *pou, const char *name);
/* What a name stands for here, if that is a variable; reports nothing. */
struct variable *find_variable(struct checker *checker, const char *name);
/* The namespace that a dotted name stands for, unless it is something else; reports nothing. */
struct members *find_namespace(struct checker *checker, const struct expression *name);
/* The type, POU or namespace that a dotted name stands for; reports nothing. */
struct symbol *find_symbol(struct checker *checker, const struct expression *name, unsigned wanted);
/* Keeps quiet if a syntax error may have hidden the declaration. `what` is "type", "variable" and so on. */
struct node *report_unknown(struct checker *checker, const struct expression *name, const char *what, unsigned wanted);
struct node *report_unknown_member(struct checker *checker, const struct record *record, struct iec_name name);
void check_internal(struct checker *checker, const struct symbol *symbol, struct span span);
/* The last part of a dotted name. */
struct iec_name last_name(const struct expression *name);

/* declarations/declare.c */

void declare_namespace(struct checker *checker, struct scope *parent, const struct namespace_syntax *syntax);
struct record *declare_record(struct checker *checker, struct scope *parent, const char *name, struct span span);
struct pou *pou_create(struct checker *checker, enum pou_kind kind, struct iec_name name);

/* declarations/variable.c */

struct variable *variable_create(struct checker *checker, struct iec_name name, enum storage storage,
				 struct type *type);
/* A variable of the compiler's own, stored beside `owner` and named after it. */
struct variable *variable_beside(struct checker *checker, struct variable *owner, const char *suffix,
				 struct type *type);
void declare_variable(struct checker *checker, struct scope *scope, const struct declaration *declaration);
struct type *variable_type(struct checker *checker, struct variable *variable);
void resolve_signature(struct checker *checker, struct pou *pou);

/* declarations/located.c */

/* The variable behind a fixed address, large enough for `type`, which may be NULL. `seen_as` gets the type in use. */
struct variable *locate_address(struct checker *checker, struct iec_name address, struct type *type,
				struct type **seen_as);
void resolve_location(struct checker *checker, struct variable *variable);

/* declarations/overlap.c */
/* `span` is where code or a declaration names the address, in a dialect that may let it overlap others. */
void allow_overlap(struct checker *checker, struct variable *address, struct span span);
void note_address_use(struct checker *checker, const struct variable *address);
/* Once all addresses are known. */
void connect_overlapping_addresses(struct checker *checker);

/* types/packing.c: returns the size, given that without packing. */
uint64_t pack_structure(struct checker *checker, struct record *record, uint64_t size, struct layout *layout);

/* declarations/fb_exit.c */
/* NULL unless the block itself declares one. */
struct pou *own_exit_method(const struct record *record);
/* For a place whose type holds such a block, and is its class. */
struct node *call_exit_methods(struct checker *checker, struct node *place);
void warn_of_uncalled_method(struct checker *checker, const struct pou *pou);

/* expressions/dynamic_memory.c */
struct node *check_new(struct checker *checker, const struct expression *expression);
struct node *delete_pointer(struct checker *checker, struct span span, struct node *variable);
/* The address as a LINT, which pointer_at() can turn back. */
struct node *keep_address(struct checker *checker, struct node *reference);
struct node *pointer_at(struct checker *checker, struct node *address);

/* rules/unused.c */
/* The scope for a declaration of a file or namespace: one of its own, if its errors may be excused. */
struct scope *object_scope(struct checker *checker, struct scope *scope, struct iec_name name, struct span extent,
			   const struct pou_syntax *syntax);
/* The text in one scope names what is declared in the other. */
void note_named(struct checker *checker, const struct scope *user, const struct scope *used);
/* A statement was left out, for which there should be an error. */
void note_lost_code(struct checker *checker);
/* Once all is checked: takes out what has errors and is not reached, and turns these errors into warnings. */
void excuse_unused_errors(struct checker *checker);

/* declarations/relative_address.c */

bool has_relative_addresses(const struct type_syntax *structure);
void resolve_offset(struct checker *checker, struct variable *field);
bool is_plain_data(const struct variable *field);
/* Once the fields are laid out. */
void check_relative_fields(struct checker *checker, const struct record *record);

/* declarations/resolve.c */

struct type *resolve_type(struct checker *checker, struct scope *scope, struct type_syntax *syntax);
struct type *symbol_type(struct checker *checker, struct symbol *symbol);
/* The base of `what`, which is "a subrange" or "an enumeration". */
struct type *resolve_integral_base(struct checker *checker, struct type_syntax *syntax, const char *what);
/* Creates the enumerations and structures that a type spells out, since their names are needed early. */
void declare_inline_types(struct checker *checker, struct scope *scope, struct type_syntax *syntax, const char *name);

/* declarations/enumeration.c */

void declare_enumeration(struct checker *checker, struct scope *scope, struct type_syntax *syntax, const char *name);
void resolve_enumeration(struct checker *checker, struct type *type);
struct node *enumerator_value(struct checker *checker, struct span span, struct enumerator *enumerator);
/* Colour#Red or Colour.Red */
struct node *named_value(struct checker *checker, struct span span, const struct type *enumeration,
			 struct iec_name name);

/* declarations/inherit.c */

void resolve_inheritance(struct checker *checker, struct record *record);
/* After every record knows its base. */
void link_classes(struct checker *checker);
bool record_is_a(const struct record *record, const struct record *ancestor);

/* declarations/method.c */

void check_methods(struct checker *checker, struct record *record);
/* The dispatcher for `method` on any instance of `record`; NULL if all its classes share that method. */
struct pou *dispatcher_for(struct checker *checker, struct record *record, struct pou *method);

/* declarations/initial_value.c */

/* The elements that one list of values covers: those of all the array's dimensions. */
struct type *innermost_element(struct type *array, uint64_t *count);
struct initial *check_initial(struct checker *checker, const struct expression *expression, struct type *type);
struct initial *variable_initial(struct checker *checker, struct variable *variable);
struct initial *symbol_initial(struct checker *checker, struct symbol *symbol);
/* What a scalar, string or reference starts as. */
struct node *default_value(struct checker *checker, struct span span, struct type *type);
/* A value of `type` that is initialised by the type, and then by `initial` unless that is NULL. */
struct node *initialised_value(struct checker *checker, struct span span, struct type *type, struct initial *initial);

/* expressions/constant.c */

bool is_zero_constant(const struct node *value);
/* A plain 0 or 1. */
bool is_bit_literal(const struct node *value);
/* A string of one character. */
bool is_character_literal(const struct node *value);
/* False after an error. */
bool check_constant_integer(struct checker *checker, const struct expression *expression, int64_t *value);
bool constant_fits(const struct node *constant, enum ir_kind kind);
bool is_negative_constant(const struct node *node);
/* The value of a constant variable or of a part of one, if it is known now; else NULL. */
struct node *known_value(struct checker *checker, const struct node *place);

/* node.c: constructors. Those that take nodes pass errors on, and fold constants. */

struct node *node_create(struct checker *checker, enum node_kind kind, struct span span, struct type *type,
			 struct node *a, struct node *b);
struct node *node_copy(struct checker *checker, const struct node *node);
/* Takes the flags and the height of a part into account. */
void node_adopt(struct checker *checker, struct node *node, const struct node *part);
struct node *node_constant(struct checker *checker, struct span span, struct type *type, union ir_value value);
struct node *node_integer(struct checker *checker, struct span span, enum ir_kind kind, int64_t value);
struct node *node_text(struct checker *checker, struct span span, enum ir_kind kind, const char *ascii);
struct node *node_variable(struct checker *checker, struct span span, struct variable *variable);
struct node *node_temporary(struct checker *checker, struct span span, struct type *type);
/* The field may be an inherited one. */
struct node *node_field(struct checker *checker, struct span span, struct node *owner, struct variable *field);
struct node *node_upcast(struct checker *checker, struct node *instance, const struct record *ancestor);
/* `b` may be NULL. */
struct node *node_operation(struct checker *checker, struct span span, enum ir_opcode opcode, struct type *type,
			    struct node *a, struct node *b);
/* For operations with more sources, or with `extra`; nothing is folded. */
struct node *node_instruction(struct checker *checker, struct span span, enum ir_opcode opcode, struct type *type,
			      uint32_t extra, struct node *const sources[4]);
struct node *node_conditional(struct checker *checker, struct span span, struct type *type, struct node *condition,
			      struct node *then, struct node *otherwise);
/* With nothing in `statements`, this is `value` itself. */
struct node *node_block(struct checker *checker, struct span span, node_list statements, struct node *value);
struct node *node_assign(struct checker *checker, struct span span, struct node *target, struct node *value);
struct node *node_initialise(struct checker *checker, struct node *place, enum initialise how, struct initial *initial);
/* An operation with the type and span of `a`. */
struct node *node_compute(struct checker *checker, enum ir_opcode opcode, struct node *a, struct node *b);
struct node *node_check(struct checker *checker, enum ir_fault fault, struct node *value, struct node *low,
			struct node *high);
/* With a constant condition, this is one of the two values. */
struct node *node_choice(struct checker *checker, struct node *condition, struct node *then, struct node *otherwise);
/* The same value under a type of the same kind. */
struct node *node_retype(struct checker *checker, struct node *node, struct type *type);
/* Marks a result as wide only by the compiler's choice. */
struct node *mark_widened(struct checker *checker, struct node *value);
/* A value that may be used several times; the statement that computes it is added to `statements`. */
struct node *hold_value(struct checker *checker, node_list *statements, struct node *value);
/* Likewise for a place. */
struct node *hold_place(struct checker *checker, node_list *statements, struct node *place);
struct expression *as_expression(struct checker *checker, struct node *node);

/* types/convert.c */

/* Changes the kind as IR_CONVERT does. */
struct node *convert_kind(struct checker *checker, struct node *value, enum ir_kind kind);
/* To the real type that holds it, or that `hint` names. */
struct node *make_real(struct checker *checker, struct node *value, const struct type *hint);
/* Its address, as a LINT. */
struct node *reference_number(struct checker *checker, struct node *reference);
/* As x_TO_y does. NULL, with nothing reported, if there is no such conversion. */
struct node *convert_explicitly(struct checker *checker, struct span span, struct node *value, struct type *type);
/* The name of an enumeration's value, or its number if it has none. */
struct node *enumerator_name(struct checker *checker, struct node *value);
struct node *character_to_string(struct checker *checker, struct node *character);

/* types/short_time.c */
struct type *type_short_time(struct checker *checker, enum ir_kind kind);
/* The same kind of time, once in 32 bits and once in 64. */
bool is_same_stored_time(const struct type *one, const struct type *other);
/* The nanoseconds of a time in 32 bits. Any other value stays as it is. */
struct node *widen_time(struct checker *checker, struct node *value);
struct node *narrow_time(struct checker *checker, struct node *value, struct type *type);
/* What is left of a computed time in a dialect that has only 32 bits for it. */
struct node *wrap_time(struct checker *checker, struct node *value);

/* types/coerce.c */

/* An integer or bit string, or an enumeration that the dialect takes for one. */
bool counts_as_integer(const struct checker *checker, const struct type *type);
/* As an assignment does. */
struct node *coerce(struct checker *checker, struct node *value, struct type *type);

/* types/unify.c */

/* Gives a plain number a type: `hint`, which may be NULL, if that suits it. */
struct node *type_literal(struct checker *checker, struct node *value, const struct type *hint);
bool is_unsigned_64(const struct node *value);
/* Brings the values to one type, and returns it; NULL, with nothing reported or changed, if there is none. */
struct type *unify(struct checker *checker, struct node **values, size_t count, const struct type *hint);

/* expressions/place.c */

/* A variable as its name stands for it; `owner` is the instance of a field, or NULL for the code's own. */
struct node *variable_place(struct checker *checker, struct span span, struct node *owner, struct variable *variable);
struct node *own_instance(struct checker *checker, struct span span);
/* Reads what check_expression() gave: folds constants, and follows REFERENCE TO. */
struct node *read_value(struct checker *checker, struct node *node);
struct node *follow_implicit(struct checker *checker, struct node *node);
struct node *dereference(struct checker *checker, struct span span, struct node *reference);
struct node *reference_to(struct checker *checker, struct span span, struct node *place, enum reference_style style);
/* False after an error. */
bool require_writable(struct checker *checker, const struct node *place);
void note_write(struct checker *checker, const struct node *place);
void mark_address_taken(struct checker *checker, const struct node *place);
/* Marks the place's address as taken if that of the in-out that it is passed to is, now or later. */
void note_in_out_argument(struct checker *checker, const struct node *place, struct variable *in_out);
/* The variable that a place is part of; NULL if it is reached through a reference or the code's own instance. */
struct variable *root_variable(const struct node *place);
/* Its class is that of its type, so a call on it needs no dispatch. */
bool is_exact_instance(const struct node *instance);
bool is_in_test(const struct checker *checker);
/* Checks and converts, as := does. */
struct node *checked_assignment(struct checker *checker, struct span span, struct node *target, struct node *value);

/* expressions/access.c */

struct node *check_name(struct checker *checker, const struct expression *expression, struct type *hint);
struct node *check_member(struct checker *checker, const struct expression *expression);
/* What stands before a dot, with THIS and SUPER followed. */
struct node *check_owner(struct checker *checker, const struct expression *expression);
struct node *member_of(struct checker *checker, struct node *owner, const struct expression *member);
struct node *named_instance(struct checker *checker, struct span span, struct pou *program);
bool is_accessible(struct checker *checker, const struct record *owner, enum access access, struct iec_name name);

/* expressions/property.c */

bool is_property(const struct symbol *symbol);
struct node *node_property(struct checker *checker, struct span span, struct node *owner, const struct symbol *symbol);
struct node *read_property(struct checker *checker, struct node *property);
struct node *write_property(struct checker *checker, struct span span, struct node *property, struct node *value);
/* Its value, unless `name` is the target of an assignment. */
struct node *use_property(struct checker *checker, const struct expression *name, struct node *owner,
			  const struct symbol *symbol);
/* As check_expression(), but may give a NODE_PROPERTY for checked_assignment(). */
struct node *check_target(struct checker *checker, const struct expression *expression);

/* declarations/fb_init.c */

bool is_constructor(const struct pou *method);
/* An initial value that runs code on a block: `instance` is a temporary that stands for it in `statement`. */
struct initial *initial_code(struct checker *checker, struct node *instance, struct node *statement);
/* Applies `one` to each element of an array, or of an array of arrays; for any other type it is `one` itself. */
struct initial *for_each_instance(struct checker *checker, struct type *type, struct initial *one);
/* `stated`, which may be NULL, with the calls that the blocks in the variable need before and after it. */
struct initial *with_construction(struct checker *checker, const struct variable *variable, struct initial *stated);

/* expressions/instance_copy.c */

/* Whether target := value copies instances that take part in inheritance, and whose classes are known. */
bool needs_instance_header(struct checker *checker, const struct node *target, const struct node *value);
struct node *renew_header(struct checker *checker, struct node *instance);
struct node *copy_with_header(struct checker *checker, struct span span, struct node *target, struct node *value);

/* expressions/generic.c */

/* Of the namespace __SYSTEM. */
struct type *system_type(struct checker *checker, const char *name);
/* ANY, ANY_NUM and so on, as the type of an input; NULL for any other name. */
struct type *generic_type(struct checker *checker, const char *name);
/* What a generic input receives for a variable. */
struct node *describe_variable(struct checker *checker, struct node *variable, struct type *generic);

/* expressions/index.c */

struct node *check_index(struct checker *checker, const struct expression *expression);
/* A DINT; `dimension` counts from 0. */
struct node *open_array_bound(struct checker *checker, struct node *array, uint32_t dimension, bool is_upper);
/* An array's bound, whether it is open or not; NULL if it lacks the dimension. */
struct node *array_bound(struct checker *checker, struct node *array, uint32_t dimension, bool is_upper);

/* expressions/bit_access.c */

struct node *node_part(struct checker *checker, struct span span, struct node *whole, enum ir_kind kind,
		       uint64_t number);
struct node *read_part(struct checker *checker, const struct node *part);
struct node *write_part(struct checker *checker, struct span span, struct node *part, struct node *value);

/* expressions/expression.c. `hint`, which may be NULL, is the type that the surroundings want. */

/* May give a place, or a call without a result. */
struct node *check_expression(struct checker *checker, const struct expression *expression, struct type *hint);
struct node *check_value(struct checker *checker, const struct expression *expression, struct type *hint);
struct node *check_as(struct checker *checker, const struct expression *expression, struct type *type);

/* expressions/assignment.c */

struct node *check_assignment(struct checker *checker, const struct expression *expression, bool wants_value);
/* target ?= source */
struct node *attempt_assignment(struct checker *checker, struct span span, struct node *target, struct node *source);
/* Sets or resets the target if the condition holds. */
struct node *latch(struct checker *checker, struct span span, struct node *target, struct node *condition, bool sets);
/* Points a REFERENCE TO at a variable, or at nothing for 0 and NULL. */
struct node *bind_reference(struct checker *checker, struct node *variable, struct type *type);

/* expressions/operator.c */

struct node *unary_operation(struct checker *checker, struct span span, enum token_kind symbol, struct node *operand,
			     struct type *hint);
struct node *binary_operation(struct checker *checker, struct span span, enum token_kind symbol, struct node *left,
			      struct node *right, struct type *hint);
struct node *operands_error(struct checker *checker, struct span span, const char *operation, const struct node *left,
			    const struct node *right);

/* expressions/promotion.c */
/* binary_operation() for an operator that the user wrote, in the width in which the dialect computes it. */
struct node *promoted_operation(struct checker *checker, struct span span, enum token_kind symbol, struct node *left,
				struct node *right, struct type *hint);
/* The result of that, cut to the type of its operands. Any other value stays as it is. */
struct node *unpromoted(struct node *value);

/* expressions/check_function.c: the value after CheckBounds, CheckRangeSigned and so on, if the user declares them. */
struct node *corrected_index(struct checker *checker, struct node *index, const struct type *array);
struct node *corrected_subrange(struct checker *checker, struct node *value, const struct type *type);
struct node *corrected_divisor(struct checker *checker, struct node *divisor);

/* expressions/time_operator.c: NULL, with nothing reported, if the operation is not defined. */

struct node *time_operation(struct checker *checker, struct span span, enum token_kind symbol, struct node *left,
			    struct node *right);

/* expressions/call.c and expressions/argument.c */

struct node *check_call(struct checker *checker, const struct expression *call, struct type *hint);
/* Calls a function of the standard library's ST part. */
struct node *call_library(struct checker *checker, struct span span, const char *name, struct node *const *values,
			  size_t count);
/* `instance` is a place, an interface value, or NULL for a function. */
struct node *call_pou(struct checker *checker, struct span span, struct pou *pou, struct node *instance,
		      argument_list arguments);
/* For a block: connects its parameters in any case, and runs it only if `enabled` holds, unless that is NULL. */
struct node *call_pou_if(struct checker *checker, struct span span, struct pou *pou, struct node *instance,
			 argument_list arguments, struct node *enabled);
/* An enumeration and its base, or the like, where the dialect lets a variable of one stand for the other. */
bool is_same_integer(const struct checker *checker, const struct type *one, const struct type *other);
struct node *assign_output(struct checker *checker, const struct argument *argument, struct node *output);

/* statements/body.c */

void check_body(struct checker *checker, struct pou *pou);

/* declarations/configuration.c */

void check_configuration(struct checker *checker);

/* rules/safety.c */

/* Warns if standard data from outside the block decides a SAFE value by itself. */
void check_safe_source(struct checker *checker, const struct node *value, const struct type *type);
/* That data, as a place; NULL if there is none. */
const struct node *standard_data_in(const struct node *value);
/* Finds the FS blocks, after every body is checked. */
void classify_blocks(struct checker *checker);

/* declarations/pragma.c and rules/seal.c */

/* `names` ends with NULL. False after an error. */
bool check_pragma(struct checker *checker, const struct pragma *pragma, const char *const *names);
/* As UTF-8; `fallback` if the setting is not given, and NULL after an error. */
const char *pragma_text(struct checker *checker, const struct pragma *pragma, const char *name, const char *fallback);
void check_diagnostic(struct checker *checker, struct variable *variable);
void check_seal(struct checker *checker, struct pou *pou);

/* rules/input_validity.c */

/* NULL unless the place is an input of the process image, or a part of one. */
struct node *valid_bit_of(struct checker *checker, struct span span, struct node *place);
/* The variable IR_OFFLINE_FIELD. */
struct node *offline_flag(struct checker *checker, struct span span);
/* As node_assign(). If the target is an input of a safety block, the block is also told the value's validity. */
struct node *assign_with_validity(struct checker *checker, struct span span, struct node *target, struct node *value);

/* rules/call_graph.c */

void check_call_graph(struct checker *checker);
