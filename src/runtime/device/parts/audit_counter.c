#include "runtime/device/parts/audit_counter.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/clock.h"

/* An entry costs its source this much time, and a repeat ten times as much. It may be ahead of the clock by BURST. */
#define ENTRY_COST_NS SECONDS(180)
#define REPEAT_COST_NS (10 * ENTRY_COST_NS)
#define BURST_NS (60 * ENTRY_COST_NS)
/* While a flood lasts, its count is logged ever more seldom. */
#define FIRST_PAUSE_NS SECONDS(1)
#define LONGEST_PAUSE_NS SECONDS(3600)

struct audit_source {
	char *user;
	bool has_changed;
	struct text last; /* the last entry, stored or not */
	int64_t paid_until_ns, due_ns, pause_ns;
	uint64_t counted;
	struct audit_source *next;
};

static struct audit_source *find_source(struct audit_counter *counter, const char *user, bool has_changed)
{
	for (struct audit_source *source = counter->first; source; source = source->next)
		if (source->has_changed == has_changed && strcmp(source->user, user) == 0)
			return source;
	struct audit_source *source = memory_allocate(1, sizeof(*source));
	*source = (struct audit_source){ memory_copy_text(user), has_changed, .next = counter->first };
	return counter->first = source;
}

static void log_count(struct audit_counter *counter, struct audit_source *source)
{
	if (source->counted)
		diagnostics_note(counter->diagnostics, NOTE_COMMAND, "",
				 "%" PRIu64 " more commands of %s were counted, not stored; the last was %s",
				 source->counted, source->user, text_string(&source->last));
	source->counted = 0;
}

bool audit_counter_admit(struct audit_counter *counter, const char *user, bool has_changed, const char *text)
{
	struct audit_source *source = find_source(counter, user, has_changed);
	int64_t now_ns = clock_monotonic_ns();
	bool is_repeat = strcmp(text_string(&source->last), text) == 0;
	if (has_changed && !is_repeat) {
		log_count(counter, source);
		source->paid_until_ns = source->pause_ns = 0;
	}
	text_cut(&source->last, 0);
	text_append(&source->last, text);
	int64_t until_ns = MAX(source->paid_until_ns, now_ns) + (is_repeat ? REPEAT_COST_NS : ENTRY_COST_NS);
	if (until_ns - now_ns <= BURST_NS) {
		source->paid_until_ns = until_ns;
		return true;
	}
	if (!source->counted++) {
		source->pause_ns = MIN(MAX(2 * source->pause_ns, FIRST_PAUSE_NS), LONGEST_PAUSE_NS);
		source->due_ns = now_ns + source->pause_ns;
	}
	return false;
}

static void log_counts(struct audit_counter *counter, int64_t now_ns)
{
	for (struct audit_source **place = &counter->first, *source; (source = *place);) {
		if (now_ns >= source->due_ns)
			log_count(counter, source);
		if (source->counted || now_ns < source->paid_until_ns) {
			place = &source->next;
			continue;
		}
		*place = source->next;
		text_release(&source->last);
		free(source->user);
		free(source);
	}
}

void audit_counter_poll(struct audit_counter *counter)
{
	log_counts(counter, clock_monotonic_ns());
}

void audit_counter_close(struct audit_counter *counter)
{
	log_counts(counter, INT64_MAX);
}
