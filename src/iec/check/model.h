/* The checked program: its types, variables and POUs. The checker builds it, and lowering reads it. */
#pragma once

#include "iec/syntax/syntax.h"

/* Declarations may stand in any order, so each is worked out when it is first needed. */
enum progress {
	PROGRESS_WAITING,
	PROGRESS_BUSY,
	PROGRESS_DONE
};

enum type_form {
	FORM_ERROR, /* already reported; it fits everywhere, so that nothing is reported twice */
	FORM_VOID,
	FORM_SCALAR, /* enumerations and subranges too */
	FORM_STRING,
	FORM_ARRAY, /* of one dimension; see `continues` */
	FORM_RECORD,
	FORM_REFERENCE,
	FORM_INTERFACE,  /* a reference to an instance */
	FORM_OPEN_ARRAY, /* ARRAY[*] of `length` dimensions: a reference, with its bounds in hidden parameters */
	FORM_NULL,
};

struct layout {
	enum progress progress;
	uint32_t size, alignment, depth;
	bool holds_block;
	bool holds_safe, holds_standard; /* SAFE data, and any other */
	bool holds_diagnostic;
	bool holds_instance_path, holds_exit; /* a string with that attribute; a block with FB_exit */
	bool holds_address;                   /* a reference, or a part of the process image */
	bool holds_polymorphic;               /* such an instance knows its own address, so a plain copy will not do */
};

struct type {
	enum type_form form;
	enum ir_kind kind;
	uint32_t id;
	const char *name; /* NULL unless it was declared with one */
	struct span span;
	uint32_t length;
	struct type *element; /* also what a reference points to */
	int64_t low, high;
	bool is_subrange, continues, is_instant, is_safe;
	enum ir_kind time_kind; /* of the time that this UDINT stores in 32 bits; else zero. See short_time.c */
	enum reference_style style;
	unsigned generic_classes; /* what ANY or one of its variants accepts */
	struct enumeration *enumeration;
	struct record *record;
	struct symbol *with_initial; /* the declaration that gives the type its initial value, if any does */
	struct layout layout;
};

struct enumerator {
	struct iec_name name;
	union ir_value value;
	struct type *type;
	struct enumerator *same_name; /* of another enumeration in the same scope */
};

struct enumeration {
	enum progress progress;
	const struct type_syntax *syntax;
	struct scope *scope;
	struct enumerator *values;
	uint32_t first;        /* the value that a variable starts with */
	uint32_t count, known; /* the first `known` have their values */
	struct name_map by_name;
};

/* What a namespace, POU or structure declares. Variables have names of their own, so `ton : TON` is fine. */
struct members {
	const char *name; /* qualified; NULL for the global ones */
	struct name_map variables, enumerators, symbols;
	const struct members *only_within; /* of a namespace that is INTERNAL, or lies in one that is */
};

/* One place in the text. A namespace has a scope for each time that it is opened. */
struct scope {
	struct scope *parent;
	struct members *members;
	const expression_list *using_names;
	LIST_OF(struct members *) usings;
	enum dialect_id dialect;
	struct object *object; /* see unused.c; NULL in a dialect where every error counts */
	struct record *record; /* whose inherited members are visible here */
	struct pou *pou;
};

enum symbol_kind {
	SYMBOL_TYPE,
	SYMBOL_POU,
	SYMBOL_NAMESPACE
};

struct symbol {
	enum symbol_kind kind;
	struct iec_name name;
	struct scope *scope;
	const struct members *only_within; /* the namespace that it is INTERNAL to */
	struct pou *pou;
	struct members *members;
	const struct declaration *declaration;
	struct type *type;
	struct initial *initial;
	enum progress type_progress, initial_progress;
};

typedef LIST_OF(struct variable *) variable_list;
typedef LIST_OF(struct record *) record_list;
typedef LIST_OF(struct pou *) pou_list;
typedef LIST_OF(struct object *) object_list;

