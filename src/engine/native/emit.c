#include <stdlib.h>

#include "base/rounding.h"
#include "engine/native/emitter.h"

enum {
	/* A compiler's time grows faster than a function's length, so long ones are split into parts. */
	LONGEST_WHOLE_FUNCTION = 1200,
	PART_LENGTH = 400,
	/* Instructions. A larger module compiles in under half the time with less inlining and optimisation. */
	MOST_FULLY_OPTIMISED = 20000,
	LONGEST_INLINED_IF_LARGE = 8,
	LARGEST_STACK_LOCAL = 1024,
	MOST_STACK_LOCALS = 8192, /* bytes in one function */
	STACK_PER_CALL = 256,
	STACK_PER_GUARD = 1024,
	STACK_PER_INSTRUCTION = 8,
};

static const struct ir_type *type_of(const struct emitter *emitter, const struct ir_operand *operand)
{
	return &emitter->module->types.items[operand->type];
}

static const char *result_type(const struct emitter *emitter, const struct ir_function *function)
{
	return function->result_type == IR_NONE ? "void"
						: c_type(emitter->module->types.items[function->result_type].kind);
}

static void emit_heading(const struct emitter *emitter, uint32_t index)
{
	const struct ir_function *function = &emitter->module->functions.items[index];
	bool is_library = emitter->graph->nodes[index].is_library;
	const char *hint = is_library ? "inline " : "";
	if (emitter->is_large && function->instructions.count > LONGEST_INLINED_IF_LARGE)
		hint = "__attribute__((noinline)) ";
	text_printf(emitter->source, "static %s%s f%u(struct context *restrict x, char *m%s", hint,
		    result_type(emitter, function), index, is_library ? ", U32 site" : "");
	for (uint32_t i = 0; i < function->parameter_count; i++) {
		const struct ir_operand *parameter = &function->operands.items[i];
		text_printf(emitter->source, ", %s p%u",
			    parameter->kind == IR_BORROWED ? "char *" : c_type(type_of(emitter, parameter)->kind), i);
	}
	text_append_char(emitter->source, ')');
}

typedef void jump_visitor(uint32_t *marks, const uint32_t *parts, uint32_t from, uint32_t to);

static void visit_jumps(const struct ir_function *function, jump_visitor *visit, uint32_t *marks, const uint32_t *parts)
{
	for (uint32_t i = 0; i < function->instructions.count; i++) {
		const struct ir_instruction *instruction = &function->instructions.items[i];
		if (ir_has_target(instruction->opcode))
			visit(marks, parts, i, instruction->extra);
		for (uint32_t j = 0; instruction->opcode == IR_SWITCH && j < instruction->count; j++)
			visit(marks, parts, i, function->cases.items[instruction->list + j].target);
	}
}

/* The sum of the marks up to an instruction counts the jumps that a cut before it would sever. */
static void mark_span(uint32_t *marks, UNUSED const uint32_t *parts, uint32_t from, uint32_t to)
{
	marks[(from < to ? from : to) + 1]++;
	marks[(from < to ? to : from) + 1]--;
}

static void mark_entry_point(uint32_t *marks, const uint32_t *parts, uint32_t from, uint32_t to)
{
	marks[to] |= parts[from] != parts[to];
}

/* For each instruction, the first one of its part. A part has one guard, and ends where the fewest jumps cross. */
static uint32_t *find_parts(struct emitter *emitter)
{
	uint32_t count = emitter->function->instructions.count;
	uint32_t *parts = ARENA_ARRAY(&emitter->arena, uint32_t, count);
	uint32_t *jumps_across = ARENA_ARRAY(&emitter->arena, uint32_t, count + 1);
	visit_jumps(emitter->function, mark_span, jumps_across, NULL);
	for (uint32_t i = 1; i < count; i++)
		jumps_across[i] += jumps_across[i - 1];
	for (uint32_t start = 0, end; emitter->is_split && start < count; start = end) {
		end = count - start <= 2 * PART_LENGTH ? count : start + PART_LENGTH;
		for (uint32_t i = end; i < count && i < start + 2 * PART_LENGTH; i++)
			if (jumps_across[i] < jumps_across[end])
				end = i;
		for (uint32_t i = start; i < end; i++)
			if (emitter->flow->steps[i].guard != emitter->flow->steps[start].guard)
				end = i;
			else
				parts[i] = start;
	}
	return parts;
}

static bool needs_frame(const struct emitter *emitter, uint32_t index, const uint32_t *parts)
{
	const struct flow_local *local = &emitter->flow->locals[index];
	const struct ir_type *type = type_of(emitter, &emitter->function->operands.items[index]);
	if (emitter->is_split && (index < emitter->function->parameter_count || local->outlives_block ||
				  local->is_exposed || parts[local->first] != parts[local->last]))
		return true;
	return index >= emitter->function->parameter_count && type->size > sizeof(struct ir_reference) &&
	       (type->size > LARGEST_STACK_LOCAL || emitter->stack_size > MOST_STACK_LOCALS);
}

