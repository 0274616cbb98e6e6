#include "pss4kd/journal.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

#define SD_JOURNAL_SUPPRESS_LOCATION
#include <systemd/sd-journal.h>

#include "base/arena.h"
#include "base/log.h"

static struct iovec assignment(struct arena *arena, const char *prefix, const char *name, const char *value)
{
	char *text = arena_format(arena, "%s%s=%s", prefix, name, value);
	return (struct iovec){ text, strlen(text) };
}

static bool send_line(enum log_level level, const struct log_field *fields, const char *line)
{
	static const char *const priorities[] = {
		[LOG_LEVEL_ERROR] = "3", [LOG_LEVEL_WARNING] = "4", [LOG_LEVEL_INFO] = "6"
	};
	struct arena arena = { 0 };
	LIST_OF(struct iovec) entry = { 0 };
	LIST_PUSH(&arena, entry, assignment(&arena, "", "MESSAGE", line));
	LIST_PUSH(&arena, entry, assignment(&arena, "", "PRIORITY", priorities[level]));
	LIST_PUSH(&arena, entry, assignment(&arena, "", "SYSLOG_IDENTIFIER", program_invocation_short_name));
	for (const struct log_field *field = fields; field && field->name; field++)
		if (*field->value)
			LIST_PUSH(&arena, entry, assignment(&arena, "PSS4K_", field->name, field->value));
	bool is_sent = sd_journal_sendv(entry.items, (int)entry.count) >= 0;
	arena_release(&arena);
	return is_sent;
}

void journal_adopt_log(void)
{
	const char *stream = getenv("JOURNAL_STREAM");
	struct stat status;
	char own[48];
	if (!stream || fstat(STDERR_FILENO, &status))
		return;
	snprintf(own, sizeof(own), "%llu:%llu", (unsigned long long)status.st_dev, (unsigned long long)status.st_ino);
	if (strcmp(stream, own) == 0)
		log_redirect(send_line);
}
