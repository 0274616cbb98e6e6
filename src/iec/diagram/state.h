/* A diagram while it is compiled: what the parts of this folder share. */
#pragma once

#include "engine/watch.h"
#include "iec/check/statements/body.h"
#include "iec/diagram/diagram.h"
#include "iec/live.h"

/* What an output carries. */
struct signal {
	struct node *value;
	struct node *place;                /* the user's variable that it was read from, for an in-out; or NULL */
	const struct expression *constant; /* instead of both: a literal or a name, which each input gives its type */
	const struct node *standard_data;  /* that decides it by itself; see rules/safety.c */
	/* The same value, computed from process inputs, whose validity a safety block needs; NULL if none takes part.
	 */
	struct node *formula;
};

struct edge_state {
	struct variable *memory;
	struct variable *pulse; /* only where conditions are tested before their blocks run */
};

struct output_state {
	struct variable *record; /* in the instance: a BOOL, or eight bytes that are seen as the value's type */
	struct edge_state edge;
	struct signal signal;
	struct type *early_type; /* as which it was read before its element had run */
	uint32_t uses;
	uint32_t user, user_input; /* the first */
};

struct wire_end {
	uint32_t element, output;
};

struct element_state {
	const struct diagram_element *model;
	const struct element_syntax *syntax;
	struct iec_element_state *live;
	enum progress progress;
	struct wire_end origin; /* of an element that only passes one wire on; else its own index */
	struct edge_state edge, *input_edges;
	struct output_state *outputs;
	struct node *operand; /* checked once, when it is first needed */
	/* A block or a box of code. */
	struct callee *callee; /* NULL after an error */
	bool is_resolved;
	struct node *enabled; /* its ENO, if it has a wire on EN */
	element_list stores;  /* the output variables that are wired straight to it */
};

/* An element whose inputs are being evaluated. */
struct visit {
	struct element_state *element;
	uint32_t input, wire; /* the next to follow */
	uint32_t skip;        /* the label after the branches that may be skipped; IR_NONE until the first */
};

struct diagram_state {
	struct checker *checker;
	struct pou *pou;
	const struct diagram *model;
	const struct dialect *dialect;
	struct iec_diagram live;
	struct element_state *elements;
	struct name_map names;     /* of its variables, and how often each was asked for */
	struct name_map instances; /* how many of its blocks call each */
	struct variable **networks_run;
	bool has_jumps;
	uint32_t first_variable;              /* the id; those of its elements lie between this and `watch` */
	struct variable *watch, *watch_start; /* NULL if it always records, or never */
	/* Conditions read what the blocks before them gave in the last cycle. */
	bool runs_blocks_late;
	bool is_testing;                  /* ... and it is these conditions whose code is being made */
	struct variable *is_running_late; /* ... and a named transition is being called for its blocks */
	const struct element_state *root; /* for which elements are being evaluated */
	LIST_OF(struct visit) visits;
	struct chart *chart;
};

/* state.c */

/* In the instance, where an online change keeps it by its name. In a function it is a local. */
PRINTF_LIKE(3) struct variable *declare_state(struct diagram_state *state, enum ir_kind kind, const char *format, ...);
/* Starts as zero after every start and online change. */
struct variable *declare_record_of(struct diagram_state *state, enum ir_kind kind);
struct node *state_place(struct diagram_state *state, struct span span, struct variable *variable);
/* Of kind IEC_PROBE_NONE unless the place is a scalar that lies in the instance. */
struct iec_probe probe_of(const struct node *place);

/* logic.c: BOOL operations that leave constants out */

struct node *truth(struct checker *checker, struct span span, bool value);
struct node *negation(struct checker *checker, struct node *value);
struct node *both(struct checker *checker, struct node *one, struct node *other);
/* May emit code, so that a long chain stays shallow. */
struct node *either(struct checker *checker, struct node *one, struct node *other);
void emit_assignment(struct checker *checker, struct node *target, struct node *value);
/* What follows runs only if the condition holds, until the label that this returns. */
uint32_t emit_if(struct checker *checker, struct node *condition);

