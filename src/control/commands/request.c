#include "control/commands/request.h"

#include <stddef.h>
#include <string.h>

#include "base/json.h"
#include "base/names.h"
#include "control/transfer/json_body.h"

enum {
	SHORT_LIST_ITEMS = 200
};

const char *request_text(const struct request *request, const char *name)
{
	return json_string_value(json_object_get(request->arguments, name));
}

bool request_text_is(const struct request *request, const char *name, const char *text)
{
	const char *given = request_text(request, name);
	return given && strcmp(given, text) == 0;
}

bool request_flag(const struct request *request, const char *name)
{
	return json_is_true(json_object_get(request->arguments, name));
}

int64_t request_integer(const struct request *request, const char *name, int64_t fallback)
{
	const json_t *value = json_object_get(request->arguments, name);
	return value ? json_integer_value(value) : fallback;
}

int64_t request_duration(const struct request *request, const char *name, int64_t fallback_ns)
{
	const char *text = request_text(request, name);
	int64_t ns;
	return text && duration_parse(text, strlen(text), &ns) ? ns : fallback_ns;
}

struct paging request_paging(const struct request *request)
{
	return (struct paging){ request_integer(request, "skip", 0), request_integer(request, "limit", -1) };
}

const char **request_texts(const struct request *request, const char *name, uint32_t *count)
{
	const json_t *list = json_object_get(request->arguments, name);
	*count = json_array_size(list);
	const char **texts = memory_allocate(*count, sizeof(*texts));
	for (uint32_t index = 0; index < *count; index++)
		texts[index] = json_string_value(json_array_get(list, index));
	return texts;
}

const struct text *request_names(struct request *request)
{
	const json_t *list = request->names.length ? NULL : json_object_get(request->arguments, "names");
	for (size_t index = 0; index < json_array_size(list); index++) {
		const json_t *name = json_array_get(list, index);
		text_append_bytes(&request->names, json_string_value(name), json_string_length(name) + 1);
	}
	return &request->names;
}

bool request_drop_repeated_names(struct request *request, struct error *error)
{
	json_t *list = json_object_get(request->arguments, "names");
	if (json_array_size(list) != 1 || !request->names.length)
		return true; /* nothing was taken out, or the list is malformed */
	struct arena arena = { 0 };
	struct name_map seen = { 0 };
	char *end = request->names.bytes + request->names.length;
	json_array_clear(list);
	for (char *name = request->names.bytes; name < end && seen.count <= MOST_REQUEST_VALUES;
	     name += strlen(name) + 1)
		if (!name_map_get(&seen, name)) {
			name_map_put(&seen, &arena, name, name);
			json_array_append_new(list, json_text(name));
		}
	arena_release(&arena);
	text_release(&request->names);
	return json_array_size(list) <= MOST_REQUEST_VALUES ||
	       error_set(error, "the request has more than %d values", MOST_REQUEST_VALUES);
}

void request_release(struct request *request)
{
	json_decref(request->arguments);
	text_release(&request->names);
}

static void take_turn(struct ticket *ticket)
{
	struct request *request = (struct request *)((char *)ticket - offsetof(struct request, ticket));
	request->run(request);
}

void request_schedule(struct request *request, void (*run)(struct request *request))
{
	request->run = run;
	request->ticket.run = take_turn;
	admission_run(&request->control->admission, &request->ticket);
}

void request_stream(struct request *request, struct answer *answer)
{
	if (!request->run || admission_admit(&request->control->admission, answer, &request->ticket))
		request->stream(request, answer);
}

void request_retry(struct request *request, const struct error *error)
{
	if (request->run && !request->device->operations.closed)
		request_schedule(request, request->run);
	else
		request_refuse(request, error);
}

void request_reply_list(struct request *request, struct answer_list list)
{
	if (list.count > SHORT_LIST_ITEMS || list.arena.total > ANSWER_PIECE_BYTES || answer_is_large(list.object)) {
		request_stream(request, answer_of_list(list));
		return;
	}
	json_t *items = json_array();
	for (size_t index = 0; index < list.count; index++)
		json_array_append_new(items, list.describe((const char *)list.items + index * list.item_size));
	json_object_set_new(list.object, list.key, items);
	arena_release(&list.arena);
	request->reply(request, API_DONE, list.object);
}

void request_fail(struct request *request, enum api_status status, const char *message)
{
	request->reply(request, status, json_pack("{so}", "error", json_text(message)));
}

bool request_refuse(struct request *request, const struct error *error)
{
	if (error)
		request_fail(request, API_REFUSED, error->message);
	return error;
}

static void reply_plainly(void *context, const struct error *error, UNUSED const void *result)
{
	struct request *request = context;
	if (!request_refuse(request, error))
		request->reply(request, API_DONE, json_object());
}

struct completion request_completion(struct request *request)
{
	return (struct completion){ reply_plainly, request };
}

struct application *request_application(const struct request *request, struct error *error)
{
	if (request->device->deployment)
		return request->device->deployment->application;
	error_set(error, "the device has no project");
	return NULL;
}

struct inspection {
	struct request *request;
	inspector *inspect;
	answer_maker *make;
	json_t *whole;
	struct answer *answer;
};

static enum step_result run_inspection(struct operation *operation)
{
	struct inspection *inspection = operation->data;
	if (inspection->make) {
		struct answer *answer = inspection->answer = inspection->make(inspection->request, &operation->error);
		if (!answer)
			return STEP_FAILED;
		answer->reads_project = true;
		answer->generation = device_of(operation)->host.generation;
		answer->write(answer);
		return STEP_DONE;
	}
	inspection->whole = inspection->inspect(inspection->request, &operation->error);
	if (inspection->whole && inspection->request->run && answer_is_large(inspection->whole)) {
		struct text text = { 0 };
		json_append(&text, inspection->whole);
		inspection->answer = answer_of_text(text);
	}
	return step_from(inspection->whole);
}

static void reply_inspected(void *context, const struct error *error, UNUSED const void *result)
{
	const struct inspection *inspection = context;
	struct request *request = inspection->request;
	if (request_refuse(request, error))
		return;
	if (inspection->answer)
		request_stream(request, inspection->answer);
	else
		request->reply(request, API_DONE, inspection->whole);
}

static void queue_inspection(struct inspection inspection)
{
	static const struct step steps[] = { { run_inspection, STEP_BLOCKS }, { 0 } };
	struct operation *operation = device_operation(inspection.request->device, steps, sizeof(inspection),
						       (struct completion){ reply_inspected });
	*(struct inspection *)operation->data = inspection;
	operation->completion.context = operation->data;
	operation->overtaking = OVERTAKES_ALWAYS;
	operation_queue(operation);
}

void request_inspect(struct request *request, inspector *inspect)
{
	queue_inspection((struct inspection){ request, inspect });
}

void request_inspect_in_pieces(struct request *request, answer_maker *make)
{
	queue_inspection((struct inspection){ request, .make = make });
}

const struct parameter *api_parameter(const struct api_command *command, const char *name)
{
	API_EACH_PARAMETER(parameter, command)
		if (strcmp(parameter->name, name) == 0)
			return parameter;
	return NULL;
}
