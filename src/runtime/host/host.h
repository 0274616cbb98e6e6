/* The host side of the plugin API: what the device hands to it, and what its parts share. It belongs to the loop. */
#pragma once

#include "pss4k/plugin.h"
#include "runtime/host/account_lookup.h"
#include "runtime/host/operation.h"

/* What the host asks of the device. Each function gets the host's `context`. */
struct host_owner {
	void (*diagnose)(void *context, const char *section, const struct pss4k_diagnostic *diagnostic,
			 const char *location, const char *text, bool active);
	/* A section could not be started. With a NULL cause, that no longer applies. */
	void (*report_stopped)(void *context, const char *section, const char *cause);
	/* Entries of the log: the section's own, and one about the variables that it has written. */
	void (*note)(void *context, const char *section, const char *text);
	void (*note_write)(void *context, const char *section, const char *text);
	/* The PSS4K_DEVICE flags, but for the major FS error. */
	uint32_t (*device_flags)(void *context);
	bool (*is_forced)(void *context, const struct target *target);
	bool (*has_lost_retained)(void *context, enum image_resource_kind kind);
	/* Each section's service gets a copy. */
	const struct pss4k_survey *survey;
};

struct host {
	/* The device sets these. */
	struct event_base *events;
	struct operations *operations;
	const char *state_directory;
	const struct host_owner *owner;
	void *context;
	struct account_lookup *account_lookup; /* NULL while there are no accounts */

	uint64_t generation; /* counts the deployments */
	struct hosted_section *first;
	struct event *timer;     /* polls the areas with `notify` */
	struct event *heartbeat; /* tells the tasks that the loop runs */
	int64_t last_heartbeat_ns;
	struct event *restart; /* of the sections that could not be started */
	bool write_back_queued;
};

/* NULL without a project. */
static inline struct deployment *host_deployment(const struct host *host)
{
	return host->operations->deployment;
}
