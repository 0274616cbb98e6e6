/* The list of active diagnostic messages. Each change of it, and each operational note, goes to the log. */
#pragma once

#include "base/log.h"
#include "image/image.h"
#include "runtime/storage/diagnostic_log.h"

enum {
	PRIORITY_ERROR = 3,
	PRIORITY_WARNING = 8,
	PRIORITY_INFORMATION = 13
};

enum message_severity {
	MESSAGE_ERROR,
	MESSAGE_WARNING,
	MESSAGE_INFORMATION
};

static inline enum message_severity message_severity(uint32_t priority)
{
	return priority <= 5 ? MESSAGE_ERROR : priority <= 10 ? MESSAGE_WARNING : MESSAGE_INFORMATION;
}

static inline const char *message_severity_name(uint32_t priority)
{
	static const char *const names[] = { "error", "warning", "information" };
	return names[message_severity(priority)];
}

/* It is known by its identifier and its address. */
struct message {
	const char *id; /* KIND-CLASS-NUMBER */
	uint32_t priority;
	const char *text;
	const char *address;              /* the part of the device, such as "st.main" */
	const char *location, *equipment; /* NULL or "" takes the device's */
	const char *remedies[IMAGE_MAX_REMEDIES];
	int64_t wall_ns; /* when it arrived; 0 is now */
};

static inline struct message log_entry_message(const struct log_entry *entry)
{
	return (struct message){
		entry->id,        entry->priority,          entry->text, entry->address, entry->location,
		entry->equipment, .wall_ns = entry->wall_ns
	};
}

enum {
	PRIORITY_COUNT = 16
};

struct active_message {
	struct arena arena;
	struct message message;
	struct active_message *next, *previous;
};

/* A zeroed struct with a log is ready. */
struct diagnostics {
	struct diagnostic_log *log;
	const char *location, *equipment;            /* of the device */
	struct active_message *first;                /* the most urgent, and of those the oldest */
	struct active_message *last[PRIORITY_COUNT]; /* of each priority */
	void *tree;                                  /* of tsearch(), by identifier and address */
	uint64_t revision;                           /* counts the entries of the log */
						     /* If set, it is told of each message that arrives or clears. */
	void (*listener)(void *context, const struct message *message, enum log_change change);
	void *listener_context;
	/* If set, it is told of each fault that keeps a program from running, when that arrives and when it clears. */
	void (*fault_listener)(void *context, const struct message *message, bool is_active);
	void *fault_listener_context;
};

/* Copies the message. If it is already active, the first one stands. */
void diagnostics_raise(struct diagnostics *diagnostics, const struct message *message);
void diagnostics_clear(struct diagnostics *diagnostics, const char *id, const char *address, int64_t wall_ns);

/* Empties the list without a word in the log. */
void diagnostics_forget(struct diagnostics *diagnostics);

bool diagnostics_have(const struct diagnostics *diagnostics, enum message_severity severity);
unsigned diagnostics_count(const struct diagnostics *diagnostics, enum message_severity severity);

enum system_message {
	SYSTEM_TASK_FAULT,
	SYSTEM_TASK_TERMINATED,
	SYSTEM_RETAIN_DAMAGED,
	SYSTEM_RETAIN_UNWRITABLE,
	SYSTEM_RETAIN_MISSING,
	SYSTEM_DISK_OVERDUE,
	SYSTEM_STOPPED,
	SYSTEM_FORCING,
	SYSTEM_PROJECT_UNUSABLE,
	SYSTEM_SECTION_STOPPED,
	SYSTEM_SERVER_WAITING,
	SYSTEM_CPUS_MISSING,
	SYSTEM_LOG_UNWRITABLE,
	SYSTEM_EVENTS_UNWRITABLE,
	SYSTEM_WEBHOOK_FAILED,
	SYSTEM_STOP_UNSAVED,
	SYSTEM_ACCOUNTS_DAMAGED,
	SYSTEM_CRASHED_TWICE,
	SYSTEM_MAJOR_FS_ERROR,
};

PRINTF_LIKE(4)
void diagnostics_raise_system(struct diagnostics *diagnostics, enum system_message kind, const char *address,
			      const char *format, ...);
void diagnostics_clear_system(struct diagnostics *diagnostics, enum system_message kind, const char *address);

/* Raises the message with this text, or with NULL clears it. */
void diagnostics_set_system(struct diagnostics *diagnostics, enum system_message kind, const char *address,
			    const char *text);

/* The numbers of operational entries, in class 9000. */
enum note {
	NOTE_DAEMON_STARTED = 1,
	NOTE_DAEMON_ENDED,
	NOTE_DAEMON_CRASHED,
	NOTE_NAMED = 5,
	NOTE_IDENTIFIED,
	NOTE_DOWNLOAD = 10,
	NOTE_ONLINE_CHANGE,
	NOTE_ROLLBACK,
	NOTE_DOWNLOAD_FAILED,
	NOTE_RESTORE = 15,
	NOTE_TRANSITION = 20, /* plus the enum transition */
	NOTE_FORCE = 40,
	NOTE_UNFORCE,
	NOTE_RETAINED = 50,
	NOTE_COMMAND = 70,
	NOTE_SIGN_IN_FAILED,
	NOTE_SECTION = 80,
	NOTE_FILES_MISSING = 91,
};

PRINTF_LIKE(4)
void diagnostics_note(struct diagnostics *diagnostics, enum note note, const char *address, const char *format, ...);
/* The same, with up to 8 further fields for the journal. */
void diagnostics_note_with(struct diagnostics *diagnostics, enum note note, const char *address,
			   const struct log_field *fields, const char *text);
