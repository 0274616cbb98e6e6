/* The vendors' pragmas that change what a program means: conditions, and a few attributes. Others are ignored. */
#pragma once

#include "base/report.h"
#include "iec/syntax/lexer.h"

/* For one file; starts as zeros. */
struct pragmas {
	struct arena arena;
	struct name_map defined;
	LIST_OF(struct condition {
		struct span span;
		bool is_active;
		bool is_decided; /* no later branch can be active */
	})
	conditions;
	uint8_t attributes; /* enum attribute, for the next token */
};

/* The end of the pragma that starts at `at`, or NULL. */
const char *pragma_end(const char *at);

void pragma_read(struct pragmas *pragmas, struct span pragma, struct report *report);

/* Whether the text at this point is left out by a condition. */
bool pragmas_exclude(const struct pragmas *pragmas);

/* Reports a condition that is still open, and frees all. */
void pragmas_finish(struct pragmas *pragmas, struct report *report);
