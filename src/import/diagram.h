/* The model of a graphical body, whichever editor it comes from: elements, and the wires between their pins. */
#pragma once

#include "base/derivation.h"

#define DIAGRAM_NONE UINT32_MAX

enum diagram_language {
	DIAGRAM_LD,
	DIAGRAM_FBD,
	DIAGRAM_CFC,
	DIAGRAM_SFC
};

/* Unless a line says otherwise, an element has one input and one output, of which either may be without wires. */
enum element_kind {
	ELEMENT_LEFT_RAIL,
	ELEMENT_RIGHT_RAIL,
	ELEMENT_CONTACT,         /* `text` is its variable; has a `modifier` */
	ELEMENT_COIL,            /* likewise; it passes its input on */
	ELEMENT_BLOCK,           /* `text` is what it calls; has any number of named pins, EN and ENO among them */
	ELEMENT_CODE,            /* a box of Structured Text in `text`; its pins are EN and ENO, if it has any */
	ELEMENT_IN_VARIABLE,     /* `text` is an expression; has a `modifier` */
	ELEMENT_OUT_VARIABLE,    /* `text` is a variable; has a `modifier` */
	ELEMENT_IN_OUT_VARIABLE, /* writes as an output variable does; its output reads the variable */
	ELEMENT_CONNECTOR,       /* `text` is its name */
	ELEMENT_CONTINUATION,    /* of the connector named `text` */
	ELEMENT_JUNCTION,        /* a point where wires meet; it is not drawn as a symbol */
	ELEMENT_LABEL,           /* `text` */
	ELEMENT_JUMP,            /* to the label `text`; has a `modifier` */
	ELEMENT_RETURN,          /* has a `modifier` */
	ELEMENT_COMMENT,         /* `text` */
	ELEMENT_STEP,            /* `text` is its name */
	/* Input 0 comes from its steps. Its condition is `text`, or else the wires of input 1; has a `modifier`. */
	ELEMENT_TRANSITION,
	ELEMENT_JUMP_STEP, /* to the step or the simultaneous divergence named `text` */
	ELEMENT_SELECTION_DIVERGENCE,
	ELEMENT_SELECTION_CONVERGENCE, /* may have an input for each branch */
	ELEMENT_SIMULTANEOUS_DIVERGENCE,
	ELEMENT_SIMULTANEOUS_CONVERGENCE, /* likewise */
	ELEMENT_ACTION_BLOCK,             /* `actions`; its input comes from their step */
	ELEMENT_KIND_COUNT
};

enum modifier {
	MODIFIER_NEGATED = 1 << 0,
	MODIFIER_RISING = 1 << 1,
	MODIFIER_FALLING = 1 << 2,
	MODIFIER_SET = 1 << 3,
	MODIFIER_RESET = 1 << 4,
	MODIFIER_EDGES = MODIFIER_RISING | MODIFIER_FALLING,
};

enum qualifier {
	QUALIFIER_N,
	QUALIFIER_R,
	QUALIFIER_S,
	QUALIFIER_P,
	QUALIFIER_P1,
	QUALIFIER_P0,
	QUALIFIER_L, /* from here to SL, each has a duration */
	QUALIFIER_D,
	QUALIFIER_SD,
	QUALIFIER_DS,
	QUALIFIER_SL,
	QUALIFIER_ENTRY, /* CODESYS's three actions of a step itself */
	QUALIFIER_MAIN,
	QUALIFIER_EXIT,
	QUALIFIER_COUNT
};

/* The flags of a CODESYS chart. Each that is in use is a variable of its POU. */
enum chart_flag {
	CHART_INIT,
	CHART_RESET,
	CHART_PAUSE,
	CHART_TIP,
	CHART_TIP_MODE,
	CHART_ENABLE_LIMIT,
	CHART_QUIT_ERROR, /* the last input */
	CHART_TRANS,
	CHART_ERROR,
	CHART_CURRENT_STEP, /* from here on, strings */
	CHART_ERROR_STEP,
	CHART_ERROR_POU,
	CHART_FLAG_COUNT
};

/* Indexed by these enumerations. */
extern const char *const qualifier_names[QUALIFIER_COUNT], *const chart_flag_names[CHART_FLAG_COUNT];

/* In the editor's units; y grows downwards. */
struct diagram_point {
	int32_t x, y;
};

/* `text` is NULL if there is none. The compiler parses it as Structured Text. */
struct diagram_text {
	const char *text;
	struct span span;
};

/* It belongs to the input at which it ends. Several on one input are an OR. */
struct diagram_wire {
	uint32_t source, output;             /* an element, and one of its outputs */
	const char *source_id, *output_name; /* a reader may give these instead; the name may be NULL */
	LIST_OF(struct diagram_point) path;  /* from the input to the source, on the canvas; empty if not stored */
	bool is_implied;                     /* not drawn: to a continuation, or from a jump to its step */
	bool may_be_skipped; /* its branch does not run if another wire on this input is TRUE; such wires come last */
};

