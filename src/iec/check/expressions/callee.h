/* What the name before a call's brackets stands for. */
#pragma once

#include "iec/check/standard/standard.h"

struct callee {
	struct pou *pou; /* NULL for a standard function */
	struct node *instance;
	struct standard_name standard;
};

/* False after an error. */
bool resolve_callee(struct checker *checker, const struct expression *name, struct callee *callee);
