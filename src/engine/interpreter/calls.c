#include <stdlib.h>

#include "base/rounding.h"
#include "engine/interpreter/translator.h"

enum {
	LARGEST_INLINED = 48, /* instructions */
	LARGEST_INLINED_FRAME = 1024,
	MOST_INLINED_OPERANDS = 256,
	DEEPEST_INLINING = 8,
	/* Past this, copies cost more in loading time and cache misses than calls would. */
	MOST_CELLS_WITH_INLINING = 1 << 16,
};

bool is_inlined(const struct translator *translator, uint32_t function)
{
	const struct function_notes *notes = &translator->notes[function];
	return !translator->graph->nodes[function].recurs && notes->size <= LARGEST_INLINED &&
	       notes->locals_size <= LARGEST_INLINED_FRAME &&
	       translator->module->functions.items[function].operands.count <= MOST_INLINED_OPERANDS;
}

static struct activation activation_of(struct translator *translator, uint32_t index)
{
	const struct ir_function *function = &translator->module->functions.items[index];
	return (struct activation){ .index = index,
				    .function = function,
				    .flow = translator->notes[index].flow,
				    .places = memory_allocate(function->operands.count, sizeof(struct place)),
				    .labels = memory_allocate(function->instructions.count + 1, sizeof(uint32_t)),
				    .caller_site = IR_NONE };
}

/* Those that start as zero lie together, so that one operation clears them. */
static void place_locals(struct translator *translator)
{
	const struct activation *now = translator->now;
	uint32_t start = reserve(translator, 0).offset, end = start;
	for (int zeroed = 1; zeroed >= 0; zeroed--) {
		for (uint32_t i = now->function->parameter_count; i < now->function->operands.count; i++) {
			const struct flow_local *local = &now->flow->locals[i];
			uint32_t size = operand_type(translator, i)->size;
			if (!local->is_used || (local->zeroed_size == size) != zeroed)
				continue;
			now->places[i] = reserve(translator, size);
			if (!zeroed)
				add_clear(translator, now->places[i], local->zeroed_size);
			else if (start == end)
				start = now->places[i].offset;
			end = zeroed ? translator->frame_top : end;
		}
	}
	add_clear(translator, (struct place){ SLOT_FRAME, start }, end - start);
}

static void translate_activation(struct translator *translator, struct activation *activation)
{
	struct activation *outer = translator->now;
	translator->now = activation;
	place_locals(translator);
	translate_body(translator);
	translator->now = outer;
	free(activation->places);
	free(activation->labels);
}

void translate_routine(struct translator *translator, uint32_t function)
{
	struct activation activation = activation_of(translator, function);
	struct routine *routine = &translator->program->routines[function];
	uint32_t count = activation.function->parameter_count;
	for (uint32_t i = 0; i < count; i++)
		activation.places[i] =
			activation.function->operands.items[i].kind == IR_BORROWED
				? (struct place){ (int16_t)(SLOT_PARAMETERS - (int)i), 0 }
				: (struct place){ SLOT_FRAME, sizeof(struct frame) + i * PARAMETER_SIZE };
	translator->routine = function;
	translator->next_slot = SLOT_PARAMETERS - (int)count;
	translator->lowest_slot = translator->next_slot + 1;
	translator->frame_size = translator->frame_top = sizeof(struct frame) + count * PARAMETER_SIZE;
	routine->start = translator->program->cell_count;
	translate_activation(translator, &activation);
	routine->slots_size = (uint32_t)round_up((uint32_t)-translator->lowest_slot * sizeof(char *), 8);
	routine->frame_size = (uint32_t)round_up(translator->frame_size, 8);
}

/* Whether the callee can do nothing to an argument's value. */
static bool is_steady(const struct translator *translator, uint32_t argument, struct place place)
{
	const struct activation *now = translator->now;
	return place.slot == SLOT_CONSTANTS ||
	       (now->function->operands.items[argument].kind == IR_LOCAL && !now->flow->locals[argument].is_exposed);
}

