#include "control/bus.h"

#include <ctype.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>

#include "control/bus_methods.h"
#include "control/bus_properties.h"
#include "runtime/timer.h"

/* A policy names no pattern of destinations, but its rules hold for all who queue for a name. */
#define COMMON_NAME "org.pss4k.Daemons"

#define TICK_NS MS(100)
#define RETRY_NS SECONDS(2)
#define PATIENCE_NS SECONDS(5)

enum {
	MESSAGES_AT_ONCE = 32,
	NAME_PRIMARY_OWNER = 1
};

struct bus_front {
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
};

static void settle(struct bus_front *front)
{
	if (front->settled)
		front->settled(front->context);
	front->settled = NULL;
}

static void disconnect(struct bus_front *front)
{
	timer_free(front->input);
	timer_free(front->output);
	front->input = front->output = NULL;
	front->bus = sd_bus_close_unref(front->bus);
	front->has_name = false;
}

static void give_up(struct bus_front *front, const char *cause)
{
	if (!front->has_complained)
		log_message(LOG_LEVEL_WARNING, "going on without D-Bus, and trying again: %s", cause);
	front->has_complained = true;
	disconnect(front);
	settle(front);
}

static void process(UNUSED evutil_socket_t descriptor, UNUSED short what, void *context)
{
	struct bus_front *front = context;
	int result = 1;
	for (int count = 0; result > 0 && count < MESSAGES_AT_ONCE; count++)
		result = sd_bus_process(front->bus, NULL);
	int wanted = result < 0 ? result : sd_bus_get_events(front->bus);
	if (wanted < 0 || *front->failure.message)
		give_up(front, wanted < 0 ? strerror(-wanted) : front->failure.message);
	else if (result > 0 || wanted & POLLOUT)
		event_add(front->output, NULL);
}

static int take_name(sd_bus_message *reply, void *context, UNUSED sd_bus_error *error)
{
	struct bus_front *front = context;
	const sd_bus_error *refusal = sd_bus_message_get_error(reply);
	uint32_t outcome = 0;
	if (refusal || sd_bus_message_read(reply, "u", &outcome) < 0 || outcome != NAME_PRIMARY_OWNER) {
		error_set(&front->failure, "cannot own %s: %s", front->name,
			  refusal ? refusal->message : "another program has it");
		return 1;
	}
	if (front->has_complained)
		log_message(LOG_LEVEL_INFO, "on D-Bus as %s", front->name);
	front->has_name = true;
	front->has_complained = false;
	settle(front);
	return 1;
}

static int ignore_reply(UNUSED sd_bus_message *reply, UNUSED void *context, UNUSED sd_bus_error *error)
{
	return 1;
}

static void try_bus(struct bus_front *front)
{
	front->tried_ns = clock_monotonic_ns();
	front->failure.message[0] = '\0';
	int result = sd_bus_open_system(&front->bus);
	if (result >= 0)
		result = bus_methods_add(front->bus, front->control);
	if (result >= 0)
		result = bus_properties_add(&front->properties, front->bus);
	if (result >= 0)
		result =
			sd_bus_request_name_async(front->bus, NULL, COMMON_NAME, SD_BUS_NAME_QUEUE, ignore_reply, NULL);
	if (result >= 0)
		result = sd_bus_request_name_async(front->bus, NULL, front->name, 0, take_name, front);
	if (result < 0) {
		give_up(front, strerror(-result));
		return;
	}
	struct event_base *events = front->control->device->events;
	front->input = event_new(events, sd_bus_get_fd(front->bus), EV_READ | EV_PERSIST, process, front);
	front->output = event_new(events, sd_bus_get_fd(front->bus), EV_WRITE, process, front);
	event_add(front->input, NULL);
	event_add(front->output, NULL);
}

/* It also sends what a full socket has held back, and lets sd-bus see its timeouts. */
static void tick(UNUSED evutil_socket_t descriptor, UNUSED short what, void *context)
{
	struct bus_front *front = context;
	int64_t age_ns = clock_monotonic_ns() - front->tried_ns;
	if (age_ns > PATIENCE_NS)
		settle(front);
	if (front->has_name)
		bus_properties_announce(&front->properties, front->bus);
	if (front->bus)
		process(-1, 0, front);
	else if (age_ns > RETRY_NS)
		try_bus(front);
}

static void pass_on(void *context, const struct message *message, enum log_change change)
{
	const struct bus_front *front = context;
	if (front->has_name)
		bus_properties_signal(front->bus, message, change);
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

struct bus_front *bus_open(struct control *control, const char *name, void (*settled)(void *context), void *context)
{
	struct bus_front *front = memory_allocate(1, sizeof(*front));
	struct device *device = control->device;
	*front = (struct bus_front){ control, .settled = settled, .context = context, .properties = { device } };
	front->name = mend_name(&front->arena, name);
	front->tick = event_new(device->events, -1, EV_PERSIST, tick, front);
	timer_start(front->tick, TICK_NS);
	device->diagnostics.listener = pass_on;
	device->diagnostics.listener_context = front;
	try_bus(front);
	return front;
}

void bus_close(struct bus_front *front)
{
	if (!front)
		return;
	front->control->device->diagnostics.listener = NULL;
	disconnect(front);
	timer_free(front->tick);
	bus_properties_release(&front->properties);
	arena_release(&front->arena);
	free(front);
}
