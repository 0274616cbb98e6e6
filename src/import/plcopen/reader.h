/* What the parts of the PLCopen reader share. */
#pragma once

#include "base/names.h"
#include "import/composer.h"
#include "import/diagram.h"
#include "import/import.h"
#include "import/xml.h"

struct plcopen {
	struct import *import;
	struct arena *arena;
	struct report *report;
	bool is_codesys;
	const struct xml_node *chart_settings; /* the project's defaults; may be NULL */
	struct composer text;                  /* of the type, the list of variables or the POU being read */

	/* Of that POU. */
	const char *pou_name;
	LIST_OF(struct inline_body {
		const char *name;
		const struct xml_node *body;
		const struct diagram_element *element;
		bool is_transition;
	})
	inline_bodies; /* become its actions and transitions */
};

/* plcopen.c */

/* Whether a `data` element is the vendor's addition of that name, which is the end of its URL. */
bool is_addition(const struct xml_node *data, const char *name);
/* What the node's addition of that name holds; NULL if it has none. */
const struct xml_node *addition(const struct xml_node *node, const char *name);
/* Adds an attribute's value to the text, and reports if there is none. */
void compose_attribute(struct plcopen *reader, const struct xml_node *node, const char *name);
void report_not_understood(struct plcopen *reader, struct span span, const struct xml_node *node);

/* declarations.c */

void compose_pragmas(struct plcopen *reader, const struct xml_node *node);
/* `holder` is an element such as `type` or `baseType`, and `owner` the one around it. */
void compose_type(struct plcopen *reader, const struct xml_node *owner, const char *holder);
/* False if the element is no list of variables. */
bool compose_variables(struct plcopen *reader, const struct xml_node *list);
/* The declaration as it was typed, which an export may include. False if it does not. */
bool compose_plain_text(struct plcopen *reader, const struct xml_node *node);
void read_data_type(struct plcopen *reader, const struct xml_node *node);
void read_globals(struct plcopen *reader, const struct xml_node *list);

/* pou.c: a `pou`, or an `Interface` */

void read_pou(struct plcopen *reader, const struct xml_node *node);

/* body.c. `node` is an LD, FBD, CFC or SFC element. NULL after an error. */

struct diagram *read_diagram(struct plcopen *reader, const struct xml_node *node, const char *name);
/* Adds the wires and the position of a connectionPointIn, which may be NULL. */
void read_connections(struct diagram *diagram, struct diagram_pin *input, const struct xml_node *point);
uint8_t read_modifier(const struct xml_node *node, const char *suffix);

/* chart.c */

/* What is particular to steps, transitions and the other elements of a chart. */
void read_chart_element(struct plcopen *reader, struct diagram *diagram, struct diagram_element *element,
			const struct xml_node *node);
/* `owner` is the POU or action that the chart is the body of. */
void read_chart_settings(struct plcopen *reader, struct diagram *diagram, const struct xml_node *owner);
/* A condition that is a wire from one expression becomes the transition's text. */
void inline_conditions(struct diagram *diagram);

/* beremiz.c: the folders beside the file, whose root is `project` */

void read_extensions(struct import *import, const struct xml_node *project);

/* tasks.c: the CONFIGURATION, if any of these resources runs a program */

void read_tasks(struct plcopen *reader, const struct xml_node *configuration, const struct xml_node *const *resources,
		size_t count);