struct diagram_pin {
	const char *name;              /* "" unless it is a block's */
	uint8_t modifier;              /* enum modifier */
	bool is_in_out;                /* it is listed both as an input and as an output */
	struct diagram_point position; /* from the element's corner */
	LIST_OF(struct diagram_wire) wires;
};

struct diagram_action {
	enum qualifier qualifier;
	struct diagram_text name; /* of an action or a BOOL variable */
	struct diagram_text duration, indicator;
	/* What to show for an action that is written in the block. The reader declares it under a name of its own. */
	const char *inline_text;
};

typedef LIST_OF(uint32_t) element_list;

struct diagram_element {
	enum element_kind kind;
	const char *id;            /* the editor's; may be NULL */
	struct span span;          /* for messages, which then name the element */
	struct source_place place; /* its text is set by diagram_finish() */
	struct diagram_point position, size;
	uint32_t network; /* DIAGRAM_NONE for a chart's own elements, and may be for rails, labels and comments */
	uint32_t order;   /* the stated order of execution from 1, or a transition's priority plus 1; 0 for none */
	uint8_t modifier; /* enum modifier */
	struct diagram_text text;
	LIST_OF(struct diagram_pin) inputs, outputs;

	/* A block: what is written in it and above it. */
	const char *type_name, *instance_name;
	bool has_unnamed_pins; /* the names of its inputs are made up, so their order counts */
	/* An output variable that is written on a block's pin, and so is stored as soon as the block has run. */
	bool is_attached;

	/* A step. Its `actions` are those that are in no action block. */
	bool is_initial;
	struct diagram_text minimum_time, maximum_time;
	LIST_OF(struct diagram_action) actions;

	/* Set by diagram_finish(). */
	element_list from, to; /* a transition's steps */
	/* Beside `from`. Steps with one number are alternatives, of which one is enough; they follow each other. */
	element_list branches;
	element_list action_blocks; /* a step's */
	bool is_unused;             /* it leads to nothing that has an effect, and is not compiled */
};

struct diagram_network {
	const char *title, *comment; /* may be NULL */
	element_list elements;       /* set by diagram_finish() */
};

struct diagram {
	struct arena *arena;
	enum diagram_language language;
	const char *name; /* "Main", or "Main.Fill" for an action, a transition or a method */
	struct span span;
	LIST_OF(struct diagram_element *) elements;
	/* If a reader gives none, each group of connected elements becomes one, from top to bottom. */
	LIST_OF(struct diagram_network) networks;
	bool has_positions;            /* else all are 0, and the order of `elements` counts */
	bool has_sizes;                /* and positions of pins; CODESYS's CFC has only positions, on a coarse grid */
	bool has_own_networks;         /* the reader gave them, and they run in their order; set by diagram_finish() */
	bool is_transition;            /* the body of a named transition */
	bool is_textual;               /* a chart in the standard's text; it has steps, transitions and jumps only */
	bool runs_blocks_by_position;  /* and not only when their outputs are needed */
	bool tests_active_transitions; /* ... only, whatever the dialect does */
	uint32_t flags;                /* a bit for each enum chart_flag that is in use */
};

/* For readers. */

struct diagram *diagram_create(struct arena *arena, enum diagram_language language, const char *name, struct span span);
/* Has one input and one output, but for a block and a box of code. Its index is `place.element`. */
struct diagram_element *diagram_add(struct diagram *diagram, enum element_kind kind, struct span span);
/* False after an error. Call it before each element that is added. */
bool diagram_has_room(const struct diagram *diagram, struct span span, struct report *report);
/* A text of the element. It has none if the span is empty. */
struct diagram_text diagram_text(struct diagram *diagram, const struct diagram_element *element, struct span text);
/* The same for words that are not in the file as they stand. */
struct diagram_text diagram_words(struct diagram *diagram, const struct diagram_element *element, const char *words);
/* The pin stays where it is until the next is added. */
struct diagram_pin *diagram_add_pin(struct diagram *diagram, struct diagram_element *element, bool is_output,
				    const char *name);
struct diagram_wire *diagram_connect(struct diagram *diagram, struct diagram_pin *input, uint32_t source,
				     uint32_t output);
/* QUALIFIER_COUNT if there is none of that name. No name stands for N. */
enum qualifier qualifier_named(struct span name);

/* Resolves ids and names, finds the networks and the links of a chart, and names the places. False after an error. */
bool diagram_finish(struct diagram *diagram, struct report *report);

/* Whether it is a step, a transition, or one of the elements between them or beside them. */
static inline bool is_chart_element(const struct diagram_element *element)
{
	return element->kind >= ELEMENT_STEP;
}

static inline bool qualifier_is_timed(enum qualifier qualifier)
{
	return qualifier >= QUALIFIER_L && qualifier <= QUALIFIER_SL;
}
