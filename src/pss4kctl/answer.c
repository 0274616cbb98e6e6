#include "pss4kctl/answer.h"

#include <stdatomic.h>
#include <stdio.h>

#include "base/error.h"
#include "base/log.h"

static bool has_answered;
static atomic_flag has_error = ATOMIC_FLAG_INIT;
static struct error first_error = { "failed" };

void answer_print(const json_t *value, size_t flags)
{
	has_answered = true;
	json_dumpf(value, stdout, flags);
	putchar('\n');
}

void answer_give(json_t *value)
{
	answer_print(value, JSON_INDENT(2));
	json_decref(value);
}

void answer_show(const struct invocation *invocation, json_t *answer, void (*show)(const json_t *answer))
{
	if (invocation->json)
		answer_print(answer, JSON_INDENT(2));
	else if (show)
		show(answer);
	json_decref(answer);
}

json_t *answer_messages(const struct report *report)
{
	struct arena arena = { 0 };
	json_t *messages = json_array();
	for (size_t index = 0; index < report->mark_count; index++) {
		struct report_message message = report_message(report, index, &arena);
		json_array_append_new(messages, json_pack("{so so? so? ss so}", "file", json_word(message.path), "line",
							  message.path ? json_integer(message.line) : NULL, "column",
							  message.path ? json_integer(message.column) : NULL,
							  "severity", report_severity_name(message.severity), "text",
							  json_text(message.text)));
	}
	arena_release(&arena);
	return messages;
}

void answer_note_error(const char *text)
{
	if (!atomic_flag_test_and_set(&has_error))
		error_set(&first_error, "%s", text);
}

static bool capture_error(enum log_level level, UNUSED const struct log_field *fields, const char *line)
{
	if (level == LOG_LEVEL_ERROR)
		answer_note_error(line);
	return false;
}

void answer_expect(void)
{
	log_redirect(capture_error);
}

void answer_failure(void)
{
	if (!has_answered)
		answer_give(json_pack("{so}", "error", json_word(first_error.message)));
}