static void inline_call(struct translator *translator, const struct ir_instruction *call, const struct place *arguments,
			struct place result)
{
	struct activation callee = activation_of(translator, call->extra);
	callee.depth = translator->now->depth + 1;
	callee.caller_site = current_site(translator);
	callee.result = result;
	for (uint32_t i = 0; i < call->count; i++) {
		uint32_t argument = translator->now->function->arguments.items[call->list + i];
		const struct flow_local *parameter = &callee.flow->locals[i];
		callee.places[i] = arguments[i];
		if (callee.function->operands.items[i].kind == IR_BORROWED || !parameter->is_used ||
		    (!parameter->is_written && is_steady(translator, argument, arguments[i])))
			continue;
		callee.places[i] = reserve(translator, operand_type(translator, argument)->size);
		add_move(translator, callee.places[i], arguments[i], operand_type(translator, argument)->size);
	}
	translate_activation(translator, &callee);
}

static void add_call(struct translator *translator, const struct ir_instruction *call, const struct place *arguments,
		     struct place result)
{
	const struct ir_function *callee = &translator->module->functions.items[call->extra];
	bool recurs = call_graph_recurs(translator->graph, translator->now->index, call->extra);
	if (recurs)
		add_cell(translator, OP_DESCEND, nowhere, nowhere, nowhere);
	add_cell(translator, OP_CALL, result, (struct place){ SLOT_FRAME, recurs }, nowhere)->small =
		(uint16_t)call->count;
	LIST_PUSH(&translator->arena, translator->calls,
		  (struct call){ translator->last_operation, translator->routine, call->extra });
	LIST_PUSH(&translator->arena, translator->wanted, call->extra);
	for (uint32_t i = 0; i < call->count; i++) {
		const struct ir_operand *parameter = &callee->operands.items[i];
		add_data(translator, arguments[i], nowhere)->extra =
			parameter->kind == IR_BORROWED ? 0
						       : (int32_t)translator->module->types.items[parameter->type].size;
	}
	if (recurs)
		add_cell(translator, OP_ASCEND, nowhere, nowhere, nowhere);
}

void translate_call(struct translator *translator, const struct ir_instruction *call)
{
	const struct activation *now = translator->now;
	uint32_t result_type = translator->module->functions.items[call->extra].result_type;
	uint32_t result_size = result_type == IR_NONE ? 0 : translator->module->types.items[result_type].size;
	struct place *arguments = memory_allocate(call->count, sizeof(*arguments));
	for (uint32_t i = 0; i < call->count; i++)
		arguments[i] = locate(translator, now->function->arguments.items[call->list + i]);
	bool direct = call->result != IR_NONE && now->function->operands.items[call->result].kind == IR_LOCAL;
	struct place result = direct ? now->places[call->result] : reserve(translator, result_size);
	if (is_inlined(translator, call->extra) && now->depth < DEEPEST_INLINING &&
	    translator->program->cell_count < MOST_CELLS_WITH_INLINING)
		inline_call(translator, call, arguments, result);
	else
		add_call(translator, call, arguments, result);
	free(arguments);
	if (!direct && call->result != IR_NONE)
		add_move(translator, locate(translator, call->result), result, result_size);
	translator->last_operation = IR_NONE; /* a callee may return from several places */
}

void translate_return(struct translator *translator, const struct step *step)
{
	const struct activation *now = translator->now;
	uint32_t size = step->instruction->a == IR_NONE ? 0 : operand_type(translator, step->instruction->a)->size;
	if (!now->depth) {
		add_cell(translator, size ? OP_GIVE : OP_RETURN, nowhere, step->a, nowhere)->extra = (int32_t)size;
		return;
	}
	add_move(translator, now->result, step->a, size);
	if (now->at + 1 < now->function->instructions.count)
		add_jump(translator, OP_JUMP, nowhere, nowhere, now->function->instructions.count);
}
