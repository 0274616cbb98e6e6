#include "iec/check/held_messages.h"

#include "iec/check/checker.h"

enum {
	MOST_HELD = 50000
};

static void hold(struct report *report, enum severity severity, struct span span, const char *words)
{
	struct held_messages *held = (struct held_messages *)report;
	const struct checker *checker = held->checker;
	if (held->list.count >= MOST_HELD + (severity == SEVERITY_ERROR) * MOST_HELD)
		held->is_full |= severity == SEVERITY_ERROR;
	else
		LIST_PUSH(&held->arena, held->list,
			  (struct held_message){ severity, span, arena_copy_text(&held->arena, words),
						 checker && checker->body ? checker->context.scope->object : NULL });
}

void held_messages_open(struct held_messages *held)
{
	*held = (struct held_messages){ .report.divert = hold };
}

void held_messages_close(struct held_messages *held, struct report *report)
{
	LIST_EACH(message, held->list) {
		if (message->unused)
			report_warning(report, message->span, "%s (no error, because nothing that runs uses %s)",
				       message->words, message->unused);
		else if (message->severity == SEVERITY_ERROR)
			report_error(report, message->span, "%s", message->words);
		else if (message->severity == SEVERITY_WARNING)
			report_warning(report, message->span, "%s", message->words);
		else
			report_note(report, message->span, "%s", message->words);
	}
	arena_release(&held->arena);
}