/* A structure, block, class or interface. */
struct record {
	uint32_t id;
	struct type *type;
	struct scope *scope;
	struct pou *pou; /* NULL for a structure */
	const struct expression *base_name;
	struct record *base;
	record_list interfaces; /* all of them, direct or not */
	record_list classes;    /* the instantiable ones that are, extend or implement this */
	variable_list fields;   /* in memory order; aliases among them take none */
	struct variable *base_field;
	/* The hidden first fields of a polymorphic block without a base: its `id`, and a reference to all of it. */
	struct variable *class_field, *this_field;
	struct name_map dispatchers;
	struct initial *header_initial; /* renews those two throughout a copy; NULL until one is made */
	enum progress inheritance;
	uint32_t inheritance_depth;
	bool is_union;    /* or a STRUCT OVERLAP */
	bool is_relative; /* its fields state their offsets */
	bool has_syntax_error, is_polymorphic;
	bool has_after_init; /* one of its own methods is marked 'call_after_init' */
	uint32_t packing;    /* the most that its fields are aligned to by 'pack_mode'; else 0 */
	struct layout layout;
};

enum storage {
	STORAGE_STATIC,
	STORAGE_FIELD,
	STORAGE_LOCAL
};

struct variable {
	uint32_t id;
	struct iec_name name;
	const char *path;                      /* a static one's name in the root */
	const struct declaration *declaration; /* NULL if the compiler made it */
	enum token_kind section;
	enum storage storage;
	struct scope *scope;
	struct record *owner; /* of a field */
	struct pou *pou;      /* of a local */
	struct type *type;
	struct type *stored_type; /* differs for an in-out that is kept as a reference, and for a bit */
	struct initial *initial;
	enum progress type_progress, initial_progress;
	uint32_t offset;
	uint8_t bit;            /* of the byte at `offset`, if `is_bit` */
	uint32_t field_flags;   /* enum ir_field_flag */
	struct variable *alias; /* the static variable behind VAR_EXTERNAL or a fixed address */
	struct variable *valid; /* an input's valid bit */
	struct variable *edge_memory, *edge_value;
	variable_list bounds;        /* of an open array: low and high for each dimension */
	variable_list passed_locals; /* the locals that are passed to this in-out */
	uint32_t position;           /* among its POU's `passed` */
	uint32_t last_call;          /* the last call that named it, to find an argument that is given twice */
	struct configured_instance *configured;
	struct node *exchange; /* of a fixed address that may overlap others: the block that brings them in line */
	const struct iec_diagnostic *diagnostic;
	bool is_constant, is_bit;
	bool is_borrowed; /* an in-out that stands for the caller's variable directly */
	bool is_copied;   /* an in-out that is a plain field, and so an input and an output at once */
	bool is_written;
	bool is_per_call;      /* stands in the root for a local of a recursive function, once for each depth */
	bool is_library;       /* a global of the library */
	bool is_address_taken; /* a local whose address is taken, and which therefore lives in the task's memory */
};

struct dispatch_target {
	uint32_t class_id;
	struct pou *pou;
};

struct pou {
	uint32_t id;
	enum pou_kind kind;
	const char *name; /* qualified */
	struct span span;
	const struct pou_syntax *syntax; /* NULL for the cycle of a configured instance */
	struct scope *scope;
	struct record *record; /* of a block */
	struct record *self;   /* whose instance the code works on; NULL for a function */
	variable_list variables;
	struct variable *result, *enable_in, *enable_out;

	enum progress signature;
	variable_list parameters; /* inputs, in-outs and outputs as declared, the inherited first */
	variable_list passed;     /* what a call hands over, in order; a block's others are fields */
	uint32_t input_count, in_out_count;

