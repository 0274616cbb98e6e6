#include "control/dbus/bus.h"

#include <ctype.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>

#include "control/dbus/bus_methods.h"
#include "control/dbus/bus_properties.h"
#include "runtime/storage/timer.h"

/* A policy names no pattern of destinations, but its rules hold for all who queue for a name. */
#define COMMON_NAME "org.pss4k.Daemons"

#define TICK_NS MS(100)
#define RETRY_NS SECONDS(2)
#define ANY_GAP_TIMEOUT_NS SECONDS(5)

enum {
	MESSAGES_AT_ONCE = 32,
	NAME_PRIMARY_OWNER = 1
};

struct bus_service {
	struct control *control;
	struct arena arena;
	const char *name;
	void (*settled)(void *context); /* NULL once it has been called */
	void *context;
	sd_bus *bus; /* NULL between two tries */
	struct event *input, *output, *tick;
	int64_t tried_ns;
	bool has_name, has_complained;
	struct error failure; /* of the request for the name */
	struct bus_properties properties;
	struct bus_reader reader;
};

static void settle(struct bus_service *service)
{
	if (service->settled)
		service->settled(service->context);
	service->settled = NULL;
}

static void disconnect(struct bus_service *service)
{
	timer_free(service->input);
	timer_free(service->output);
	service->input = service->output = NULL;
	service->bus = sd_bus_close_unref(service->bus);
	service->has_name = false;
}

static void give_up(struct bus_service *service, const char *cause)
{
	if (!service->has_complained)
		log_message(LOG_LEVEL_WARNING, "going on without D-Bus, and trying again: %s", cause);
	service->has_complained = true;
	disconnect(service);
	settle(service);
}

static void process(UNUSED evutil_socket_t descriptor, UNUSED short what, void *context)
{
	struct bus_service *service = context;
	if (service->reader.call)
		return;
	int result = 1;
	for (int count = 0; result > 0 && count < MESSAGES_AT_ONCE && !service->reader.call; count++)
		result = sd_bus_process(service->bus, NULL);
	if (service->reader.call) {
		event_del(service->input);
		bus_reader_begin(&service->reader);
		return;
	}
	int wanted = result < 0 ? result : sd_bus_get_events(service->bus);
	if (wanted < 0 || *service->failure.message)
		give_up(service, wanted < 0 ? strerror(-wanted) : service->failure.message);
	else if (result > 0 || wanted & POLLOUT)
		event_add(service->output, NULL);
}

static void resume(void *context)
{
	struct bus_service *service = context;
	event_add(service->input, NULL);
	event_active(service->output, EV_WRITE, 0);
}

static int take_name(sd_bus_message *reply, void *context, UNUSED sd_bus_error *error)
{
	struct bus_service *service = context;
	const sd_bus_error *refusal = sd_bus_message_get_error(reply);
	uint32_t outcome = 0;
	if (refusal || sd_bus_message_read(reply, "u", &outcome) < 0 || outcome != NAME_PRIMARY_OWNER) {
		error_set(&service->failure, "cannot own %s: %s", service->name,
			  refusal ? refusal->message : "another program has it");
		return 1;
	}
	if (service->has_complained)
		log_message(LOG_LEVEL_INFO, "on D-Bus as %s", service->name);
	service->has_name = true;
	service->has_complained = false;
	settle(service);
	return 1;
}

static int ignore_reply(UNUSED sd_bus_message *reply, UNUSED void *context, UNUSED sd_bus_error *error)
{
	return 1;
}

static void try_bus(struct bus_service *service)
{
	service->tried_ns = clock_monotonic_ns();
	service->failure.message[0] = '\0';
	int result = sd_bus_open_system(&service->bus);
	if (result >= 0)
		result = bus_methods_add(service->bus, &service->reader);
	if (result >= 0)
		result = bus_properties_add(&service->properties, service->bus);
	if (result >= 0)
		result = sd_bus_request_name_async(service->bus, NULL, COMMON_NAME, SD_BUS_NAME_QUEUE, ignore_reply,
						   NULL);
	if (result >= 0)
		result = sd_bus_request_name_async(service->bus, NULL, service->name, 0, take_name, service);
	if (result < 0) {
		give_up(service, strerror(-result));
		return;
	}
	struct event_base *events = service->control->device->events;
	service->input = event_new(events, sd_bus_get_fd(service->bus), EV_READ | EV_PERSIST, process, service);
	service->output = event_new(events, sd_bus_get_fd(service->bus), EV_WRITE, process, service);
	event_add(service->input, NULL);
	event_add(service->output, NULL);
}

/* It also sends what a full socket has held back, and lets sd-bus see its timeouts. */
static void tick(UNUSED evutil_socket_t descriptor, UNUSED short what, void *context)
{
	struct bus_service *service = context;
	int64_t age_ns = clock_monotonic_ns() - service->tried_ns;
	if (age_ns > ANY_GAP_TIMEOUT_NS)
		settle(service);
	if (service->has_name)
		bus_properties_announce(&service->properties, service->bus);
	if (service->bus)
		process(-1, 0, service);
	else if (age_ns > RETRY_NS)
		try_bus(service);
}

static void pass_on(void *context, const struct message *message, enum log_change change)
{
	const struct bus_service *service = context;
	if (service->has_name)
		bus_properties_signal(service->bus, message, change);
}

static const char *mend_name(struct arena *arena, const char *name)
{
	char *mended = arena_allocate(arena, strlen(name) + 1, 2), *end = mended;
	for (const char *at = name; *at; at++) {
		if (isdigit((unsigned char)*at) && (at == name || at[-1] == '.'))
			*end++ = '_';
		*end++ = isalnum((unsigned char)*at) || *at == '.' || *at == '-' ? *at : '_';
	}
	return mended;
}

struct bus_service *bus_open(struct control *control, const char *name, void (*settled)(void *context), void *context)
{
	struct bus_service *service = memory_allocate(1, sizeof(*service));
	struct device *device = control->device;
	*service = (struct bus_service){ control, .settled = settled, .context = context, .properties = { device } };
	service->reader = (struct bus_reader){ control, { device->events, "d-bus" }, resume, service };
	service->name = mend_name(&service->arena, name);
	service->tick = event_new(device->events, -1, EV_PERSIST, tick, service);
	timer_start(service->tick, TICK_NS);
	device->diagnostics.listener = pass_on;
	device->diagnostics.listener_context = service;
	try_bus(service);
	return service;
}

void bus_close(struct bus_service *service)
{
	if (!service)
		return;
	service->control->device->diagnostics.listener = NULL;
	lazy_worker_close(&service->reader.worker);
	disconnect(service);
	timer_free(service->tick);
	bus_properties_release(&service->properties);
	arena_release(&service->arena);
	free(service);
}
