/*
 * A diagnostic about something that happens rather than lasts, such as a malformed frame. It stays
 * active until that has not happened for ten seconds, so a noisy peer cannot flood the log.
 */
#pragma once

#include "common/loop_events.h"

struct transient_diagnostic {
	struct pss4k_host *host;
	const struct pss4k_diagnostic *diagnostic;
	const char *location;
	struct timer timer;
};

/* `location` is not copied. */
void transient_diagnostic_init(struct transient_diagnostic *transient, struct pss4k_host *host,
			       const struct pss4k_diagnostic *diagnostic, const char *location);
void transient_diagnostic_release(struct transient_diagnostic *transient);

PSS4K_PRINTF(2) void transient_diagnostic_raise(struct transient_diagnostic *transient, const char *format, ...);
