/* The syntax tree of ST and IL, as written. Whatever could not be parsed was reported, and is left out or marked. */
#pragma once

#include "iec/iec.h"
#include "iec/syntax/lexer.h"
#include "import/diagram.h"

enum expression_kind {
	EXPRESSION_ERROR,
	EXPRESSION_LITERAL,     /* `literal` */
	EXPRESSION_STRING,      /* `string` */
	EXPRESSION_TYPED,       /* left#right */
	EXPRESSION_NAME,        /* `name` */
	EXPRESSION_ADDRESS,     /* `name`, as written */
	EXPRESSION_MEMBER,      /* left.name */
	EXPRESSION_PARTIAL,     /* left.%B1; `literal` has the part's kind and number */
	EXPRESSION_INDEX,       /* left[arguments] */
	EXPRESSION_DEREFERENCE, /* left^ */
	EXPRESSION_UNARY,       /* symbol left */
	EXPRESSION_BINARY,      /* left symbol right */
	EXPRESSION_CALL,        /* left(arguments) */
	EXPRESSION_ASSIGNMENT,  /* left := right, in one of the forms of enum assignment */
	EXPRESSION_ARRAY,       /* [arguments] */
	EXPRESSION_STRUCTURE,   /* (arguments), each with a name */
	EXPRESSION_NEW,         /* __NEW(`type`, left); `left` may be NULL */
	EXPRESSION_CHECKED,     /* `node`: lets the checker build syntax around what it has already checked */
};

enum assignment {
	ASSIGN_VALUE,
	ASSIGN_ATTEMPT,
	ASSIGN_REFERENCE,
	ASSIGN_SET,
	ASSIGN_RESET
};

struct argument {
	struct iec_name name;      /* NULL unless it is formal */
	struct expression *value;  /* NULL where nothing follows := or => */
	struct expression *repeat; /* the n of n(value) in an array's initial value */
	bool is_output, is_negated;
};

/* An argument has a name or a value, if not both. */
struct span argument_span(const struct argument *argument);

typedef LIST_OF(struct argument) argument_list;
typedef LIST_OF(struct expression *) expression_list;

struct expression {
	enum expression_kind kind;
	uint32_t height;
	struct span span;
	struct expression *left;
	union {
		struct {
			struct expression *right;
			enum token_kind symbol;
			enum assignment assignment;
		};
		struct {
			enum ir_kind kind;
			bool is_based;
			union ir_value value;
		} literal;
		struct {
			enum ir_kind kind;
			uint32_t length;
			const void *characters;
		} string;
		const char *name;
		argument_list arguments;
		struct node *node;
		struct type_syntax *type;
	};
};

struct range {
	struct expression *low, *high; /* `high` is NULL for a single value, and both are for the * of ARRAY[*] */
};

typedef LIST_OF(struct range) range_list;
typedef LIST_OF(struct statement *) statement_list;

struct branch {
	struct expression *condition; /* IF and ELSIF */
	range_list labels;            /* CASE */
	statement_list body;
};

enum statement_kind {
	STATEMENT_EXPRESSION, /* `value`: an assignment or a call */
	STATEMENT_IF,         /* `branches`, else `body` */
	STATEMENT_CASE,       /* `value`, `branches`, else `body` */
	STATEMENT_FOR,        /* `control` from `value` to `end` by `step`, and `body` */
	STATEMENT_WHILE,      /* `value` and `body` */
	STATEMENT_REPEAT,     /* `body` until `value` */
	STATEMENT_TRY,        /* `body`, then two `branches`: __CATCH, with `value` for the code, and __FINALLY */
	STATEMENT_EXIT,
	STATEMENT_CONTINUE,
	STATEMENT_RETURN, /* only if `value` holds, unless that is NULL */
	STATEMENT_LABEL,  /* `control` is the name */
	STATEMENT_JUMP,   /* to the label `control`; `value` is as for RETURN */
};

struct statement {
	enum statement_kind kind;
	struct span span;
	struct expression *value, *control, *end, *step;
	LIST_OF(struct branch) branches;
	statement_list body;
};

enum il_kind {
	IL_ERROR,
	IL_LABEL,
	IL_LOAD,
	IL_STORE,
	IL_SET,
	IL_RESET,
	IL_ATTEMPT,
	IL_NOT,
	IL_BINARY,
	IL_CLOSE,
	IL_JUMP,
	IL_CALL,
	IL_RETURN,
	IL_FUNCTION, /* any other word: a function, or the name of a block's input */
};

struct il_instruction {
	enum il_kind kind;
	struct span span;
	enum token_kind symbol; /* IL_BINARY */
	bool is_negated, is_conditional;
	bool is_deferred;        /* followed by ( */
	bool is_formal;          /* IL_FUNCTION: has a parameter list, and so ignores the current result */
	struct expression *name; /* the operator, label or function */
	argument_list operands;
};

enum type_syntax_kind {
	TYPE_SYNTAX_ERROR,
	TYPE_SYNTAX_NAMED,       /* `name` */
	TYPE_SYNTAX_STRING,      /* `name` and `length` */
	TYPE_SYNTAX_SUBRANGE,    /* `element` and one of `ranges` */
	TYPE_SYNTAX_ENUMERATION, /* `values`, and `element` unless it is NULL */
	TYPE_SYNTAX_ARRAY,       /* `ranges` and `element` */
	TYPE_SYNTAX_STRUCTURE,   /* `fields`, and the `name` that it extends unless that is NULL */
	TYPE_SYNTAX_REFERENCE,   /* `style` and `element` */
};

