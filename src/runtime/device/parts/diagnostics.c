#include "runtime/device/parts/diagnostics.h"

#include <search.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

static const struct message system_messages[] = {
	[SYSTEM_TASK_FAULT] = { "S-300-0001", PRIORITY_ERROR,
				.remedies = { "Correct the program and download it, or correct the value with 'set'.",
					      "Go on with 'start', or begin anew with 'restart --warm'." } },
	[SYSTEM_TASK_TERMINATED] = { "S-300-0002", PRIORITY_ERROR,
				     .remedies = { "Look for a loop that does not end, or give the task a longer 'watchdog'.",
						   "If the host was busy, see what 'doctor' says.",
						   "Start the task again with 'reset --warm'." } },
	[SYSTEM_RETAIN_DAMAGED] = { "S-300-0003", PRIORITY_ERROR,
				    .remedies = { "Bring back a dated copy or a backup with 'restore', or put the file back and 'reset --warm'.",
						  "Or take the initial values with 'reset --cold'." } },
	[SYSTEM_RETAIN_UNWRITABLE] = { "S-300-0004", PRIORITY_ERROR,
				       .remedies = { "Make room on the state directory's disk, or make it writable.",
						     "Then 'reset --warm' saves the values and goes on." } },
	[SYSTEM_RETAIN_MISSING] = { "S-300-0010", PRIORITY_WARNING,
				    .remedies = { "Bring back a dated copy or a backup with 'restore'.",
						  "Or accept the initial values with 'reset --warm'." } },
	[SYSTEM_DISK_OVERDUE] = { "S-100-0010", PRIORITY_ERROR,
				  .remedies = { "Look for disk errors in the kernel's log, and for programs that load the disk.",
						"Do not switch the power off: what waits would be lost." } },
	[SYSTEM_STOPPED] = { "S-300-0005", PRIORITY_INFORMATION,
			     .remedies = { "Go on with 'start', or begin anew with 'restart'." } },
	[SYSTEM_FORCING] = { "S-300-0006", PRIORITY_WARNING, .remedies = { "End it with 'unforce --all'." } },
	[SYSTEM_MAJOR_FS_ERROR] = { "S-200-0001", PRIORITY_ERROR,
				    .remedies = { "Mend the section's fault. If the channels differ, test the host's memory and compiler.",
						  "Then start the FS side again with 'reset --warm'." } },
	[SYSTEM_PROJECT_UNUSABLE] = { "S-120-0001", PRIORITY_ERROR,
				      .remedies = { "Download the project again, or 'rollback' to the previous one." } },
	[SYSTEM_SECTION_STOPPED] = { "S-120-0002", PRIORITY_ERROR,
				     .remedies = { "Remove the cause. The section is tried again every second, and then starts by itself.",
						   "If its plugin is missing, install that and restart the daemon." } },
	[SYSTEM_SERVER_WAITING] = { "S-120-0010", PRIORITY_WARNING,
				    .remedies = { "Remove the cause. The daemon tries again every second, and the program runs meanwhile." } },
	[SYSTEM_CPUS_MISSING] = { "S-120-0011", PRIORITY_WARNING,
				  .remedies = { "Bring those processors back and start the daemon again, or correct 'cpus' and download the project." } },
	[SYSTEM_LOG_UNWRITABLE] = { "S-100-0001", PRIORITY_WARNING,
				    .remedies = { "Make room on the state directory's disk, or make it writable." } },
	[SYSTEM_EVENTS_UNWRITABLE] = { "S-130-0001", PRIORITY_WARNING,
				       .remedies = { "Make room on the state directory's disk, or make it writable." } },
	[SYSTEM_WEBHOOK_FAILED] = { "S-130-0002", PRIORITY_WARNING,
				    .remedies = { "Check the webhook's URL and token, and its server's log." } },
	[SYSTEM_STOP_UNSAVED] = { "S-100-0002", PRIORITY_WARNING,
				  .remedies = { "Make the state directory writable, and give the command again." } },
	[SYSTEM_ACCOUNTS_DAMAGED] = { "S-100-0003", PRIORITY_ERROR,
				      .remedies = { "Restore or remove the file, and start the daemon again." } },
	[SYSTEM_CRASHED_TWICE] = { "S-100-0004", PRIORITY_ERROR,
				   .remedies = { "Look for the cause in the journal.",
						 "Go on with 'start', after a 'rollback' if the project is new." } },
};