	struct node *body;
	uint32_t label_count;
	struct diagram_state *diagram; /* NULL unless its body is one */
	const char *place;             /* of an action in its chart, for faults; or NULL */
	/* A dispatcher has no body: it takes a reference to an instance, and calls the method of its class. */
	LIST_OF(struct dispatch_target) targets;
	bool is_dispatcher;
	bool is_library, is_sealed;
	bool recurs;      /* it may be called while it runs, and its dialect gives each call all its own locals */
	bool is_unusable; /* it has errors, or needs what has, and nothing reaches it */
	pou_list callees;
	/* The temporaries that it passes to in-outs, but for those that hold a constant. */
	LIST_OF(struct in_out_copy {
		struct variable *copy;
		const struct pou *callee;
	})
	in_out_copies;

	bool writes_outside;   /* it, or what it calls, may change something other than its own locals */
	variable_list globals; /* that its code names */
	/* Why it is an FS block: a variable of a SAFE type, its own or of what it uses. NULL if it is none. */
	const struct variable *safe_variable;
	/* Standard data that it, or what it uses, reads from the process image or a global; or NULL. */
	const struct variable *standard_source;
	struct variable *named_instance; /* of a program that other code calls by its name */
	bool is_called_by_code;          /* ... and that code is no test */
};

/* An initial value. What it leaves out keeps the value that the type gives. */
struct initial {
	struct node *value; /* for the whole; else NULL */
	LIST_OF(struct initial_part {
		struct variable *field;  /* NULL in an array */
		uint32_t count;          /* elements in a row, over all dimensions */
		struct initial *initial; /* NULL to skip them */
	})
	parts;
	/* Or a statement that works on a block, for which `instance` stands. */
	struct node *statement;
	struct variable *instance;
	struct initial *next; /* is applied after this one */
};

/* A program instance of the CONFIGURATION. */
struct configured_instance {
	struct variable *variable;
	struct pou *cycle;                    /* connects and calls it */
	LIST_OF(struct node *) before, after; /* for variables that VAR_CONFIG gives an address */
};

struct iec_unit {
	struct arena arena;
	uint32_t token_count, variable_count;
	bool mixes_overflow_rules; /* integers wrap around in some sources, and not in all */
	LIST_OF(struct type *) types;
	record_list records;
	pou_list pous;
	variable_list statics; /* each after those that its initial value reads */
	struct scope *global;
	struct type *elementary[IR_KIND_COUNT]; /* the error type for other kinds, which a failed node may have */
	struct type *safe[IR_WSTRING + 1];

	LIST_OF(struct iec_name) main_programs, test_names;
	pou_list tests;
	LIST_OF(const struct iec_diagram *) diagrams;
	struct iec_name configuration;
	LIST_OF(struct iec_task) tasks;
	struct node *configured_values; /* VAR_CONFIG's initial values; NULL without any */
};

/* What a scalar starts as, unless a declaration says otherwise. */
static inline union ir_value first_value(const struct type *type)
{
	return type->enumeration ? type->enumeration->values[type->enumeration->first].value
				 : (union ir_value){ .signed_value = type->low };
}

/* The kind of what reading a variable of this type gives. */
static inline enum ir_kind value_kind(const struct type *type)
{
	return type->time_kind ? type->time_kind : type->kind;
}

static inline bool is_instance_path(const struct variable *field)
{
	return field->storage == STORAGE_FIELD && field->declaration &&
	       (field->declaration->type->attributes & ATTRIBUTE_INSTANCE_PATH) &&
	       field->stored_type->kind == IR_STRING;
}

/* Once the type is laid out. */
static inline bool is_safe_data(const struct type *type)
{
	return type->layout.holds_safe && !type->layout.holds_standard && !type->layout.holds_block;
}

static inline struct type *without_arrays(const struct type *type)
{
	while (type->form == FORM_ARRAY)
		type = type->element;
	return (struct type *)type;
}

/* The record that it extends, directly or not, and that extends nothing; else itself. */
static inline struct record *root_ancestor(const struct record *record)
{
	while (record->base)
		record = record->base;
	return (struct record *)record;
}

static inline bool is_aggregate(const struct type *type)
{
	return type->form == FORM_STRING || type->form == FORM_ARRAY || type->form == FORM_RECORD;
}
