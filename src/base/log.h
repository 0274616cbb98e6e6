/* The one place that writes to standard error. Not for real-time threads. */
#pragma once

#include "base/memory.h"

enum log_level {
	LOG_LEVEL_ERROR,
	LOG_LEVEL_WARNING,
	LOG_LEVEL_INFO
};

/* One line, "PROGRAM: error: TEXT". Control characters in it are replaced. */
PRINTF_LIKE(2) void log_message(enum log_level level, const char *format, ...);

/* Writes text that already has its form, such as a report. */
void log_verbatim(const char *text);