enum reference_style {
	STYLE_REF_TO,
	STYLE_POINTER,
	STYLE_REFERENCE
};

typedef LIST_OF(struct declaration *) declaration_list;

struct type_syntax {
	enum type_syntax_kind kind;
	struct span span;
	struct expression *name, *length;
	struct type_syntax *element;
	range_list ranges;
	argument_list values;
	declaration_list fields;
	enum reference_style style;
	/* A block's arguments for FB_init: one list for all instances, or one for each element of an array. */
	LIST_OF(argument_list) constructions;
	bool is_per_element;
	bool is_union, may_overlap, has_syntax_error;
	uint8_t attributes;    /* enum attribute */
	struct type *resolved; /* by the checker, so that `a, b : (x, y)` share one type */
};

enum access {
	ACCESS_DEFAULT,
	ACCESS_PUBLIC,
	ACCESS_PROTECTED,
	ACCESS_PRIVATE,
	ACCESS_INTERNAL
};
enum edge {
	EDGE_NONE,
	EDGE_RISING,
	EDGE_FALLING
};

/* {sealed ...} or {diagnostic ...} */
struct pragma {
	struct span span;
	argument_list settings;
};

/* Of a variable, a field or a type. */
struct declaration {
	struct iec_name name;
	struct iec_name address; /* NULL unless it is located */
	struct expression *path; /* VAR_CONFIG and VAR_ACCESS */
	struct type_syntax *type;
	struct expression *initial;
	struct span extent; /* all its text */
	const struct pragma *diagnostic;
	enum token_kind section; /* TOKEN_VAR and its kin, TOKEN_STRUCT or TOKEN_TYPE */
	enum access access;
	enum edge edge;
	bool is_constant, is_retained, is_persistent, is_volatile;
	uint8_t attributes; /* the enum attribute before its section */
};

enum pou_kind {
	POU_FUNCTION,
	POU_FUNCTION_BLOCK,
	POU_PROGRAM,
	POU_CLASS,
	POU_INTERFACE,
	POU_METHOD,
	POU_TEST
};

struct action_syntax {
	struct expression *name, *duration;
};

/* The texts of one element of a diagram, as far as it has them. */
struct element_syntax {
	struct expression *operand; /* a variable, a name, a condition, or what a block calls */
	statement_list statements;
	struct action_syntax *actions;
	struct expression *minimum_time, *maximum_time;
};

struct diagram_syntax {
	const struct diagram *model;
	struct element_syntax *elements; /* beside the model's */
};

struct pou_syntax {
	enum pou_kind kind;
	struct iec_name name;
	/* A property is one or two methods, NAME.GET and NAME.SET, in which its name is the result or the input. */
	struct iec_name property;
	struct span extent; /* all its text */
	const struct pragma *seal;
	struct type_syntax *result;
	expression_list extends, implements, usings;
	declaration_list variables;
	LIST_OF(struct pou_syntax *) methods;
	statement_list statements;
	LIST_OF(struct il_instruction) instructions;
	struct diagram_syntax *diagram; /* NULL unless its body is one */
	enum access access;
	bool is_abstract, is_final, is_override, is_action;
	bool mentions_eno;
	uint8_t attributes;    /* enum attribute */
	bool has_syntax_error; /* a syntax error may have hidden one of its declarations */
};

struct task_syntax {
	struct iec_name name;
	argument_list settings;
};

struct instance_syntax {
	struct iec_name name, task;
	struct expression *program;
	argument_list connections;
	bool is_retained, is_volatile;
};

struct resource_syntax {
	struct iec_name name; /* NULL for what stands in the configuration itself */
	LIST_OF(struct task_syntax) tasks;
	LIST_OF(struct instance_syntax) instances;
};

struct configuration_syntax {
	struct iec_name name;
	LIST_OF(struct resource_syntax *) resources;
	declaration_list paths; /* VAR_CONFIG and VAR_ACCESS */
};

/* A file, or a NAMESPACE in it. */
struct namespace_syntax {
	struct expression *name; /* NULL for a file */
	const struct source *source;
	bool is_internal;
	expression_list usings;
	declaration_list types, globals;
	LIST_OF(struct pou_syntax *) pous;
	LIST_OF(struct namespace_syntax *) namespaces;
	LIST_OF(struct configuration_syntax *) configurations;
};

/* What parsing has seen so far, over all files. */
struct parse_totals {
	uint32_t tokens;
	bool reads_eno;        /* somewhere stands `.ENO` */
	bool has_syntax_error; /* a syntax error may have hidden a global declaration */
};

/* NULL only if a limit was passed. */
struct namespace_syntax *parse_source(const struct source *source, struct arena *arena, struct parse_totals *totals,
				      struct report *report);

/* "FUNCTION_BLOCK" and so on. */
const char *pou_kind_keyword(enum pou_kind kind);

struct suggestion;
void offer_il_operators(struct suggestion *suggestion);