static void lay_out_frame(struct emitter *emitter, const uint32_t *parts)
{
	const struct ir_function *function = emitter->function;
	emitter->frame_offsets = ARENA_ARRAY(&emitter->arena, uint32_t, function->operands.count);
	emitter->frame_size = emitter->is_split ? sizeof(struct ir_reference) : 0;
	emitter->stack_size = (emitter->flow->has_guards ? STACK_PER_GUARD : STACK_PER_CALL) +
			      function->parameter_count * sizeof(struct ir_reference);
	for (uint32_t i = 0; i < function->operands.count; i++) {
		const struct ir_operand *operand = &function->operands.items[i];
		uint32_t size =
			operand->kind == IR_BORROWED ? 8 : (uint32_t)round_up(type_of(emitter, operand)->size, 8);
		emitter->frame_offsets[i] = IR_NONE;
		if (!emitter->flow->locals[i].is_used)
			continue;
		if (needs_frame(emitter, i, parts)) {
			emitter->frame_offsets[i] = emitter->frame_size;
			emitter->frame_size += size;
		} else if (size > 8) {
			emitter->stack_size += size;
		}
	}
	emitter->stack_size +=
		STACK_PER_INSTRUCTION * (emitter->is_split ? 2 * PART_LENGTH : function->instructions.count);
}

static void emit_range(struct emitter *emitter, uint32_t start, uint32_t end)
{
	emitter->start = start;
	emitter->end = end;
	text_cut(&emitter->declarations, 0);
	text_cut(&emitter->body, 0);
	text_append(&emitter->declarations, "U32 length;\n");
	for (emitter->at = start; emitter->at < end; emitter->at++) {
		text_printf(&emitter->body, emitter->flow->steps[emitter->at].is_target ? "L%u: {\n" : "{\n",
			    emitter->at);
		emitter->temporaries = 0;
		if (emitter->at == start || emitter->flow->steps[emitter->at].is_target)
			emitter->measured = IR_NONE;
		emit_instruction(emitter, &emitter->function->instructions.items[emitter->at]);
		track_length(emitter, &emitter->function->instructions.items[emitter->at]);
		text_append(&emitter->body, "}\n");
		arena_release(&emitter->c_texts);
	}
	text_append(emitter->source, text_string(&emitter->declarations));
}

static uint32_t part_end(const struct emitter *emitter, const uint32_t *parts, uint32_t start)
{
	uint32_t end = start;
	while (end < emitter->function->instructions.count && parts[end] == start)
		end++;
	return end;
}

static void emit_parts(struct emitter *emitter, const uint32_t *parts)
{
	uint32_t count = emitter->function->instructions.count;
	uint32_t *entry_points = ARENA_ARRAY(&emitter->arena, uint32_t, count);
	visit_jumps(emitter->function, mark_entry_point, entry_points, parts);
	for (uint32_t start = 0; start < count; start = emitter->end) {
		text_printf(
			emitter->source,
			"__attribute__((noinline)) static U32 f%u_%u(struct context *restrict x, char *m, U32 site, "
			"char *%s frame, U32 at)\n{\n",
			emitter->index, start, emitter->flow->has_guards ? "" : "restrict");
		emit_range(emitter, start, part_end(emitter, parts, start));
		text_append(emitter->source, "switch (at) {\n");
		for (uint32_t i = start + 1; i < emitter->end; i++)
			if (entry_points[i])
				text_printf(emitter->source, "case %u: goto L%u;\n", i, i);
		text_printf(emitter->source, "}\n%sreturn %u;\n}\n", text_string(&emitter->body), emitter->end);
	}
}

static void emit_dispatch(struct emitter *emitter, const uint32_t *parts)
{
	text_append(emitter->source, "for (U32 at = 0; at != (U32)-1;) switch (at) {\n");
	for (uint32_t start = 0, end; start < emitter->function->instructions.count; start = end) {
		end = part_end(emitter, parts, start);
		uint32_t guard = emitter->flow->steps[start].guard;
		const struct ir_instruction *instructions = emitter->function->instructions.items;
		const char *site = emitter->graph->nodes[emitter->index].is_library ? "site" : "0";
		text_printf(emitter->source, "case %u ... %u: at = ", start, end - 1);
		if (guard == IR_NONE)
			text_printf(emitter->source, "f%u_%u(x, m, %s, frame, at); break;\n", emitter->index, start,
				    site);
		else
			text_printf(emitter->source, "x->guard(x, f%u_%u, %s, frame, at, frame + %u, %u); break;\n",
				    emitter->index, start, site, emitter->frame_offsets[instructions[guard].result],
				    instructions[guard].extra);
	}
	text_append(emitter->source, "}\n");
	if (emitter->function->result_type != IR_NONE)
		text_append(emitter->source, "__builtin_memcpy(&result, frame, sizeof(result));\n");
}

