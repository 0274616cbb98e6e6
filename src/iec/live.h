/* The diagrams of a unit, and where the running code records the state of each of their parts. */
#pragma once

#include "iec/iec.h"
#include "import/diagram.h"

enum iec_probe_kind {
	IEC_PROBE_NONE,  /* not recorded: a constant, a string or a structure, or anything in a FUNCTION */
	IEC_PROBE_TRUE,  /* always: a left rail */
	IEC_PROBE_FIELD, /* at `offset` in an instance of the diagram's `owner` */
};

struct iec_probe {
	enum iec_probe_kind kind;
	enum ir_kind type; /* a scalar */
	uint32_t offset;
	uint8_t mask;            /* a BOOL is TRUE if its byte has one of these bits */
	const char *enumeration; /* the name of its type, if that is one; else NULL */
};

struct iec_element_state {
	/* One for each output. A wire carries what its source's output does. */
	struct iec_probe *outputs;
	struct iec_probe active;   /* a step is active; a transition fired in the last cycle */
	struct iec_probe time;     /* a step's T */
	struct iec_probe *actions; /* one for each of its `actions` with a qualifier of the standard: it is running */
};

struct iec_diagram {
	const struct diagram *model;
	const char *owner; /* the program or function block, as the IR names its type; NULL for a FUNCTION */
	struct iec_element_state *elements; /* beside the model's */
	/* Beside the model's networks: it ran in the last call. Recorded only where a jump or return could skip it. */
	struct iec_probe *networks;
};

/* In the order of their declaration. They last as long as the unit. */
size_t iec_diagrams(const struct iec_unit *unit, const struct iec_diagram *const **diagrams);
