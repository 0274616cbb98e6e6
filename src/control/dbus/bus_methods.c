#include "control/dbus/bus_methods.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "control/commands/commands.h"

enum {
	/* Every local user may call, and operations run one at a time. */
	MOST_OPEN_READS = 64,
	MOST_ANSWER_BYTES = 30 << 20
};

/* The methods of one interface, which last as long as the connection. */
struct interface {
	struct arena arena;
	struct control *control;
	LIST_OF(sd_bus_vtable) table;
	unsigned open_reads;
};

struct bus_request {
	struct request request;
	const struct api_command *command;
	struct interface *interface;
	sd_bus_message *call; /* it keeps the connection, and with that the interface */
};

static const char *const signatures[] = { [PARAMETER_TEXT] = "s",
					  [PARAMETER_TEXTS] = "as",
					  [PARAMETER_BOOLEAN] = "b",
					  [PARAMETER_INTEGER] = "x",
					  [PARAMETER_DURATION] = "s" };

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

static json_t *read_integer(sd_bus_message *call, char type)
{
	union {
		int32_t i;
		uint32_t u;
		int64_t x;
	} value;
	if (sd_bus_message_read_basic(call, type, &value) <= 0)
		return NULL;
	return json_integer(type == 'i' ? value.i : type == 'u' ? (int64_t)value.u : value.x);
}

/* NULL if no parameter can have this type. */
static json_t *read_value(sd_bus_message *call, const char *signature)
{
	const char *text;
	int flag;
	if (strcmp(signature, "s") == 0)
		return sd_bus_message_read(call, "s", &text) > 0 ? json_text(text) : NULL;
	if (strcmp(signature, "b") == 0)
		return sd_bus_message_read(call, "b", &flag) > 0 ? json_boolean(flag) : NULL;
	if (strchr("iuxt", signature[0]))
		return read_integer(call, signature[0]);
	if (strcmp(signature, "as") != 0 || sd_bus_message_enter_container(call, 'a', "s") <= 0)
		return NULL;
	json_t *list = json_array();
	while (sd_bus_message_read(call, "s", &text) > 0)
		json_array_append_new(list, json_text(text));
	sd_bus_message_exit_container(call);
	return list;
}

static bool read_options(sd_bus_message *call, json_t *arguments, struct error *error)
{
	sd_bus_message_enter_container(call, 'a', "{sv}");
	while (sd_bus_message_enter_container(call, 'e', "sv") > 0) {
		const char *name = "", *signature = NULL;
		bool is_read = sd_bus_message_read(call, "s", &name) > 0 &&
			       sd_bus_message_peek_type(call, NULL, &signature) > 0 &&
			       sd_bus_message_enter_container(call, 'v', signature) > 0;
		if (json_object_get(arguments, name))
			return error_set(error, "'%.60s' is given twice", name);
		if (!is_read || json_object_set_new(arguments, name, read_value(call, signature)))
			return error_set(error, "the option '%.60s' must have the type s, as, b, i, u, x or t", name);
		sd_bus_message_exit_container(call);
		sd_bus_message_exit_container(call);
	}
	return true;
}

static bool read_call(struct bus_request *made, struct error *error)
{
	struct request *request = &made->request;
	API_EACH_PARAMETER(parameter, made->command)
		if (parameter->required)
			json_object_set_new(request->arguments, parameter->name,
					    read_value(made->call, signatures[parameter->type]));
	if (made->command->has_payload)
		sd_bus_message_read_array(made->call, 'y', &request->payload, &request->payload_size);
	return read_options(made->call, request->arguments, error);
}

static void reply(struct request *request, enum api_status status, json_t *answer)
{
	static const char *const errors[] = { [API_MALFORMED] = SD_BUS_ERROR_INVALID_ARGS,
					      [API_FORBIDDEN] = SD_BUS_ERROR_ACCESS_DENIED,
					      [API_REFUSED] = "org.pss4k.Error.Refused" };
	struct bus_request *made = (struct bus_request *)request;
	char *text = status == API_DONE ? json_dumps(answer, JSON_COMPACT) : NULL;
	/* The bus drops a connection that sends more than its limit. */
	if (text && strlen(text) > MOST_ANSWER_BYTES)
		sd_bus_reply_method_errorf(made->call, SD_BUS_ERROR_LIMITS_EXCEEDED,
					   "the answer is too large for D-Bus");
	else if (status == API_DONE)
		sd_bus_reply_method_return(made->call, "s", text);
	else
		sd_bus_reply_method_errorf(made->call, errors[status], "%s",
					   json_string_value(json_object_get(answer, "error")));
	free(text);
	json_decref(answer);
	json_decref(request->arguments);
	made->interface->open_reads -= !api_changes(made->command);
	sd_bus_message_unref(made->call);
	free(made);
}

