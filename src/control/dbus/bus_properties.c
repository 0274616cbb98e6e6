#include "control/dbus/bus_properties.h"

#include "base/json.h"
#include "control/commands/overview.h"
#include "control/dbus/bus_methods.h"

enum {
	/* Signals to a bus that has stopped reading must not use up the memory. */
	MOST_QUEUED_MESSAGES = 4096
};

static int append_value(sd_bus_message *reply, json_t *value)
{
	if (json_is_string(value))
		return sd_bus_message_append(reply, "s", json_string_value(value));
	if (json_is_boolean(value))
		return sd_bus_message_append(reply, "b", json_is_true(value));
	if (json_is_integer(value))
		return sd_bus_message_append(reply, "u", (uint32_t)json_integer_value(value));
	const char *name;
	json_t *state;
	sd_bus_message_open_container(reply, 'a', "{ss}");
	json_object_foreach(value, name, state)
		sd_bus_message_append(reply, "{ss}", name, json_string_value(state));
	return sd_bus_message_close_container(reply);
}

static int get(UNUSED sd_bus *bus, UNUSED const char *path, UNUSED const char *interface, const char *name,
	       sd_bus_message *reply, void *context, UNUSED sd_bus_error *error)
{
	const struct bus_properties *properties = context;
	json_t *overview = overview_json(properties->device);
	int result = append_value(reply, json_object_get(overview, name));
	json_decref(overview);
	return result;
}

#define PROPERTY(name, signature) SD_BUS_PROPERTY(name, signature, get, 0, SD_BUS_VTABLE_PROPERTY_EMITS_CHANGE)

static const sd_bus_vtable table[] = {
	SD_BUS_VTABLE_START(0),
	PROPERTY("Device", "s"),
	PROPERTY("State", "s"),
	PROPERTY("Project", "s"),
	PROPERTY("Checksum", "s"),
	PROPERTY("Resources", "a{ss}"),
	PROPERTY("Tasks", "a{ss}"),
	PROPERTY("Sections", "a{ss}"),
	PROPERTY("Forcing", "b"),
	PROPERTY("Errors", "u"),
	PROPERTY("Warnings", "u"),
	SD_BUS_PROPERTY("Version", "s", get, 0, SD_BUS_VTABLE_PROPERTY_CONST),
	SD_BUS_SIGNAL_WITH_NAMES("Diagnostic", "sssuss", "change\0id\0severity\0priority\0address\0text\0", 0),
	SD_BUS_VTABLE_END,
};

int bus_properties_add(struct bus_properties *properties, sd_bus *bus)
{
	bus_properties_release(properties);
	properties->announced = overview_json(properties->device);
	return sd_bus_add_object_vtable(bus, NULL, BUS_PATH, BUS_MONITOR_INTERFACE, table, properties);
}

void bus_properties_release(struct bus_properties *properties)
{
	json_decref(properties->announced);
}

static bool has_room(sd_bus *bus)
{
	uint64_t count;
	return sd_bus_get_n_queued_write(bus, &count) >= 0 && count < MOST_QUEUED_MESSAGES;
}

void bus_properties_announce(struct bus_properties *properties, sd_bus *bus)
{
	if (!has_room(bus))
		return;
	const char *changed[COUNT_OF(table)] = { 0 }, *name;
	size_t count = 0;
	json_t *overview = overview_json(properties->device), *value;
	json_object_foreach(overview, name, value)
		if (!json_equal(value, json_object_get(properties->announced, name)) && count < COUNT_OF(changed) - 1)
			changed[count++] = name;
	if (count)
		sd_bus_emit_properties_changed_strv(bus, BUS_PATH, BUS_MONITOR_INTERFACE, (char **)changed);
	json_decref(properties->announced);
	properties->announced = overview;
}

void bus_properties_signal(sd_bus *bus, const struct message *message, enum log_change change)
{
	json_t *address = json_text(message->address), *text = json_text(message->text);
	if (has_room(bus))
		sd_bus_emit_signal(bus, BUS_PATH, BUS_MONITOR_INTERFACE, "Diagnostic", "sssuss",
				   log_change_name(change), message->id, message_severity_name(message->priority),
				   message->priority, json_string_value(address), json_string_value(text));
	json_decref(address);
	json_decref(text);
}
