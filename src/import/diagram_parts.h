/* The steps of diagram_finish(), in their order. */
#pragma once

#include "import/diagram.h"

/* diagram_wires.c: gives each wire its source, and adds the wires that names imply. */
void diagram_resolve_wires(struct diagram *diagram, struct report *report);
/* diagram_chart.c: finds the steps of each transition, and the action blocks of each step. */
void diagram_link_chart(struct diagram *diagram, struct report *report);
/* diagram_networks.c */
void diagram_find_networks(struct diagram *diagram);
/* Marks what leads to no effect. */
void diagram_find_unused(struct diagram *diagram);
