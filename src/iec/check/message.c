/* The checker's messages and limits. */
#include "iec/check/checker.h"
#include "iec/limits.h"

struct node *check_error(struct checker *checker, struct span span, const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	if (!checker->is_aborted)
		report_add(checker->report, SEVERITY_ERROR, span, format, arguments);
	va_end(arguments);
	return checker->error;
}

void check_warning(struct checker *checker, struct span span, const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	if (!checker->is_aborted)
		report_add(checker->report, SEVERITY_WARNING, span, format, arguments);
	va_end(arguments);
}

void report_duplicate(struct checker *checker, struct iec_name name, struct span first)
{
	check_error(checker, name.span, "'%s' is declared twice", name.name);
	if (first.source && !checker->is_aborted)
		report_note(checker->report, first, "the other declaration is here");
}

const char *suggestion_text(struct checker *checker, const struct suggestion *suggestion)
{
	return suggestion_format(suggestion, arena_allocate(checker->arena, SUGGESTION_TEXT_SIZE, 1));
}

bool is_worth_suggesting(const struct checker *checker)
{
	return checker->report->errors < REPORT_MOST_SHOWN && !checker->is_aborted;
}

void checker_abort(struct checker *checker, struct span span, const char *what, int limit)
{
	check_error(checker, span, "%s passes the limit of %d", what, limit);
	checker->is_aborted = true;
}

bool checker_enter(struct checker *checker, struct span span)
{
	if (checker->depth == MAX_CHECK_DEPTH)
		checker_abort(checker, span, "the chain of operations and declarations that wait for each other",
			      MAX_CHECK_DEPTH);
	if (checker->arena->total > MAX_WORKING_MEMORY)
		checker_abort(checker, span, "the compiler's memory in MiB", MAX_WORKING_MEMORY >> 20);
	checker->depth += !checker->is_aborted;
	return !checker->is_aborted;
}

void checker_leave(struct checker *checker)
{
	checker->depth--;
}
