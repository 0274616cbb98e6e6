#include "base/log.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>

static log_sink *redirection;

void log_redirect(log_sink *sink)
{
	redirection = sink;
}

static void log_line(enum log_level level, const struct log_field *fields, const char *format, va_list arguments)
{
	static const char *const labels[] = {
		[LOG_LEVEL_ERROR] = "error: ",
		[LOG_LEVEL_WARNING] = "warning: ",
		[LOG_LEVEL_INFO] = "",
	};
	char line[2048];
	vsnprintf(line, sizeof(line), format, arguments);
	for (char *at = line; *at; at++)
		if ((unsigned char)*at < ' ' || *at == 0x7F)
			*at = '?';
	if (!redirection || !redirection(level, fields, line))
		fprintf(stderr, "%s: %s%s\n", program_invocation_short_name, labels[level], line);
}

void log_message(enum log_level level, const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	log_line(level, NULL, format, arguments);
	va_end(arguments);
}

void log_with_fields(enum log_level level, const struct log_field *fields, const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	log_line(level, fields, format, arguments);
	va_end(arguments);
}

void log_verbatim(const char *text)
{
	fputs(text, stderr);
}
