/* The commands on the values of variables. */
#include <stdlib.h>
#include <string.h>

#include "control/commands/commands.h"
#include "runtime/device/access.h"

enum {
	MOST_WATCHED = 5000
};

static void reply_readings(void *context, const struct error *error, const void *result)
{
	struct request *request = context;
	const struct readings *readings = result;
	if (request_refuse(request, error))
		return;
	json_t *values = json_array();
	LIST_EACH(reading, readings->list) {
		json_t *value =
			json_pack("{so so so sb}", "name", json_text(reading->name), "type", json_text(reading->type),
				  "value", json_text(reading->literal), "forced", reading->is_forced);
		if (reading->has_validity)
			json_object_set_new(value, "valid", json_boolean(reading->is_valid));
		json_array_append_new(values, value);
	}
	request->reply(request, API_DONE, json_pack("{so}", "values", values));
}

void command_get(struct request *request)
{
	uint32_t count;
	const char **names = request_texts(request, "names", &count);
	access_get(request->device, names, count, (struct completion){ reply_readings, request });
	free(names);
}

static void reply_watched(void *context, const struct error *error, const void *result)
{
	struct request *request = context;
	const struct readings *readings = result;
	if (request_refuse(request, error))
		return;
	json_t *values = json_array(), *invalid = json_array(), *forced = json_array();
	for (uint32_t index = 0; index < readings->list.count; index++) {
		const struct reading *reading = &readings->list.items[index];
		json_array_append_new(values, json_text(reading->literal));
		if (reading->has_validity && !reading->is_valid)
			json_array_append_new(invalid, json_integer(index));
		if (reading->is_forced)
			json_array_append_new(forced, json_integer(index));
	}
	request->reply(request, API_DONE,
		       json_pack("{so so so}", "values", values, "invalid", invalid, "forced", forced));
}

void command_watch(struct request *request)
{
	uint32_t count;
	const char **names = request_texts(request, "names", &count);
	struct error error;
	error_set(&error, "watch takes at most %d names", MOST_WATCHED);
	if (count > MOST_WATCHED)
		request_fail(request, API_MALFORMED, error.message);
	else
		access_watch(request->device, names, count, (struct completion){ reply_watched, request });
	free(names);
}

void command_set(struct request *request)
{
	access_set(request->device, request_text(request, "name"), request_text(request, "value"),
		   request_completion(request));
}

void command_force(struct request *request)
{
	struct force_order order = { request_text(request, "name"), request_text(request, "value") };
	order.limit_ns = request_duration(request, "for", 0);
	if (request_text_is(request, "valid", "false"))
		order.validity = FORCE_INVALID;
	if (request_text_is(request, "valid", "unforced"))
		order.validity = FORCE_VALIDITY_FREE;
	if (request_text(request, "on_expiry"))
		order.reaction =
			request_text_is(request, "on_expiry", "stop") ? FORCE_REACTION_STOP : FORCE_REACTION_CONTINUE;
	forcing_begin(&request->device->forcing, &order, request_completion(request));
}

void command_unforce(struct request *request)
{
	const char *name = request_text(request, "name");
	if (!name == !request_flag(request, "all"))
		request_fail(request, API_MALFORMED, "unforce needs either 'name' or 'all'");
	else
		forcing_end(&request->device->forcing, name, request_completion(request));
}
