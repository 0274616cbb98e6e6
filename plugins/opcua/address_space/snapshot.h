/* Copies of what the host knows about the device, since nodes are read one by one and cannot wait. */
#pragma once

#include "base/arena.h"
#include "opcua/address_space/system_info.h"

enum {
	UA_LIST_LINES = 100,
	UA_LOG_LINES = 4096,
	UA_MAX_ACTIONS = 8
};

struct ua_snapshot {
	struct pss4k_host *host;

	/* These are fetched when they are first needed after ua_snapshot_expire(). */
	struct arena arena;
	const struct pss4k_overview *overview;
	bool has_tasks;
	LIST_OF(struct pss4k_task) tasks[2]; /* ST, FS */

	uint64_t list_revision;
	struct pss4k_message *list[UA_LIST_LINES];
	uint32_t list_count, severity_counts[PSS4K_SEVERITY_INFO + 1];

	/* These are fetched in the background by ua_snapshot_poll(). */
	uint64_t log_revision;
	bool is_reading_log;
	struct pss4k_message *log[UA_LOG_LINES]; /* a ring */
	uint64_t log_count;                      /* of all that were ever put there */

	union address listen;
	int64_t system_info_due_ns;
	struct ua_system_info system_info;
};

void ua_snapshot_init(struct ua_snapshot *snapshot, struct pss4k_host *host, const struct pss4k_endpoint *listen);
void ua_snapshot_release(struct ua_snapshot *snapshot);
void ua_snapshot_expire(struct ua_snapshot *snapshot);
void ua_snapshot_poll(struct ua_snapshot *snapshot);

/* Those with an index give NULL beyond the last. */
const struct pss4k_overview *ua_snapshot_overview(struct ua_snapshot *snapshot);
const struct pss4k_task *ua_snapshot_task(struct ua_snapshot *snapshot, bool failsafe, uint32_t index);
const struct pss4k_message *ua_snapshot_message(struct ua_snapshot *snapshot, uint32_t index);
uint32_t ua_snapshot_message_count(struct ua_snapshot *snapshot, enum pss4k_severity severity);
/* The newest first. */
const struct pss4k_message *ua_snapshot_entry(const struct ua_snapshot *snapshot, uint32_t index);
uint32_t ua_snapshot_entry_count(const struct ua_snapshot *snapshot);
