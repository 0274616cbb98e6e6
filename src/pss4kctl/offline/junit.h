/* Test results as JUnit XML. */
#pragma once

#include "base/text.h"
#include "pss4kctl/offline/test_run.h"

struct test_result {
	const char *suite, *name; /* results of one suite follow each other, and share the pointer */
	enum test_outcome outcome;
	const char *cause, *message; /* in a few words, and with the place; "" if it passed */
	int64_t duration_ns;
};

void junit_append(struct text *xml, const struct test_result *results, size_t count);
