/* The standard functions that are overloaded or extensible, and so cannot be written in ST. */
#pragma once

#include "iec/check/checker.h"

struct standard_call {
	struct checker *checker;
	struct span span;
	const char *name;
	int detail;             /* of the function's row */
	struct type *from, *to; /* as the name spells them out; else NULL */
	struct type *hint;
	const struct expression **inputs;
	size_t count;
};

struct standard_function {
	const char *name;
	/*
	 * Their names, with spaces between. "?" after the last makes it optional, and "+" lets more
	 * follow with ascending numbers. "*" marks those that a type in the name, as in ADD_INT, does not apply to.
	 */
	const char *parameters;
	struct node *(*check)(struct standard_call *call);
	int detail;
};

/* Each ends with a row without a name. */
extern const struct standard_function numeric_functions[], selection_functions[], string_functions[],
	system_functions[], test_functions[], variable_functions[];

/* What a name turned out to be. */
struct standard_name {
	const char *name;
	const struct standard_function *function;
	struct type *from, *to;
	struct type *input_types[2]; /* for the first input and for the others; NULL where any will do */
};

void standard_functions_register(struct checker *checker);
void standard_functions_offer(struct checker *checker, struct suggestion *suggestion);
bool standard_find(struct checker *checker, const char *name, struct standard_name *found);
struct node *standard_call(struct checker *checker, struct span span, const struct standard_name *name,
			   argument_list arguments, struct type *hint);

/* How many inputs it needs, whether more may follow, and where a named one stands; SIZE_MAX if it has none such. */
uint32_t standard_least_inputs(const struct standard_name *name);
bool standard_is_extensible(const struct standard_name *name);
size_t standard_input_position(const struct standard_name *name, const char *input);

/* x_TO_y, TO_y, and the TRUNC and BCD families. */
bool standard_find_conversion(struct checker *checker, const char *name, struct standard_name *found);

struct node *standard_input(struct standard_call *call, size_t index, struct type *hint);
/* An input of one of the enum ir_class classes; a plain number gets a type. `what` is "an integer" and so on. */
struct node *standard_input_of(struct standard_call *call, size_t index, struct type *hint, unsigned classes,
			       const char *what);
/* After the statements: the result, or else zero with ENO FALSE. */
struct node *standard_result_if(struct standard_call *call, node_list statements, struct node *succeeds,
				struct node *result);
/* A count or position, as a LINT. */
struct node *standard_count(struct standard_call *call, size_t index);
/* The inputs from `first` on. */
struct node **standard_inputs(struct standard_call *call, size_t first, struct type *hint);
/* Likewise, brought to one type; NULL after an error. */
struct node **standard_unified(struct standard_call *call, size_t first, struct type *hint);
/* An input that must be a variable. */
struct node *standard_variable(struct standard_call *call, size_t index);
/* Of two strings of one width. */
struct node *standard_concat(struct standard_call *call, struct node *one, struct node *other);
