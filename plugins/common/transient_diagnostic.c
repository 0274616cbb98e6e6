#include "common/transient_diagnostic.h"

#include "base/text.h"

#define QUIET_NS SECONDS(10)

static void clear(void *context)
{
	struct transient_diagnostic *transient = context;
	transient->host->clear(transient->host, transient->diagnostic, transient->location);
}

void transient_diagnostic_init(struct transient_diagnostic *transient, struct pss4k_host *host,
			       const struct pss4k_diagnostic *diagnostic, const char *location)
{
	*transient = (struct transient_diagnostic){ .host = host, .diagnostic = diagnostic, .location = location };
	timer_init(&transient->timer, host->events, clear, transient);
}

void transient_diagnostic_release(struct transient_diagnostic *transient)
{
	timer_release(&transient->timer);
}

void transient_diagnostic_raise(struct transient_diagnostic *transient, const char *format, ...)
{
	bool is_active = transient->timer.deadline_ns != NEVER;
	timer_postpone(&transient->timer, QUIET_NS);
	if (is_active)
		return;
	struct text text = { 0 };
	va_list arguments;
	va_start(arguments, format);
	text_vprintf(&text, format, arguments);
	va_end(arguments);
	transient->host->raise(transient->host, transient->diagnostic, transient->location, "%s", text_string(&text));
	text_release(&text);
}
