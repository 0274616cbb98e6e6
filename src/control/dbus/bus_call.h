/* One call of a method: its arguments, and its answer. */
#pragma once

#include <systemd/sd-bus.h>

#include "control/commands/api.h"

/* What the calls of one interface take up. It lasts as long as the connection. */
struct bus_load {
	unsigned calls;
	const struct bus_call *large_request, *large_answer; /* there is one of each at most */
};

struct bus_call {
	struct request request;
	const struct api_command *command;
	sd_bus_message *message; /* it keeps the connection */
	struct bus_load *load;
	size_t size; /* of its arguments */
	struct error error;
	struct answer *answer;
	struct text text; /* of the answer so far */
	sd_bus_message *reply;
	char *place; /* of the text in the reply */
};

struct bus_call *bus_call_create(struct control *control, const struct api_command *command, sd_bus_message *message,
				 struct bus_load *load);

/* On a worker, while nothing else uses the message. */
void bus_call_read(struct bus_call *call);
/* Then on the loop. False if it has refused the call. */
bool bus_call_accept(struct bus_call *call);

/* Answers with a D-Bus error, and ends the call. */
void bus_call_fail(struct bus_call *call, const char *name, const char *text);

/* That of a parameter. */
const char *bus_call_signature(enum parameter_type type);
