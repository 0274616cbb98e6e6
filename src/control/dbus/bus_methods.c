#include "control/dbus/bus_methods.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "control/dbus/bus_call.h"

enum {
	/* Every local user may call, and operations run one at a time. */
	MOST_OPEN_CALLS = 64
};

/* The methods of one interface, which last as long as the connection. */
struct interface {
	struct arena arena;
	struct bus_reader *reader;
	LIST_OF(sd_bus_vtable) table;
	struct bus_load load;
};

/* Leaves the slot to its connection, which calls `release` when it is done with it. */
static void entrust(sd_bus_slot *slot, sd_bus_destroy_t release)
{
	sd_bus_slot_set_destroy_callback(slot, release);
	sd_bus_slot_set_floating(slot, true);
	sd_bus_slot_unref(slot);
}

static bool is_offered(const struct api_command *command)
{
	return !command->is_http_only && command->role <= PSS4K_ROLE_ENGINEER;
}

static char *method_name(struct arena *arena, const struct api_command *command)
{
	char *name = arena_copy_text(arena, command->name), *end = name;
	for (const char *at = command->name; *at; at++)
		if (*at != '_')
			*end++ = at == command->name || at[-1] == '_' ? (char)toupper(*at) : *at;
	*end = '\0';
	return name;
}

static const struct api_command *find_command(const char *method)
{
	struct arena arena = { 0 };
	const struct api_command *command = api_commands;
	while (strcmp(method_name(&arena, command), method) != 0)
		command++;
	arena_release(&arena);
	return command;
}

struct user_query {
	struct bus_call *call; /* NULL once the bus has answered */
};

/* A sender that has already left the bus cannot be named, so its change is not made. */
static int take_user(sd_bus_message *answer, void *context, UNUSED sd_bus_error *error)
{
	struct user_query *query = context;
	struct bus_call *call = query->call;
	uint32_t user;
	if (sd_bus_message_is_method_error(answer, NULL) || sd_bus_message_read(answer, "u", &user) <= 0)
		return 1;
	query->call = NULL;
	call->request.caller = caller_on_host(user, PSS4K_ROLE_ENGINEER, "D-Bus");
	api_run(call->command, &call->request);
	return 1;
}

static void end_query(void *context)
{
	struct user_query *query = context;
	if (query->call)
		bus_call_fail(query->call, SD_BUS_ERROR_ACCESS_DENIED, "the bus does not name the sender");
	free(query);
}

static void ask_for_user(struct bus_call *call)
{
	struct user_query *query = memory_copy(&(struct user_query){ call }, sizeof(*query));
	sd_bus_slot *slot;
	if (sd_bus_call_method_async(sd_bus_message_get_bus(call->message), &slot, "org.freedesktop.DBus",
				     "/org/freedesktop/DBus", "org.freedesktop.DBus", "GetConnectionUnixUser",
				     take_user, query, "s", sd_bus_message_get_sender(call->message)) < 0)
		end_query(query);
	else
		entrust(slot, end_query);
}

static void read_call(void *context)
{
	bus_call_read(((struct bus_reader *)context)->call);
}

static void run_call(void *context)
{
	struct bus_reader *reader = context;
	struct bus_call *call = reader->call;
	reader->call = NULL;
	if (bus_call_accept(call)) {
		if (api_changes(call->command))
			ask_for_user(call);
		else
			api_run(call->command, &call->request);
	}
	reader->resume(reader->context);
}

void bus_reader_begin(struct bus_reader *reader)
{
	lazy_worker_submit(&reader->worker, read_call, run_call, reader);
}

static int serve(sd_bus_message *message, void *context, sd_bus_error *error)
{
	struct interface *interface = context;
	struct bus_reader *reader = interface->reader;
	const struct api_command *command = find_command(sd_bus_message_get_member(message));
	if (!api_changes(command) && interface->load.calls >= MOST_OPEN_CALLS)
		return sd_bus_error_set(error, SD_BUS_ERROR_LIMITS_EXCEEDED, "too many calls are under way");
	reader->call = bus_call_create(reader->control, command, message, &interface->load);
	return 1;
}

static sd_bus_vtable describe(struct arena *arena, const struct api_command *command)
{
	struct text signature = { 0 }, names = { 0 };
	API_EACH_PARAMETER(parameter, command)
		if (parameter->required) {
			text_append(&signature, bus_call_signature(parameter->type));
			text_append_bytes(&names, parameter->name, strlen(parameter->name) + 1);
		}
	if (command->has_payload) {
		text_append(&signature, "ay");
		text_append_bytes(&names, "payload", sizeof("payload"));
	}
	text_append_bytes(&names, "options\0json", sizeof("options\0json"));
	sd_bus_vtable row =
		SD_BUS_METHOD(method_name(arena, command), arena_format(arena, "%sa{sv}", text_string(&signature)), "s",
			      serve, SD_BUS_VTABLE_UNPRIVILEGED);
	row.x.method.names = arena_copy(arena, names.bytes, names.length);
	text_release(&signature);
	text_release(&names);
	return row;
}

static void release_interface(void *context)
{
	struct interface *interface = context;
	arena_release(&interface->arena);
	free(interface);
}

static int add_interface(sd_bus *bus, struct bus_reader *reader, const char *name, bool changes)
{
	struct interface *interface = memory_allocate(1, sizeof(*interface));
	struct arena *arena = &interface->arena;
	interface->reader = reader;
	LIST_PUSH(arena, interface->table, (sd_bus_vtable)SD_BUS_VTABLE_START(0));
	for (const struct api_command *command = api_commands; command->name; command++)
		if (is_offered(command) && api_changes(command) == changes &&
		    (changes || command->role == PSS4K_ROLE_VIEWER))
			LIST_PUSH(arena, interface->table, describe(arena, command));
	LIST_PUSH(arena, interface->table, (sd_bus_vtable)SD_BUS_VTABLE_END);
	sd_bus_slot *slot;
	int result = sd_bus_add_object_vtable(bus, &slot, BUS_PATH, name, interface->table.items, interface);
	if (result < 0)
		release_interface(interface);
	else
		entrust(slot, release_interface);
	return result;
}

int bus_methods_add(sd_bus *bus, struct bus_reader *reader)
{
	int result = add_interface(bus, reader, BUS_MONITOR_INTERFACE, false);
	return result < 0 ? result : add_interface(bus, reader, BUS_CONTROL_INTERFACE, true);
}