static void emit_frame(const struct emitter *emitter)
{
	text_printf(emitter->source, "char *frame = x->frames;\nx->frames += %u;\n", emitter->frame_size);
	for (uint32_t i = 0; i < emitter->function->operands.count; i++) {
		uint32_t offset = emitter->frame_offsets[i], zeroed = emitter->flow->locals[i].zeroed_size;
		if (offset != IR_NONE && i < emitter->function->parameter_count)
			text_printf(emitter->source, "__builtin_memcpy(frame + %u, &p%u, sizeof(p%u));\n", offset, i,
				    i);
		else if (offset != IR_NONE && zeroed)
			text_printf(emitter->source, "__builtin_memset(frame + %u, 0, %u);\n", offset, zeroed);
	}
}

static void emit_function(struct emitter *emitter, uint32_t index)
{
	const struct ir_function *function = &emitter->module->functions.items[index];
	emitter->index = index;
	emitter->function = function;
	emitter->flow = flow_create(&emitter->arena, emitter->module, function);
	emitter->declared = ARENA_ARRAY(&emitter->arena, uint32_t, function->operands.count);
	emitter->is_split = function->instructions.count > LONGEST_WHOLE_FUNCTION || emitter->flow->has_guards;
	const uint32_t *parts = find_parts(emitter);
	lay_out_frame(emitter, parts);
	if (emitter->is_split)
		emit_parts(emitter, parts);
	emit_heading(emitter, index);
	text_append(emitter->source, "\n{\n");
	if (function->result_type != IR_NONE)
		text_printf(emitter->source, "%s result;\n", result_type(emitter, function));
	bool has_frame = emitter->frame_size;
	if (has_frame)
		emit_frame(emitter);
	if (emitter->is_split) {
		emit_dispatch(emitter, parts);
	} else {
		emit_range(emitter, 0, function->instructions.count);
		text_append(emitter->source, text_string(&emitter->body));
	}
	text_printf(emitter->source, "done: %sreturn%s;\n}\n", has_frame ? "x->frames = frame; " : "",
		    function->result_type == IR_NONE ? "" : " result");
	arena_release(&emitter->arena);
}

static void emit_entries(const struct ir_module *module, struct text *source)
{
	text_append(source, "void (*const " EMIT_ENTRIES_SYMBOL "[])(struct context *, char *) = {");
	for (uint32_t i = 0; i < module->entries.count; i++)
		text_printf(source, "f%u, ", module->entries.items[i]);
	text_append(source, "0};\n");
}

void emit_module(const struct call_graph *graph, bool wrap, struct emitted *emitted)
{
	const struct ir_module *module = graph->module;
	struct arena arena = { 0 };
	const bool *reached = call_graph_reach(&arena, graph, module->entries.items, module->entries.count);
	uint64_t *frames = ARENA_ARRAY(&arena, uint64_t, module->functions.count);
	uint64_t *stacks = ARENA_ARRAY(&arena, uint64_t, module->functions.count);
	*emitted = (struct emitted){ 0 };
	struct emitter emitter = { .module = module, .graph = graph, .wrap = wrap, .source = &emitted->source };
	for (uint32_t i = 0; i < module->functions.count; i++)
		emitted->instruction_count += reached[i] ? module->functions.items[i].instructions.count : 0;
	emitter.is_large = emitted->is_large = emitted->instruction_count > MOST_FULLY_OPTIMISED;
	emit_prelude(emitter.source, emitter.is_large);
	for (uint32_t i = 0; i < module->functions.count; i++) {
		if (reached[i] && graph->nodes[i].recurs) {
			emit_heading(&emitter, i);
			text_append(emitter.source, ";\n");
		}
	}
	for (uint32_t i = 0; i < module->functions.count; i++) {
		uint32_t function = graph->order[i];
		if (!reached[function])
			continue;
		emit_function(&emitter, function);
		frames[function] = emitter.frame_size;
		stacks[function] = emitter.stack_size;
	}
	emit_entries(module, emitter.source);
	emitted->frames_size = call_graph_stack_size(graph, frames);
	emitted->stack_size = 2 * call_graph_stack_size(graph, stacks); /* inlining merges frames */
	text_release(&emitter.declarations);
	text_release(&emitter.body);
	text_release(&emitter.c_text);
	arena_release(&arena);
}