static void print(const struct message *message, enum log_change change, const struct log_field *more)
{
	static const enum log_level levels[] = { LOG_LEVEL_ERROR, LOG_LEVEL_WARNING, LOG_LEVEL_INFO };
	struct log_field fields[12] = { { "ID", message->id },
					{ "ADDRESS", message->address },
					{ "CHANGE", log_change_name(change) } };
	for (size_t count = 3; more && more->name && count < COUNT_OF(fields) - 1; more++)
		fields[count++] = *more;
	log_with_fields(change == LOG_CLEARED ? LOG_LEVEL_INFO : levels[message_severity(message->priority)], fields,
			"%s%s%s%s", change == LOG_CLEARED ? "cleared: " : "", message->address,
			*message->address ? ": " : "", message->text);
}

static bool stops_program(const struct message *message)
{
	static const enum system_message faults[] = { SYSTEM_TASK_FAULT,     SYSTEM_TASK_TERMINATED,
						      SYSTEM_RETAIN_DAMAGED, SYSTEM_RETAIN_UNWRITABLE,
						      SYSTEM_MAJOR_FS_ERROR, SYSTEM_PROJECT_UNUSABLE,
						      SYSTEM_CRASHED_TWICE };
	for (size_t index = 0; index < COUNT_OF(faults); index++)
		if (strcmp(message->id, system_messages[faults[index]].id) == 0)
			return true;
	return false;
}

/* Process messages may come and go in every cycle, so they stay off standard error. */
static void record(struct diagnostics *diagnostics, const struct message *message, enum log_change change,
		   int64_t wall_ns, const struct log_field *fields)
{
	diagnostic_log_append(diagnostics->log,
			      &(struct log_entry){ 0, wall_ns ? wall_ns : clock_wall_ns(), change, message->priority,
						   message->id, message->text, message->address, message->location,
						   message->equipment });
	diagnostics->revision++;
	if (message->id[0] == 'S')
		print(message, change, fields);
	if (diagnostics->listener && change != LOG_OPERATIONAL)
		diagnostics->listener(diagnostics->listener_context, message, change);
	if (diagnostics->fault_listener && stops_program(message))
		diagnostics->fault_listener(diagnostics->fault_listener_context, message, change == LOG_ARRIVED);
}

static int compare_active(const void *one, const void *other)
{
	const struct message *first = &((const struct active_message *)one)->message,
			     *second = &((const struct active_message *)other)->message;
	int order = strcmp(first->id, second->id);
	return order ? order : strcmp(first->address, second->address);
}

static struct active_message *find_active(const struct diagnostics *diagnostics, const char *id, const char *address)
{
	struct active_message **found = tfind(&(struct active_message){ .message = { .id = id, .address = address } },
					      &diagnostics->tree, compare_active);
	return found ? *found : NULL;
}

static unsigned rank_of(const struct active_message *active)
{
	return MIN(active->message.priority, PRIORITY_COUNT - 1);
}

static void insert_message(struct diagnostics *diagnostics, struct active_message *active)
{
	for (unsigned rank = rank_of(active) + 1; rank-- && !active->previous;)
		active->previous = diagnostics->last[rank];
	struct active_message **place = active->previous ? &active->previous->next : &diagnostics->first;
	active->next = *place;
	if (active->next)
		active->next->previous = active;
	*place = diagnostics->last[rank_of(active)] = active;
	/* Only memory can be lacking. */
	if (!tsearch(active, &diagnostics->tree, compare_active))
		abort();
}

static const char *copy_or(struct arena *arena, const char *text, const char *fallback)
{
	return arena_copy_text(arena, text && *text ? text : fallback ? fallback : "");
}

