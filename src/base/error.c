#include "base/error.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static void compose(struct error *error, const char *cause, const char *format, va_list arguments)
{
	if (!error)
		return;
	/* The arguments and the cause may point into the old message. */
	struct error composed;
	vsnprintf(composed.message, sizeof(composed.message), format, arguments);
	size_t length = strlen(composed.message);
	if (cause && length + 2 < sizeof(composed.message)) {
		size_t room = sizeof(composed.message) - length;
		snprintf(composed.message + length, room, ": %.*s", (int)room - 3, cause);
	}
	*error = composed;
}

bool error_set(struct error *error, const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	compose(error, NULL, format, arguments);
	va_end(arguments);
	return false;
}

bool error_set_errno(struct error *error, const char *format, ...)
{
	int number = errno;
	char buffer[128];
	va_list arguments;
	va_start(arguments, format);
	compose(error, strerror_r(number, buffer, sizeof(buffer)), format, arguments);
	va_end(arguments);
	errno = number;
	return false;
}

bool error_prefix(struct error *error, const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	compose(error, error ? error->message : NULL, format, arguments);
	va_end(arguments);
	return false;
}
