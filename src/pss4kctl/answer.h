/* JSON on standard output. With --json, a command that fails without any gives {"error": TEXT}, as the API does. */
#pragma once

#include <jansson.h>

#include "base/json.h"
#include "base/report.h"
#include "pss4kctl/command.h"

void answer_print(const json_t *value, size_t flags);

/* Takes the value over. */
void answer_give(json_t *value);

/* Likewise if JSON was asked for; else it has `show`, which may be NULL, print the answer. */
void answer_show(const struct invocation *invocation, json_t *answer, void (*show)(const json_t *answer));

/* The messages of a report, each with its `file`, `line`, `column`, `severity` and `text`. */
json_t *answer_messages(const struct report *report);

/* From now on, remembers the first error that is logged. */
void answer_expect(void);

/* The same for an error that is shown in another way. Any thread may call it. */
void answer_note_error(const char *text);

/* Prints that error, unless there has been an answer. */
void answer_failure(void);
