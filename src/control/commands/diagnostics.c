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

static void copy_texts(struct arena *arena, const char **const *texts, size_t count)
{
	for (size_t index = 0; index < count; index++)
		*texts[index] = *texts[index] ? arena_copy_text(arena, *texts[index]) : NULL;
}

static json_t *describe_message(const void *item)
{
	const struct message *message = item;
	json_t *object = message_json(message), *remedies = json_array();
	for (int index = 0; index < IMAGE_MAX_REMEDIES && message->remedies[index]; index++)
		json_array_append_new(remedies, json_text(message->remedies[index]));
	json_object_set_new(object, "remedies", remedies);
	return object;
}

void reply_with_messages(struct request *request, json_t *object)
{
	struct arena arena = { 0 };
	LIST_OF(struct message) copies = { 0 };
	for (const struct active_message *active = request->device->diagnostics.first; active; active = active->next) {
		struct message copy = active->message;
		const char **texts[] = { &copy.id, &copy.text, &copy.address, &copy.location, &copy.equipment };
		copy_texts(&arena, texts, COUNT_OF(texts));
		for (int index = 0; index < IMAGE_MAX_REMEDIES && copy.remedies[index]; index++)
			copy.remedies[index] = arena_copy_text(&arena, copy.remedies[index]);
		LIST_PUSH(&arena, copies, copy);
	}
	request_reply_list(request, (struct answer_list){ object, "messages", arena, copies.items,
							  sizeof(struct message), copies.count, describe_message });
}

void command_diag(struct request *request)
{
	device_poll(request->device);
	reply_with_messages(request, json_object());
}

static json_t *describe_entry(const void *item)
{
	const struct log_entry *entry = item;
	struct message message = log_entry_message(entry);
	json_t *object = message_json(&message);
	json_object_set_new(object, "change", json_string(log_change_name(entry->change)));
	json_object_set_new(object, "sequence", json_integer(entry->sequence));
	return object;
}

static void reply_entries(void *context, const struct error *error, const struct log_entry *entries, uint32_t count)
{
	if (request_integer(context, "after", -1) >= 0 && request_refuse(context, error))
		return;
	struct arena arena = { 0 };
	struct log_entry *copies = arena_copy(&arena, entries, count * sizeof(*entries));
	for (struct log_entry *copy = copies; copy < copies + count; copy++) {
		const char **texts[] = { &copy->id, &copy->text, &copy->address, &copy->location, &copy->equipment };
		copy_texts(&arena, texts, COUNT_OF(texts));
	}
	json_t *answer = json_pack("{so*}", "incomplete", error ? json_text(error->message) : NULL);
	request_reply_list(context, (struct answer_list){ answer, "entries", arena, copies, sizeof(*copies), count,
							  describe_entry });
}

void command_log(struct request *request)
{
	device_poll(request->device);
	diagnostic_log_read(request->device->diagnostics.log, request_integer(request, "after", -1),
			    MIN(request_integer(request, "limit", USUAL_LOG_ENTRIES), MOST_LOG_ENTRIES), reply_entries,
			    request);
}
