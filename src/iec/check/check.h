/* Syntax trees to the checked program. */
#pragma once

#include "iec/check/held_messages.h"

typedef LIST_OF(struct namespace_syntax *) file_list;

/* Fills the unit, whose arena holds the trees. The user's declarations hide the library's. `held` is NULL, or owns the
 * report. */
void check_unit(struct iec_unit *unit, file_list library, file_list files, struct parse_totals totals,
		const struct iec_options *options, struct held_messages *held, struct report *report);

/* False if the program cannot run on that kind of resource. Warns of mixed input interfaces on an FS one. */
bool check_placement(const struct pou *program, struct span span, bool is_failsafe, bool *warned,
		     struct report *report);

/* The PROGRAM with a dotted name; NULL if there is none, and then the report, unless it is NULL, says why. */
struct pou *find_program(const struct iec_unit *unit, struct iec_name name, struct report *report);
