/* Runs a plugin without the runtime: its areas are plain memory that a test reads and writes. */
#pragma once

#include "section/instance.h"

struct rig_area {
	uint8_t *data, *valid;
	unsigned publications;
	int64_t until_ns; /* when the first of its parts expires */
};

struct rig {
	struct pss4k_plugin plugin;
	struct report report;
	struct section *section; /* NULL if the settings were refused */
	struct rig_area *areas;
	struct event_base *events;
	struct section_instance *instance;
	struct pss4k_host *host; /* set by rig_start_host() */
	struct text diagnostics; /* a line for each change: "+id location: text" or "-id location" */
	uint32_t device_flags;
};

/* Configures the section from YAML, as device plc1 in the folder /plant. */
struct rig *rig_create(const struct pss4k_plugin *plugin, const char *yaml);
/* The same with known mappings. `uses` ends with { 0 }. */
struct rig *rig_create_mapped(const struct pss4k_plugin *plugin, const char *yaml, const struct address_use *uses);
void rig_destroy(struct rig *rig);

bool rig_start(struct rig *rig, struct error *error);
/* Provides `host` but leaves the plugin unstarted, for tests of the parts that do no I/O. */
void rig_start_host(struct rig *rig);
void rig_stop(struct rig *rig);

/* Aborts if there is no area of this name. */
struct rig_area *rig_area(struct rig *rig, const char *name);
