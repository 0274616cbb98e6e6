#include "control/dbus/bus_call.h"

#include <stdlib.h>
#include <string.h>

#include "base/json.h"
#include "base/spare_memory.h"
#include "control/transfer/json_body.h"

enum {
	/* The bus drops a connection that sends more than its limit. */
	MOST_ANSWER_BYTES = 30 << 20,
	SMALL_BYTES = 256 << 10,
	/* With more messages that the bus has not taken yet, only small answers are added to them. */
	MOST_QUEUED_MESSAGES = 2
};

static const char *const signatures[] = { [PARAMETER_TEXT] = "s",
					  [PARAMETER_TEXTS] = "as",
					  [PARAMETER_BOOLEAN] = "b",
					  [PARAMETER_INTEGER] = "x",
					  [PARAMETER_DURATION] = "s" };

const char *bus_call_signature(enum parameter_type type)
{
	return signatures[type];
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

static const char *read_text(struct bus_call *call)
{
	const char *text;
	if (sd_bus_message_read_basic(call->message, 's', &text) <= 0)
		return NULL;
	call->size += strlen(text) + 1;
	return call->size <= MOST_JSON_BYTES ? text : NULL;
}

static json_t *read_texts(struct bus_call *call)
{
	json_t *list = json_array();
	bool packs = call->command->takes_many_names;
	for (const char *text; json_array_size(list) <= MOST_REQUEST_VALUES && (text = read_text(call));) {
		if (packs)
			text_append_bytes(&call->request.names, text, strlen(text) + 1);
		if (!packs || !json_array_size(list))
			json_array_append_new(list, json_text(text));
	}
	if (json_array_size(list) > MOST_REQUEST_VALUES)
		error_set(&call->error, "the call has more than %d values", MOST_REQUEST_VALUES);
	sd_bus_message_exit_container(call->message);
	return list;
}

/* NULL if no parameter can have this type. */
static json_t *read_value(struct bus_call *call, const char *signature)
{
	int flag;
	if (strcmp(signature, "s") == 0)
		return json_text(read_text(call));
	if (strcmp(signature, "b") == 0)
		return sd_bus_message_read(call->message, "b", &flag) > 0 ? json_boolean(flag) : NULL;
	if (strchr("iuxt", signature[0]))
		return read_integer(call->message, signature[0]);
	if (strcmp(signature, "as") != 0 || sd_bus_message_enter_container(call->message, 'a', "s") <= 0)
		return NULL;
	return read_texts(call);
}

static bool read_option(struct bus_call *call)
{
	const char *name = read_text(call), *signature = NULL;
	json_t *arguments = call->request.arguments;
	if (!name || !api_parameter(call->command, name))
		return error_set(&call->error, "%s has no parameter '%.60s'", call->command->name, name ? name : "");
	if (json_object_get(arguments, name))
		return error_set(&call->error, "'%s' is given twice", name);
	if (sd_bus_message_peek_type(call->message, NULL, &signature) <= 0 ||
	    sd_bus_message_enter_container(call->message, 'v', signature) <= 0 ||
	    json_object_set_new(arguments, name, read_value(call, signature)))
		return error_set(&call->error, "the option '%s' must have the type s, as, b, i, u, x or t", name);
	sd_bus_message_exit_container(call->message);
	return true;
}

void bus_call_read(struct bus_call *call)
{
	struct request *request = &call->request;
	API_EACH_PARAMETER(parameter, call->command)
		if (parameter->required)
			json_object_set_new(request->arguments, parameter->name,
					    read_value(call, signatures[parameter->type]));
	if (call->command->has_payload)
		sd_bus_message_read_array(call->message, 'y', &request->payload, &request->payload_size);
	sd_bus_message_enter_container(call->message, 'a', "{sv}");
	while (!*call->error.message && sd_bus_message_enter_container(call->message, 'e', "sv") > 0 &&
	       read_option(call))
		sd_bus_message_exit_container(call->message);
	if (!*call->error.message && call->command->drops_repeated_names)
		request_drop_repeated_names(request, &call->error);
	if (call->size > MOST_JSON_BYTES)
		error_set(&call->error, "the call's texts are larger than the limit of %d MiB", MOST_JSON_BYTES >> 20);
	call->size += request->payload_size;
}

static void destroy(struct bus_call *call)
{
	struct bus_load *load = call->load;
	load->calls--;
	if (load->large_request == call)
		load->large_request = NULL;
	if (load->large_answer == call)
		load->large_answer = NULL;
	answer_destroy(call->answer);
	request_release(&call->request);
	text_release(&call->text);
	sd_bus_message_unref(call->reply);
	sd_bus_message_unref(call->message);
	free(call);
}

void bus_call_fail(struct bus_call *call, const char *name, const char *text)
{
	sd_bus_reply_method_errorf(call->message, name, "%s", text);
	destroy(call);
}

bool bus_call_accept(struct bus_call *call)
{
	bool is_large = call->size > SMALL_BYTES;
	if (*call->error.message) {
		request_fail(&call->request, API_MALFORMED, call->error.message);
		return false;
	}
	if (is_large && call->load->large_request) {
		bus_call_fail(call, SD_BUS_ERROR_LIMITS_EXCEEDED, "another large call is under way");
		return false;
	}
	if (is_large)
		call->load->large_request = call;
	return true;
}

static void copy_text(void *context)
{
	struct bus_call *call = context;
	memcpy(call->place, call->text.bytes, call->text.length);
	text_release(&call->text);
}

static void send_reply(void *context)
{
	struct bus_call *call = context;
	if (sd_bus_message_get_expect_reply(call->message))
		sd_bus_send(NULL, call->reply, NULL);
	destroy(call);
}

static void send_text(struct bus_call *call)
{
	if (sd_bus_message_new_method_return(call->message, &call->reply) < 0 ||
	    sd_bus_message_append_string_space(call->reply, call->text.length, &call->place) < 0) {
		bus_call_fail(call, SD_BUS_ERROR_NO_MEMORY, "the answer cannot be sent");
	} else if (call->text.length > SMALL_BYTES) {
		lazy_worker_submit(&call->request.control->worker, copy_text, send_reply, call);
	} else {
		copy_text(call);
		send_reply(call);
	}
}

/* Why a large answer cannot grow any further; NULL if it can. */
static const char *check_large_answer(struct bus_call *call)
{
	uint64_t queued = 0;
	sd_bus_get_n_queued_write(sd_bus_message_get_bus(call->message), &queued);
	if (call->text.length > MOST_ANSWER_BYTES)
		return "the answer is too large for D-Bus";
	if (call->load->large_answer == call)
		return NULL;
	if (call->load->large_answer || queued > MOST_QUEUED_MESSAGES)
		return "another large answer is under way";
	call->load->large_answer = call;
	return spare_memory_check(3 * (size_t)MOST_ANSWER_BYTES, 2 * (size_t)MOST_ANSWER_BYTES, &call->error)
		       ? NULL
		       : call->error.message;
}

static void take_piece(void *context, const struct error *error, UNUSED const void *result)
{
	struct bus_call *call = context;
	struct answer *answer = call->answer;
	if (error) {
		answer_destroy(answer);
		call->answer = NULL;
		text_release(&call->text);
		request_retry(&call->request, error);
		return;
	}
	text_append_bytes(&call->text, answer->piece.bytes, answer->piece.length);
	text_cut(&answer->piece, 0);
	const char *refusal = call->text.length > SMALL_BYTES ? check_large_answer(call) : NULL;
	if (refusal)
		bus_call_fail(call, SD_BUS_ERROR_LIMITS_EXCEEDED, refusal);
	else if (answer->is_complete)
		send_text(call);
	else
		answer_fill(answer, call->request.device, &call->request.control->worker,
			    (struct completion){ take_piece, call });
}

static void stream(struct request *request, struct answer *answer)
{
	((struct bus_call *)request)->answer = answer;
	answer_fill(answer, request->device, &request->control->worker, (struct completion){ take_piece, request });
}

static void reply(struct request *request, enum api_status status, json_t *answer)
{
	static const char *const errors[] = { [API_MALFORMED] = SD_BUS_ERROR_INVALID_ARGS,
					      [API_FORBIDDEN] = SD_BUS_ERROR_ACCESS_DENIED,
					      [API_REFUSED] = "org.pss4k.Error.Refused" };
	struct bus_call *call = (struct bus_call *)request;
	if (status != API_DONE) {
		bus_call_fail(call, errors[status], json_string_value(json_object_get(answer, "error")));
		json_decref(answer);
	} else if (answer_is_large(answer)) {
		stream(request, answer_of_json(answer));
	} else {
		json_append(&call->text, answer);
		send_text(call);
	}
}

struct bus_call *bus_call_create(struct control *control, const struct api_command *command, sd_bus_message *message,
				 struct bus_load *load)
{
	struct bus_call *call = memory_allocate(1, sizeof(*call));
	*call = (struct bus_call){ { control->device,
				     control,
				     { .role = PSS4K_ROLE_VIEWER },
				     json_object(),
				     .reply = reply,
				     .stream = stream },
				   command,
				   sd_bus_message_ref(message),
				   load };
	load->calls++;
	return call;
}
