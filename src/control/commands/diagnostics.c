/* The commands that show the diagnostic list and the log. */
#include <stdio.h>
#include <sys/param.h>

#include "control/commands/commands.h"

enum {
	USUAL_LOG_ENTRIES = 100,
	MOST_LOG_ENTRIES = 2 * DIAGNOSTIC_LOG_CAPACITY
};

static json_t *message_json(const struct message *message)
{
	return json_pack("{so so ss si so so so so}", "time", json_time(message->wall_ns), "id", json_text(message->id),
			 "severity", message_severity_name(message->priority), "priority", (int)message->priority,
			 "text", json_text(message->text), "address", json_text(message->address), "location",
			 json_text(message->location), "equipment", json_text(message->equipment));
}

json_t *diagnostics_json(const struct diagnostics *diagnostics)
{
	json_t *messages = json_array();
	for (const struct active_message *active = diagnostics->first; active; active = active->next) {
		json_t *message = message_json(&active->message), *remedies = json_array();
		for (int index = 0; index < IMAGE_MAX_REMEDIES && active->message.remedies[index]; index++)
			json_array_append_new(remedies, json_text(active->message.remedies[index]));
		json_object_set_new(message, "remedies", remedies);
		json_array_append_new(messages, message);
	}
	return messages;
}

void command_diag(struct request *request)
{
	device_poll(request->device);
	request->reply(request, API_DONE,
		       json_pack("{so}", "messages", diagnostics_json(&request->device->diagnostics)));
}

/* One who goes on from a number must not skip entries. Others are better off with the newest than with none. */
static void reply_entries(void *context, const struct error *error, const struct log_entry *entries, uint32_t count)
{
	struct request *request = context;
	if (request_integer(request, "after", -1) >= 0 && request_refuse(request, error))
		return;
	json_t *list = json_array();
	for (uint32_t index = 0; index < count; index++) {
		const struct log_entry *entry = &entries[index];
		struct message message = log_entry_message(entry);
		json_t *item = message_json(&message);
		json_object_set_new(item, "change", json_string(log_change_name(entry->change)));
		json_object_set_new(item, "sequence", json_integer(entry->sequence));
		json_array_append_new(list, item);
	}
	request->reply(request, API_DONE,
		       json_pack("{so so*}", "entries", list, "incomplete", error ? json_text(error->message) : NULL));
}

void command_log(struct request *request)
{
	device_poll(request->device);
	diagnostic_log_read(request->device->diagnostics.log, request_integer(request, "after", -1),
			    MIN(request_integer(request, "limit", USUAL_LOG_ENTRIES), MOST_LOG_ENTRIES), reply_entries,
			    request);
}
