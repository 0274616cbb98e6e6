/*
 * Checked code. Every conversion is explicit, every operation is one of the IR, and statements are
 * a flat list with labels and jumps, so ST and IL look the same here.
 */
#pragma once

#include "iec/check/model.h"

enum node_kind {
	NODE_ERROR,
	NODE_CONSTANT, /* `value`, `characters`, or the null reference */
	/* Places. */
	NODE_VARIABLE, /* a static or local `variable` */
	NODE_SELF,
	NODE_FIELD,   /* `variable` of a */
	NODE_ELEMENT, /* a[b] */
	NODE_TARGET,  /* a^ */
	NODE_VIEW,    /* a as another type */
	NODE_PART,    /* the bits of a from bit `extra` on; only until it is read or assigned */

	NODE_PROPERTY, /* of instance a, with `pou` as one of its methods; only as the target of an assignment */

	NODE_OPERATION,   /* `opcode` with `extra` on a to d */
	NODE_CONDITIONAL, /* a ? b : c, computing only one; without a type, b and c are statements or NULL */
	NODE_CALL,        /* `pou` on instance a, with `list` for its passed parameters */
	NODE_BLOCK,       /* the statements in `list`, then the value a, if any */
	NODE_ASSIGN,      /* a := b */
	NODE_INITIALISE,  /* gives a the initial value of its type, and then `initial`; `extra` is an enum initialise */

	/* Only in a POU's body itself. Labels are numbered within it. */
	NODE_LABEL,  /* `extra` */
	NODE_JUMP,   /* to `extra`, by `opcode` and a */
	NODE_SWITCH, /* on a, to the labels in `cases`, else to `extra` */
};

enum initialise {
	INITIALISE_AFRESH,
	INITIALISE_NEW,  /* a local at the start of its call */
	INITIALISE_OVER, /* apply only `initial`, over what is there */
};

enum node_flag {
	/* These two hold for a node if they do for any part of it. */
	HAS_EFFECTS = 1 << 0,
	MAY_FAULT = 1 << 1,
	IS_UNTYPED = 1 << 2,      /* a plain number, held as LINT, ULINT or LREAL until its use gives it a type */
	IS_PATTERN = 1 << 3,      /* ... that was written as bits, such as 16#FF */
	IS_NAMED = 1 << 4,        /* comes from a declared constant */
	IS_WIDENED = 1 << 5,      /* wide only by the compiler's choice, so narrowing it deserves no warning */
	IS_EN_CALL = 1 << 6,      /* the NODE_CONDITIONAL of a call with EN */
	IS_THIS = 1 << 7,         /* THIS or SUPER */
	IS_READ_ONLY = 1 << 8,    /* a global that was declared VAR_EXTERNAL CONSTANT */
	IS_CAST_TO_SAFE = 1 << 9, /* converted to a SAFE type by name */
	IS_PROMOTED = 1 << 10,    /* an operation in 32 bits on narrower integers; see `narrow` */
};

typedef LIST_OF(struct node *) node_list;

struct node {
	enum node_kind kind : 8;
	enum ir_opcode opcode : 8;
	uint16_t flags;
	uint16_t height;
	uint32_t extra;
	struct type *type;
	struct span span;
	union {
		struct node *operands[4];
		struct {
			struct node *a, *b, *c, *d;
		};
	};
	union {
		union ir_value value;
		const void *characters;
		struct variable *variable;
		struct initial *initial;
		struct pou *pou;
		struct node *narrow; /* the same value in the type of the operands */
	};
	union {
		node_list list;
		LIST_OF(struct ir_case) cases;
	};
};

static inline bool is_place(const struct node *node)
{
	return node->kind >= NODE_VARIABLE && node->kind <= NODE_PART;
}

static inline bool failed(const struct node *node)
{
	return node->type->form == FORM_ERROR;
}
