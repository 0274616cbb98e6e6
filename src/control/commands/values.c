/* The commands on the values of variables. */
#include <stdlib.h>
#include <string.h>

#include "control/commands/commands.h"
#include "engine/value.h"
#include "runtime/device/access.h"

/* Other operations get their turn after values have been written for this long. */
#define SLICE_NS MS(20)

enum {
	MOST_WATCHED = 5000
};

enum mark {
	MARK_INVALID,
	MARK_FORCED,
	MARK_UNCERTAIN,
	MARK_COUNT
};

struct values_answer {
	struct answer answer;
	struct request *request;
	struct readout *readout;
	bool is_watching;
	uint32_t count;
	const struct reading *reading; /* whose literal is being written, or NULL */
	struct value_cursor cursor;
	struct text scratch;
	struct text marks[MARK_COUNT]; /* for watching: lists of indices */
};

static void append_scratch(struct values_answer *values)
{
	json_append_escaped(&values->answer.piece, text_string(&values->scratch));
	text_cut(&values->scratch, 0);
}

static void begin_value(struct values_answer *values, const struct reading *reading)
{
	struct text *piece = &values->answer.piece;
	if (values->count++)
		text_append_char(piece, ',');
	if (values->is_watching) {
		text_append(piece, reading->value ? "\"" : "null");
		return;
	}
	text_append(piece, "{\"name\":\"");
	json_append_escaped(piece, reading->target.name);
	text_append(piece, "\",\"type\":\"");
	value_format_type(reading->target.module, reading->target.type, &values->scratch);
	append_scratch(values);
	text_append(piece, "\",\"value\":\"");
}

static void end_value(struct values_answer *values, const struct reading *reading)
{
	struct text *piece = &values->answer.piece;
	text_append_char(piece, '"');
	if (values->is_watching) {
		const bool has[MARK_COUNT] = { !reading->is_valid, reading->is_forced, reading->is_uncertain };
		for (int mark = 0; mark < MARK_COUNT; mark++)
			if (has[mark])
				text_printf(&values->marks[mark], "%s%u", values->marks[mark].length ? "," : "",
					    values->count - 1);
		return;
	}
	text_append(piece, reading->is_forced ? ",\"forced\":true" : ",\"forced\":false");
	if (reading->has_validity)
		text_append(piece, reading->is_valid ? ",\"valid\":true" : ",\"valid\":false");
	text_append(piece, reading->is_uncertain ? ",\"uncertain\":true}" : "}");
}

static void end_values(struct values_answer *values)
{
	static const char *const names[MARK_COUNT] = { "invalid", "forced", "uncertain" };
	struct text *piece = &values->answer.piece;
	text_append_char(piece, ']');
	for (int mark = 0; values->is_watching && mark < MARK_COUNT; mark++)
		if (mark != MARK_UNCERTAIN || values->marks[mark].length)
			text_printf(piece, ",\"%s\":[%s]", names[mark], text_string(&values->marks[mark]));
	text_append_char(piece, '}');
	values->answer.is_complete = true;
}

static void write_values(struct answer *answer)
{
	struct values_answer *values = (struct values_answer *)answer;
	int64_t deadline_ns = clock_monotonic_ns() + SLICE_NS;
	while (answer_has_room(answer) && clock_monotonic_ns() < deadline_ns) {
		const struct reading *reading = values->reading ?: readout_next(values->readout);
		if (!reading) {
			end_values(values);
			return;
		}
		if (!values->reading)
			begin_value(values, reading);
		if (!reading->value)
			continue;
		bool is_whole = value_format_part(reading->target.module, reading->target.type, reading->value,
						  &values->cursor, ANSWER_PIECE_BYTES / 4, &values->scratch);
		append_scratch(values);
		values->reading = is_whole ? NULL : reading;
		if (is_whole)
			end_value(values, reading);
	}
}

static void release_values(struct answer *answer)
{
	struct values_answer *values = (struct values_answer *)answer;
	readout_destroy(values->readout);
	text_release(&values->cursor.steps);
	text_release(&values->scratch);
	for (int mark = 0; mark < MARK_COUNT; mark++)
		text_release(&values->marks[mark]);
}

static void begin_values(void *context)
{
	struct values_answer *values = context;
	values->answer.size = readout_size(values->readout);
	values->answer.generation = values->request->device->host.generation;
	text_append(&values->answer.piece, "{\"values\":[");
	write_values(&values->answer);
}

static void reply_values(void *context, const struct error *error, UNUSED const void *result)
{
	struct values_answer *values = context;
	if (request_refuse(values->request, error))
		answer_destroy(&values->answer);
	else
		request_stream(values->request, &values->answer);
}

static void read_values(struct request *request, bool is_watching)
{
	struct values_answer *values = memory_allocate(1, sizeof(*values));
	*values = (struct values_answer){ { write_values, release_values, .reads_project = true },
					  request,
					  readout_create(request_names(request), is_watching),
					  is_watching };
	access_read(request->device, values->readout, begin_values, (struct completion){ reply_values, values });
}

void command_get(struct request *request)
{
	read_values(request, false);
}

void command_watch(struct request *request)
{
	struct error error;
	error_set(&error, "watch takes at most %d names", MOST_WATCHED);
	if (json_array_size(json_object_get(request->arguments, "names")) > MOST_WATCHED)
		request_fail(request, API_MALFORMED, error.message);
	else
		read_values(request, true);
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
