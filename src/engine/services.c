#include <string.h>

#include "base/encoding.h"
#include "engine/evaluate.h"
#include "engine/executor.h"
#include "engine/literal.h"

static struct executor *executor_of(struct context *context)
{
	return (struct executor *)context;
}

__attribute__((noreturn)) static void raise_fault(struct context *context, int kind, uint32_t site)
{
	struct executor *executor = executor_of(context);
	const struct engine *engine = executor->engine;
	uint32_t index = call_graph_function_at(engine->graph, site);
	const struct ir_function *function = &engine->module->functions.items[index];
	const struct ir_instruction *instruction =
		&function->instructions.items[site - engine->graph->nodes[index].first_site];
	executor->fault->kind = kind;
	if (executor->on_guarded_fault && ir_fault_can_be_caught(kind))
		siglongjmp(*executor->on_guarded_fault, 1);
	executor->fault->file = engine->module->files.items[function->file];
	executor->fault->function = function->name;
	const struct ir_place *place = ir_place_at(engine->module, function->file, instruction->line);
	executor->fault->place = place;
	executor->fault->line = place ? place->file_line : instruction->line;
	siglongjmp(executor->on_fault, 1);
}

static void set_message(struct context *context, struct string_view text)
{
	struct engine_fault *fault = executor_of(context)->fault;
	bool is_utf8 = utf8_is_valid(text.bytes, text.length);
	size_t length = 0;
	for (uint32_t at = 0; at < text.length && length + 4 < sizeof(fault->message);) {
		uint32_t code = windows1252_decode((uint8_t)text.bytes[at]);
		at += is_utf8 ? utf8_decode(text.bytes + at, text.length - at, &code) : 1;
		length += utf8_encode(code, fault->message + length);
	}
	fault->message[length] = '\0';
}

static int evaluate(struct context *context, int opcode, int result_kind, int source_kind, void *result, const void *a,
		    const void *b)
{
	union ir_value value;
	enum ir_fault fault = ir_evaluate(opcode, result_kind, source_kind, ir_value_load(source_kind, a),
					  ir_value_load(source_kind, b), executor_of(context)->engine->wrap, &value);
	if (!fault)
		ir_value_store(result_kind, result, value);
	return (int)fault;
}

__attribute__((const)) static double evaluate_real(int opcode, double a, double b)
{
	return ir_evaluate_real(opcode, a, b);
}

static uint32_t format(void *result, uint32_t room, int kind, const void *value)
{
	char buffer[LITERAL_TEXT_SIZE];
	size_t length = literal_convert_to_text(kind, ir_value_load(kind, value), buffer);
	return string_assign(result, room, (struct string_view){ buffer, (uint32_t)length }, 1);
}

static int parse(struct context *context, int kind, void *result, struct string_view text)
{
	union ir_value value;
	if (!literal_convert_from_text(kind, text.bytes, text.length, &value) && !ir_kind_wraps(kind) &&
	    !executor_of(context)->engine->wrap)
		return IR_FAULT_OVERFLOW;
	ir_value_store(kind, result, value);
	return IR_FAULT_NONE;
}

static uint32_t transcode(struct context *context, void *result, uint32_t room, struct string_view text, unsigned width)
{
	enum ir_kind to = width == 1 ? IR_CHAR : IR_WCHAR, from = width == 1 ? IR_WCHAR : IR_CHAR;
	uint32_t length = string_clamp(text.length, room);
	for (size_t i = 0; i < length; i++) {
		const char *character = text.bytes + i * ir_kinds[from].size;
		evaluate(context, IR_CONVERT, to, from, context->scratch + i * width, character, character);
	}
	return string_assign(result, room, (struct string_view){ context->scratch, length }, width);
}

uint32_t executor_guard(struct context *context, native_part *part, uint32_t site, char *frame, uint32_t at,
			void *fault, uint32_t handler)
{
	struct executor *executor = executor_of(context);
	sigjmp_buf on_fault, *const outer = executor->on_guarded_fault;
	char *const frames = context->frames;
	const uint32_t depth = context->depth;
	if (sigsetjmp(on_fault, 0)) {
		executor->on_guarded_fault = outer;
		executor->fault->message[0] = '\0';
		context->frames = frames;
		context->depth = depth;
		ir_value_store(IR_DINT, fault, (union ir_value){ .signed_value = executor->fault->kind });
		return handler;
	}
	executor->on_guarded_fault = &on_fault;
	uint32_t next = part(context, executor->memory, site, frame, at);
	executor->on_guarded_fault = outer;
	return next;
}

const struct services executor_services = {
	raise_fault, set_message, evaluate, evaluate_real, format, parse, transcode
};
