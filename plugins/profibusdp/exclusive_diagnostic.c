#include "profibusdp/exclusive_diagnostic.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void dp_exclusive_diagnostic_raise(struct dp_exclusive_diagnostic *condition, const struct pss4k_diagnostic *diagnostic,
				   const char *format, ...)
{
	struct error text;
	va_list arguments;
	va_start(arguments, format);
	vsnprintf(text.message, sizeof(text.message), format, arguments);
	va_end(arguments);
	if (condition->active == diagnostic && !strcmp(condition->text.message, text.message))
		return;
	dp_exclusive_diagnostic_clear(condition);
	condition->active = diagnostic;
	condition->text = text;
	condition->host->raise(condition->host, diagnostic, condition->location, "%s", text.message);
}

void dp_exclusive_diagnostic_clear(struct dp_exclusive_diagnostic *condition)
{
	if (condition->active)
		condition->host->clear(condition->host, condition->active, condition->location);
	condition->active = NULL;
}