void diagnostics_raise(struct diagnostics *diagnostics, const struct message *message)
{
	if (find_active(diagnostics, message->id, message->address))
		return;
	struct active_message *active = memory_allocate(1, sizeof(*active));
	struct arena *arena = &active->arena;
	active->message = (struct message){ arena_copy_text(arena, message->id),
					    message->priority,
					    arena_copy_text(arena, message->text),
					    arena_copy_text(arena, message->address),
					    copy_or(arena, message->location, diagnostics->location),
					    copy_or(arena, message->equipment, diagnostics->equipment),
					    .wall_ns = message->wall_ns ? message->wall_ns : clock_wall_ns() };
	for (int index = 0; index < IMAGE_MAX_REMEDIES && message->remedies[index]; index++)
		active->message.remedies[index] = arena_copy_text(arena, message->remedies[index]);
	insert_message(diagnostics, active);
	record(diagnostics, &active->message, LOG_ARRIVED, active->message.wall_ns, NULL);
}

static void remove_message(struct diagnostics *diagnostics, struct active_message *active)
{
	struct active_message *previous = active->previous;
	if (diagnostics->last[rank_of(active)] == active)
		diagnostics->last[rank_of(active)] = previous && rank_of(previous) == rank_of(active) ? previous : NULL;
	*(previous ? &previous->next : &diagnostics->first) = active->next;
	if (active->next)
		active->next->previous = previous;
	tdelete(active, &diagnostics->tree, compare_active);
	arena_release(&active->arena);
	free(active);
}

void diagnostics_clear(struct diagnostics *diagnostics, const char *id, const char *address, int64_t wall_ns)
{
	struct active_message *active = find_active(diagnostics, id, address);
	if (!active)
		return;
	record(diagnostics, &active->message, LOG_CLEARED, wall_ns, NULL);
	remove_message(diagnostics, active);
}

void diagnostics_forget(struct diagnostics *diagnostics)
{
	for (struct active_message *active = diagnostics->first, *next; active; active = next) {
		next = active->next;
		remove_message(diagnostics, active);
	}
}

bool diagnostics_have(const struct diagnostics *diagnostics, enum message_severity severity)
{
	for (unsigned rank = 0; rank < PRIORITY_COUNT; rank++)
		if (diagnostics->last[rank] && message_severity(rank) == severity)
			return true;
	return false;
}

unsigned diagnostics_count(const struct diagnostics *diagnostics, enum message_severity severity)
{
	unsigned count = 0;
	for (const struct active_message *active = diagnostics->first; active; active = active->next)
		count += message_severity(active->message.priority) == severity;
	return count;
}

void diagnostics_raise_system(struct diagnostics *diagnostics, enum system_message kind, const char *address,
			      const char *format, ...)
{
	struct text text = { 0 };
	va_list arguments;
	va_start(arguments, format);
	text_vprintf(&text, format, arguments);
	va_end(arguments);
	struct message message = system_messages[kind];
	message.address = address;
	message.text = text_string(&text);
	diagnostics_raise(diagnostics, &message);
	text_release(&text);
}

void diagnostics_clear_system(struct diagnostics *diagnostics, enum system_message kind, const char *address)
{
	diagnostics_clear(diagnostics, system_messages[kind].id, address, 0);
}

void diagnostics_set_system(struct diagnostics *diagnostics, enum system_message kind, const char *address,
			    const char *text)
{
	if (text)
		diagnostics_raise_system(diagnostics, kind, address, "%s", text);
	else
		diagnostics_clear_system(diagnostics, kind, address);
}

void diagnostics_note(struct diagnostics *diagnostics, enum note note, const char *address, const char *format, ...)
{
	char text[1024];
	va_list arguments;
	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	diagnostics_note_with(diagnostics, note, address, NULL, text);
}

void diagnostics_note_with(struct diagnostics *diagnostics, enum note note, const char *address,
			   const struct log_field *fields, const char *text)
{
	char id[24];
	snprintf(id, sizeof(id), "S-9000-%04d", note);
	record(diagnostics,
	       &(struct message){ id, PRIORITY_INFORMATION, text, address, diagnostics->location,
				  diagnostics->equipment },
	       LOG_OPERATIONAL, 0, fields);
}
