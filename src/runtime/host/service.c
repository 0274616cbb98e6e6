#include "runtime/host/service.h"

#include <stdlib.h>

struct service *service_open(struct host *host, const char *section)
{
	struct service *service = memory_allocate(1, sizeof(*service));
	struct text directory = { 0 };
	text_printf(&directory, "%s/section-%s", host->state_directory, section);
	*service = (struct service){
		.host = host, .section = memory_copy_text(section), .directory = directory.bytes, .holders = 1
	};
	service_offer_symbols(service);
	service_offer_reading(service);
	service_offer_writing(service);
	service->survey = *host->owner->survey;
	service_offer_users(service);
	return service;
}

void service_close(struct service *service)
{
	service->is_closed = true;
	service_withdraw_users(service);
	service_release(service);
}

struct operation *service_operation(struct service *service, const struct step *steps, size_t data_size,
				    void (*done)(void *data, const struct error *error, const void *result))
{
	if (service->host->operations->closed)
		return NULL;
	struct operation *operation = operation_create(service->host->operations, service_hold(service)->host, steps,
						       data_size, (struct completion){ done });
	operation->completion.context = operation->data;
	operation->timeout_ns = OPERATION_TASK_TIMEOUT_NS;
	operation_queue(operation);
	return operation;
}

struct service *service_hold(struct service *service)
{
	service->holders++;
	return service;
}

void service_release(struct service *service)
{
	if (--service->holders)
		return;
	arena_release(&service->found);
	free(service->section);
	free(service->directory);
	free(service);
}
