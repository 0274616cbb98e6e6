/* Syntax trees to the checked program. */
#pragma once

#include "iec/check/model.h"

typedef LIST_OF(struct namespace_syntax *) file_list;

/* Fills the unit, whose arena holds the trees. The user's declarations hide the library's. */
void check_unit(struct iec_unit *unit, file_list library, file_list files, struct parse_totals totals,
		struct report *report);

/* The PROGRAM with a dotted name; NULL after reporting why there is none. */
struct pou *find_program(const struct iec_unit *unit, struct iec_name name, struct report *report);
