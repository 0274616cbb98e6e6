/* A running section. This side of the host API has the timers, workers and active diagnostics; the owner moves data. */
#pragma once

#include "section/section.h"

/* How long a published input holds. */
struct section_expiry {
	int64_t until_ns;
	bool needs_loop; /* it holds only while the loop runs */
	const struct pss4k_expiry *parts;
	uint32_t part_count;
};

/* What the owner does for the plugin; see struct pss4k_host. Area numbers, directions and ranges are checked. */
struct section_owner {
	/* `valid` is never NULL. An invalidated area comes as zeros in both. */
	void (*publish)(void *context, uint32_t area, const uint8_t *data, const uint8_t *valid,
			const struct section_expiry *expiry);
	struct pss4k_view (*fetch)(void *context, uint32_t area);
	void (*write_back)(void *context, uint32_t area, uint32_t bit_offset, uint32_t bit_count, const uint8_t *data);
	/* Called once when a diagnostic arrives, and once, with the same text, when it is cleared. */
	void (*diagnose)(void *context, const struct pss4k_diagnostic *diagnostic, const char *location,
			 const char *text, bool active);
	uint32_t (*device_flags)(void *context);
	void (*fail_safe)(void *context, const char *cause);
	void (*suppress)(void *context, uint32_t area, const uint8_t *mask);
	/* These two may be NULL. The second fills `variables`, `survey`, `users` and `state_directory`. */
	void (*note)(void *context, const char *text);
	void (*complete_host)(void *context, struct pss4k_host *host);
};

struct section_instance;

/* The section and `owner` must outlive the instance. The plugin may call the owner before this returns. */
struct section_instance *section_start(const struct section *section, struct event_base *events,
				       const struct section_owner *owner, void *context, struct error *error);
/* Clears its diagnostics. It does not wait for workers. */
void section_stop(struct section_instance *instance);

/* The plugin's changed() and consumed(). They do nothing for an area without `notify`. Not from within `owner`. */
void section_changed(struct section_instance *instance, uint32_t area);
void section_consumed(struct section_instance *instance, uint32_t area);

/* The plugin's set(), which it must have. */
bool section_set(struct section_instance *instance, uint32_t area, const uint8_t *data, const uint8_t *mask,
		 struct error *error);

/* Calls `visit` for each of the section's links. */
void section_report(struct section_instance *instance, void (*visit)(void *context, const struct pss4k_link *link),
		    void *context);
/* "waiting", "up", "faulty" or "disabled". */
const char *section_link_state_name(enum pss4k_link_state state);

/* NULL if it has none of this name. */
const struct pss4k_command *section_find_command(const struct pss4k_plugin *plugin, const char *name);

/* Runs the plugin's command words[0] with the other words, and appends its answer. */
bool section_command(struct section_instance *instance, const char *const *words, uint32_t word_count,
		     struct text *answer, struct error *error);