/* `call` is kept until the reply. */
static void run(sd_bus_message *call, struct interface *interface, struct caller caller)
{
	struct control *control = interface->control;
	struct bus_request *made = memory_allocate(1, sizeof(*made));
	*made = (struct bus_request){ { control->device, control, caller, json_object(), .reply = reply },
				      find_command(sd_bus_message_get_member(call)),
				      interface,
				      sd_bus_message_ref(call) };
	struct error error;
	interface->open_reads += !api_changes(made->command);
	if (read_call(made, &error))
		api_run(made->command, &made->request);
	else
		request_fail(&made->request, API_MALFORMED, error.message);
}

static int serve_read(sd_bus_message *call, void *context, sd_bus_error *error)
{
	struct interface *interface = context;
	if (interface->open_reads >= MOST_OPEN_READS)
		return sd_bus_error_set(error, SD_BUS_ERROR_LIMITS_EXCEEDED, "too many calls are under way");
	run(call, interface, (struct caller){ .role = PSS4K_ROLE_VIEWER });
	return 1;
}

struct log_query {
	struct interface *interface;
	sd_bus_message *call;
};

/* A sender that has already left the bus cannot be named, so its change is not made. */
static int take_user(sd_bus_message *answer, void *context, UNUSED sd_bus_error *error)
{
	struct log_query *query = context;
	uint32_t user;
	if (sd_bus_message_is_method_error(answer, NULL) || sd_bus_message_read(answer, "u", &user) <= 0)
		sd_bus_reply_method_errorf(query->call, SD_BUS_ERROR_ACCESS_DENIED, "the bus does not name the sender");
	else
		run(query->call, query->interface, caller_on_host(user, PSS4K_ROLE_ENGINEER, "D-Bus"));
	return 1;
}

static void end_inquiry(void *context)
{
	struct log_query *query = context;
	sd_bus_message_unref(query->call);
	free(query);
}

static int serve_change(sd_bus_message *call, void *interface, UNUSED sd_bus_error *error)
{
	struct log_query *query =
		memory_copy(&(struct log_query){ interface, sd_bus_message_ref(call) }, sizeof(*query));
	sd_bus_slot *slot;
	int result = sd_bus_call_method_async(sd_bus_message_get_bus(call), &slot, "org.freedesktop.DBus",
					      "/org/freedesktop/DBus", "org.freedesktop.DBus", "GetConnectionUnixUser",
					      take_user, query, "s", sd_bus_message_get_sender(call));
	if (result < 0) {
		end_inquiry(query);
		return result;
	}
	entrust(slot, end_inquiry);
	return 1;
}

static sd_bus_vtable describe(struct arena *arena, const struct api_command *command)
{
	struct text signature = { 0 }, names = { 0 };
	API_EACH_PARAMETER(parameter, command)
		if (parameter->required) {
			text_append(&signature, signatures[parameter->type]);
			text_append_bytes(&names, parameter->name, strlen(parameter->name) + 1);
		}
	if (command->has_payload) {
		text_append(&signature, "ay");
		text_append_bytes(&names, "payload", sizeof("payload"));
	}
	text_append_bytes(&names, "options\0json", sizeof("options\0json"));
	sd_bus_vtable row =
		SD_BUS_METHOD(method_name(arena, command), arena_format(arena, "%sa{sv}", text_string(&signature)), "s",
			      api_changes(command) ? serve_change : serve_read, SD_BUS_VTABLE_UNPRIVILEGED);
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

static int add_interface(sd_bus *bus, struct control *control, const char *name, bool changes)
{
	struct interface *interface = memory_allocate(1, sizeof(*interface));
	struct arena *arena = &interface->arena;
	interface->control = control;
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

int bus_methods_add(sd_bus *bus, struct control *control)
{
	int result = add_interface(bus, control, BUS_MONITOR_INTERFACE, false);
	return result < 0 ? result : add_interface(bus, control, BUS_CONTROL_INTERFACE, true);
}
