/* The code of one POU while it is collected: what ST and IL share. */
#pragma once

#include "iec/check/checker.h"

struct label {
	struct iec_name name; /* where it is defined, or else first used */
	uint32_t number;
	bool is_defined;
	/* IL: the instruction that reads the current result after it, and where that result is kept. */
	const struct il_instruction *reader;
	struct node *result;
};

struct body {
	node_list code;
	uint32_t label_count;
	uint32_t return_label;
	uint32_t exit_label, continue_label; /* of the innermost loop; IR_NONE outside one */
	struct name_map labels;
	LIST_OF(struct label *) label_list;
	node_list exchanges; /* for the fixed addresses that the next statement names */
};

void emit_statement(struct checker *checker, struct node *statement);
/* Emits what computes the value; see hold_value(). */
struct node *emit_held(struct checker *checker, struct node *value);
uint32_t new_label(struct checker *checker);
void emit_label(struct checker *checker, uint32_t label);
void emit_jump(struct checker *checker, struct span span, uint32_t label);
/* Jumps if the condition equals `when`. */
void emit_branch(struct checker *checker, struct node *condition, bool when, uint32_t label);

struct label *named_label(struct checker *checker, const struct expression *name);
void define_label(struct checker *checker, const struct expression *name);

void check_statements(struct checker *checker, statement_list statements);
void check_try(struct checker *checker, const struct statement *statement);
void check_case(struct checker *checker, const struct statement *statement);
void check_for(struct checker *checker, const struct statement *statement);
/* Checks a loop's statements, with EXIT and CONTINUE going to the labels. */
void check_loop_body(struct checker *checker, statement_list statements, uint32_t exit_label, uint32_t continue_label);
void check_instructions(struct checker *checker, const struct pou_syntax *syntax);
