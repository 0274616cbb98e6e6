#include "base/log.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>

void log_message(enum log_level level, const char *format, ...)
{
	static const char *const labels[] = {
		[LOG_LEVEL_ERROR] = "error: ",
		[LOG_LEVEL_WARNING] = "warning: ",
		[LOG_LEVEL_INFO] = "",
	};
	char line[2048];
	va_list arguments;
	va_start(arguments, format);
	vsnprintf(line, sizeof(line), format, arguments);
	va_end(arguments);
	for (char *at = line; *at; at++)
		if ((unsigned char)*at < ' ' || *at == 0x7F)
			*at = '?';
	fprintf(stderr, "%s: %s%s\n", program_invocation_short_name, labels[level], line);
}

void log_verbatim(const char *text)
{
	fputs(text, stderr);
}
