#include "runtime/device/host_calls.h"

#include <stdio.h>
#include <sys/param.h>

#include "runtime/device/device.h"
#include "runtime/device/survey.h"

static struct diagnostics *diagnostics_of(void *device)
{
	return &((struct device *)device)->diagnostics;
}

/* Plugins name their diagnostics in words. The number follows from those, so it is the same in every release. */
static unsigned number_of(const char *section, const char *id)
{
	uint32_t hash = 0;
	for (const char *at = section; *at; at++)
		hash = hash * 31 + (unsigned char)*at;
	for (const char *at = id; *at; at++)
		hash = hash * 31 + (unsigned char)*at;
	return hash % 10000;
}

static void diagnose(void *context, const char *section, const struct pss4k_diagnostic *diagnostic,
		     const char *location, const char *text, bool active)
{
	static const uint32_t priorities[] = { PRIORITY_ERROR, PRIORITY_WARNING, PRIORITY_INFORMATION };
	char id[16], address[256];
	snprintf(id, sizeof(id), "S-910-%04u", number_of(section, diagnostic->id));
	snprintf(address, sizeof(address), "%s%s%s", section, *location ? "." : "", location);
	struct message message = { id, priorities[MIN(diagnostic->severity, PSS4K_SEVERITY_INFO)], text, address,
				   .remedies = { diagnostic->remedy } };
	if (active)
		diagnostics_raise(diagnostics_of(context), &message);
	else
		diagnostics_clear(diagnostics_of(context), id, address, 0);
}

static void report_stopped(void *context, const char *section, const char *cause)
{
	if (cause)
		diagnostics_raise_system(diagnostics_of(context), SYSTEM_SECTION_STOPPED, section,
					 "section stopped: %s", cause);
	else
		diagnostics_clear_system(diagnostics_of(context), SYSTEM_SECTION_STOPPED, section);
}

static void note(void *context, const char *section, const char *text)
{
	diagnostics_note(diagnostics_of(context), NOTE_SECTION, section, "%s", text);
}

static void note_write(void *context, const char *section, const char *text)
{
	diagnostics_note(diagnostics_of(context), NOTE_COMMAND, section, "%s", text);
}

static uint32_t device_flags(void *context)
{
	const struct device *device = context;
	const struct host *host = &device->host;
	return (host_network_state(host, true) >= PSS4K_STATE_RUN_WITH_ERROR ? PSS4K_DEVICE_FS_NETWORK_ERROR : 0) |
	       (host_network_state(host, false) >= PSS4K_STATE_RUN_WITH_ERROR ? PSS4K_DEVICE_ST_NETWORK_ERROR : 0) |
	       (hosted_section_state(host_module_bus(host)) >= PSS4K_STATE_RUN_WITH_ERROR
			? PSS4K_DEVICE_MODULE_BUS_ERROR
			: 0) |
	       (diagnostics_have(&device->diagnostics, MESSAGE_ERROR) ? PSS4K_DEVICE_ERROR : 0) |
	       (diagnostics_have(&device->diagnostics, MESSAGE_WARNING) ? PSS4K_DEVICE_WARNING : 0) |
	       (forcing_count(&device->forcing, IMAGE_RESOURCE_FS) ? PSS4K_DEVICE_FS_FORCING : 0) |
	       (forcing_count(&device->forcing, IMAGE_RESOURCE_ST) ? PSS4K_DEVICE_ST_FORCING : 0);
}

static bool is_forced(void *device, const struct target *target)
{
	return forcing_find(&((struct device *)device)->forcing, target);
}

static bool has_lost_retained(void *device, enum image_resource_kind kind)
{
	return ((struct device *)device)->retain.resources[kind].retention == RETENTION_DAMAGED;
}

const struct host_owner host_calls = { diagnose,  report_stopped,    note,          note_write, device_flags,
				       is_forced, has_lost_retained, &device_survey };