/* signal.c */

/* Finds what each wire really comes from, and who uses each output. */
void trace_wires(struct diagram_state *state);
struct wire_end origin_of(const struct diagram_state *state, const struct diagram_wire *wire);
/* Keeps a value as an output's, where it can be watched if it is a scalar. */
void set_output(struct diagram_state *state, struct element_state *element, uint32_t output, struct signal signal);
/* Where a scalar of that type is kept for the output; a temporary for any other. */
struct node *output_place(struct diagram_state *state, struct element_state *element, uint32_t output,
			  struct type *type);
/* An edge, and then negation. */
struct signal apply_modifier(struct diagram_state *state, struct span span, struct signal signal, uint8_t modifier,
			     const struct edge_state *edge);
struct signal read_wire(struct diagram_state *state, const struct element_state *reader,
			const struct diagram_wire *wire);
/* The input has at least one wire. */
struct signal read_input(struct diagram_state *state, struct element_state *element, uint32_t input);
/* `hint` may be NULL. */
struct node *signal_value(struct checker *checker, struct signal signal, struct type *hint);
struct node *signal_truth(struct checker *checker, struct signal signal);
/* The formula of a value that has just been read from a variable. */
struct node *formula_of(struct checker *checker, struct node *value);
/* That of an AND or OR of two signals, which are kept. */
struct node *joint_formula(struct checker *checker, enum ir_opcode opcode, struct signal one, struct signal other);
/* The variable or expression in an element. */
struct node *operand_of(struct diagram_state *state, struct element_state *element);
/* A literal, or the name of an enumeration's value. */
bool is_typed_by_use(struct checker *checker, const struct expression *expression);

/* block.c and block_types.c */

void run_block(struct diagram_state *state, struct element_state *block);
void run_code(struct diagram_state *state, struct element_state *box);
/* What an output gave when its block last ran. */
struct signal earlier_output(struct diagram_state *state, struct element_state *block, uint32_t index);
/* NULL after an error. */
struct callee *callee_of(struct diagram_state *state, struct element_state *block);
/* The declared variable behind a pin; NULL if there is none. */
struct variable *parameter_of(const struct callee *callee, const struct diagram_pin *pin);
/* The type that the elements after an output want; NULL if they do not tell. */
struct type *wanted_type(struct diagram_state *state, const struct output_state *output);

/* network.c */

/* Evaluates an element, after all that it needs. */
void evaluate(struct diagram_state *state, struct element_state *root);
/* All networks of the diagram. In a chart, these are the ones before its transitions. */
void run_networks(struct diagram_state *state);
/* Lets contacts and variables be read again, while blocks and edges keep what they gave. */
void start_testing(struct diagram_state *state);

/* watch.c */

void run_watched_networks(struct diagram_state *state);

/* plain_copy.c */

/* Repeats the body's statements from `start` to before `end`, whose own labels are those from `first_label` on. */
void emit_plain_copy(struct diagram_state *state, uint32_t start, uint32_t end, uint32_t first_label);

/* order.c */

/* The elements whose turn it is one after the other; the others run when these need them. */
element_list find_order(struct diagram_state *state);

/* chart.c */

void declare_chart(struct diagram_state *state);
void run_chart(struct diagram_state *state);

/* warnings.c */

void warn_of_networks(struct diagram_state *state);

static inline bool is_box(const struct diagram_element *element)
{
	return element->kind == ELEMENT_BLOCK || element->kind == ELEMENT_CODE;
}

static inline bool is_write(const struct diagram_element *element)
{
	return element->kind == ELEMENT_COIL || element->kind == ELEMENT_OUT_VARIABLE ||
	       element->kind == ELEMENT_IN_OUT_VARIABLE;
}
