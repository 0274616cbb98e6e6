/* One of several diagnostics that exclude each other. A master that repeats its mistake makes one log entry. */
#pragma once

#include "base/error.h"
#include "pss4k/host.h"

struct dp_exclusive_diagnostic {
	struct pss4k_host *host;
	const char *location;
	const struct pss4k_diagnostic *active; /* or NULL */
	struct error text;
};

/* Takes the place of the active one. */
PRINTF_LIKE(3)
void dp_exclusive_diagnostic_raise(struct dp_exclusive_diagnostic *condition, const struct pss4k_diagnostic *diagnostic,
				   const char *format, ...);
void dp_exclusive_diagnostic_clear(struct dp_exclusive_diagnostic *condition);

static inline bool dp_exclusive_diagnostic_is_fault(const struct dp_exclusive_diagnostic *condition)
{
	return condition->active && condition->active->severity != PSS4K_SEVERITY_INFO;
}
