#include "runtime/host/section_calls.h"

#include <string.h>

#include "runtime/host/hosted_section.h"
#include "runtime/host/service.h"
#include "runtime/host/write_back.h"

static void publish(void *context, uint32_t index, const uint8_t *data, const uint8_t *valid,
		    const struct section_expiry *expiry)
{
	struct hosted_section *hosted = context;
	struct area *area = &hosted->data->areas[index];
	if (area->layout->failsafe && atomic_load(&hosted->application->major_error.is_raised)) {
		area_invalidate(area);
		return;
	}
	memcpy(area->data, data, area->layout->size);
	memcpy(area->valid, valid, area->layout->size);
	area_set_expiry(area, expiry->until_ns, expiry->needs_loop, expiry->parts, expiry->part_count);
	area_publish(area);
}

static struct pss4k_view fetch(void *context, uint32_t index)
{
	struct area *area = &((struct hosted_section *)context)->data->areas[index];
	area_refresh(area);
	return (struct pss4k_view){ area->data, area->valid };
}

static void write_back(void *context, uint32_t index, uint32_t bit_offset, uint32_t bit_count, const uint8_t *data)
{
	struct hosted_section *hosted = context;
	area_write_back(&hosted->data->areas[index], (struct bits){ bit_offset, bit_count }, data);
	write_back_request(hosted->host);
}

static void diagnose(void *context, const struct pss4k_diagnostic *diagnostic, const char *location, const char *text,
		     bool active)
{
	struct hosted_section *hosted = context;
	if (diagnostic->severity == PSS4K_SEVERITY_ERROR)
		hosted->errors += active ? 1 : -1;
	hosted->host->owner->diagnose(hosted->host->context, hosted_section_name(hosted), diagnostic, location, text,
				      active);
}

static uint32_t device_flags(void *context)
{
	const struct hosted_section *hosted = context;
	return (atomic_load(&hosted->application->major_error.is_raised) ? PSS4K_DEVICE_MAJOR_FS_ERROR : 0) |
	       hosted->host->owner->device_flags(hosted->host->context);
}

static void fail_safe(void *context, const char *cause)
{
	struct hosted_section *hosted = context;
	application_raise_major_error(hosted->application, hosted_section_name(hosted), cause);
}

static void suppress(void *context, uint32_t index, const uint8_t *mask)
{
	output_gate_suppress(((struct hosted_section *)context)->data->areas[index].gate, mask);
}

static void note(void *context, const char *text)
{
	const struct hosted_section *hosted = context;
	hosted->host->owner->note(hosted->host->context, hosted_section_name(hosted), text);
}

static void complete_host(void *context, struct pss4k_host *host)
{
	struct service *service = ((struct hosted_section *)context)->service;
	host->variables = &service->variables;
	host->survey = &service->survey;
	host->users = &service->users;
	host->state_directory = service->directory;
}

const struct section_owner section_calls = { publish,   fetch,    write_back, diagnose,     device_flags,
					     fail_safe, suppress, note,       complete_host };
