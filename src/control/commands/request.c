#include "control/commands/request.h"

#include <string.h>

#include "base/json.h"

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

const char **request_texts(const struct request *request, const char *name, uint32_t *count)
{
	const json_t *list = json_object_get(request->arguments, name);
	*count = json_array_size(list);
	const char **texts = memory_allocate(*count, sizeof(*texts));
	for (uint32_t index = 0; index < *count; index++)
		texts[index] = json_string_value(json_array_get(list, index));
	return texts;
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

static enum step_result run_inspector(struct operation *operation)
{
	operation->result = (*(inspector **)operation->data)(operation->completion.context, &operation->error);
	return step_from(operation->result);
}

static void reply_inspected(void *context, const struct error *error, const void *answer)
{
	struct request *request = context;
	if (!request_refuse(request, error))
		request->reply(request, API_DONE, (json_t *)answer);
}

void request_inspect(struct request *request, inspector *inspect)
{
	static const struct step steps[] = { { run_inspector, STEP_BLOCKS }, { 0 } };
	struct operation *operation = device_operation(request->device, steps, sizeof(inspect),
						       (struct completion){ reply_inspected, request });
	*(inspector **)operation->data = inspect;
	operation->overtaking = OVERTAKES_ALWAYS;
	operation_queue(operation);
}

const struct parameter *api_parameter(const struct api_command *command, const char *name)
{
	API_EACH_PARAMETER(parameter, command)
		if (strcmp(parameter->name, name) == 0)
			return parameter;
	return NULL;
}
