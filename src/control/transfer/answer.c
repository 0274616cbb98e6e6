#include "control/transfer/answer.h"

#include <stdlib.h>
#include <sys/param.h>

#include "base/json.h"

enum {
	/* In bytes of text; a value counts as VALUE_WEIGHT of them. */
	LARGE_WEIGHT = 512 << 10,
	VALUE_WEIGHT = 64
};

static void write_piece(void *context)
{
	struct answer *answer = context;
	answer->write(answer);
}

static void go_on(void *context)
{
	struct answer *answer = context;
	answer_fill(answer, answer->device, answer->worker, answer->completion);
}

static enum step_result check_project(struct operation *operation)
{
	const struct answer *answer = operation->completion.context;
	if (answer->generation == device_of(operation)->host.generation)
		return STEP_DONE;
	return operation_fail(operation, "the project has changed meanwhile; ask again");
}

static enum step_result write_in_operation(struct operation *operation)
{
	write_piece(operation->completion.context);
	return STEP_DONE;
}

static void end_operation(void *context, const struct error *error, UNUSED const void *result)
{
	struct answer *answer = context;
	if (error)
		answer->completion.done(answer->completion.context, error, NULL);
	else
		go_on(answer);
}

void answer_fill(struct answer *answer, struct device *device, struct lazy_worker *worker, struct completion completion)
{
	static const struct step steps[] = { { check_project }, { write_in_operation, STEP_BLOCKS }, { 0 } };
	answer->device = device;
	answer->worker = worker;
	answer->completion = completion;
	if (answer->is_complete || !answer_has_room(answer)) {
		completion.done(completion.context, NULL, NULL);
	} else if (answer->reads_project) {
		struct operation *operation =
			device_operation(device, steps, 0, (struct completion){ end_operation, answer });
		operation->overtaking = OVERTAKES_ALWAYS;
		operation_queue(operation);
	} else {
		lazy_worker_submit(worker, write_piece, go_on, answer);
	}
}

void answer_destroy(struct answer *answer)
{
	if (!answer)
		return;
	if (answer->account)
		*answer->account -= answer->size;
	if (answer->release)
		answer->release(answer);
	text_release(&answer->piece);
	free(answer);
}

/* It stops counting once it is large. */
static size_t add_weight(const json_t *value, size_t weight)
{
	weight += VALUE_WEIGHT + json_string_length(value);
	for (size_t index = 0; weight < LARGE_WEIGHT && index < json_array_size(value); index++)
		weight = add_weight(json_array_get(value, index), weight);
	for (void *member = json_object_iter((json_t *)value); weight < LARGE_WEIGHT && member;
	     member = json_object_iter_next((json_t *)value, member))
		weight = add_weight(json_object_iter_value(member), weight);
	return weight;
}

bool answer_is_large(const json_t *value)
{
	return add_weight(value, 0) >= LARGE_WEIGHT;
}

struct text_answer {
	struct answer answer;
	void (*make)(void *context, struct text *text); /* NULL once it has been called */
	void (*discard)(void *context);
	void *context;
	struct text text;
	size_t position;
};

static void write_text(struct answer *answer)
{
	struct text_answer *whole = (struct text_answer *)answer;
	if (whole->make) {
		whole->make(whole->context, &whole->text);
		whole->discard(whole->context);
		whole->make = NULL;
	}
	size_t size = MIN(whole->text.length - whole->position, ANSWER_PIECE_BYTES);
	text_append_bytes(&answer->piece, text_string(&whole->text) + whole->position, size);
	whole->position += size;
	answer->is_complete = whole->position == whole->text.length;
}

static void release_text(struct answer *answer)
{
	struct text_answer *whole = (struct text_answer *)answer;
	if (whole->make)
		whole->discard(whole->context);
	text_release(&whole->text);
}

struct answer *answer_of_text(struct text text)
{
	return memory_copy(&(struct text_answer){ { write_text, release_text, text.capacity }, .text = text },
			   sizeof(struct text_answer));
}

struct answer *answer_made_by(void (*make)(void *context, struct text *text), void (*discard)(void *context),
			      void *context, size_t size)
{
	return memory_copy(&(struct text_answer){ { write_text, release_text, size }, make, discard, context },
			   sizeof(struct text_answer));
}

static void dump_json(void *value, struct text *text)
{
	json_append(text, json_incref(value));
}

static void discard_json(void *value)
{
	json_decref(value);
}

struct answer *answer_of_json(json_t *value)
{
	return answer_made_by(dump_json, discard_json, value, 0);
}

struct list_answer {
	struct answer answer;
	struct answer_list list; /* without its object once that is written */
	size_t written;
};

static void write_list(struct answer *answer)
{
	struct list_answer *listing = (struct list_answer *)answer;
	struct answer_list *list = &listing->list;
	struct text *piece = &answer->piece;
	if (list->object) {
		bool is_empty = !json_object_size(list->object);
		json_append(piece, list->object);
		list->object = NULL;
		text_cut(piece, piece->length - 1);
		text_printf(piece, "%s\"%s\":[", is_empty ? "" : ",", list->key);
	}
	for (; listing->written < list->count && answer_has_room(answer); listing->written++) {
		if (listing->written)
			text_append_char(piece, ',');
		json_append(piece, list->describe((const char *)list->items + listing->written * list->item_size));
	}
	answer->is_complete = listing->written == list->count;
	if (answer->is_complete)
		text_append(piece, "]}");
}

static void release_list(struct answer *answer)
{
	struct answer_list *list = &((struct list_answer *)answer)->list;
	json_decref(list->object);
	arena_release(&list->arena);
}

struct answer *answer_of_list(struct answer_list list)
{
	size_t size = list.arena.total + (answer_is_large(list.object) ? 8 * (size_t)LARGE_WEIGHT : 0);
	return memory_copy(&(struct list_answer){ { write_list, release_list, size }, list },
			   sizeof(struct list_answer));
}
