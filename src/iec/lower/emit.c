/* The function under construction: its operands, instructions and labels. */
#include "iec/lower/builder.h"

uint32_t reserve_function(struct builder *builder)
{
	LIST_PUSH(&builder->module->arena, builder->module->functions, (struct ir_function){ 0 });
	return builder->module->functions.count - 1;
}

void begin_function(struct builder *builder, uint32_t index, const char *name, struct span span)
{
	struct ir_function *function = &builder->function;
	function->name = arena_copy_text(&builder->module->arena, name);
	function->file = file_index(builder, span.source);
	function->is_library = false;
	function->result_type = builder->self = builder->call_depth = IR_NONE;
	function->parameter_count = function->operands.count = function->instructions.count = 0;
	function->arguments.count = function->cases.count = 0;
	builder->labels.count = builder->temporaries_in_use.count = builder->temporaries_free.count = 0;
	builder->index = index;
	builder->span = span;
	builder->frame_size = 0;
	builder->action = NULL;
	set_line(builder, span);
}

#define KEEP(arena, list)                \
	((list).capacity = (list).count, \
	 (list).items = arena_copy(arena, (list).items, (list).count * sizeof(*(list).items)))

void end_function(struct builder *builder)
{
	struct ir_function function = builder->function;
	struct arena *arena = &builder->module->arena;
	if (builder->frame_size > IR_MAX_FRAME_SIZE)
		lower_error(builder, builder->span, "the local variables of %s take more than the limit of %d MiB",
			    function.name, IR_MAX_FRAME_SIZE >> 20);
	if (builder->has_failed)
		return;
	LIST_EACH(instruction, function.instructions)
		if (ir_has_target(instruction->opcode))
			instruction->extra = builder->labels.items[instruction->extra];
	LIST_EACH(choice, function.cases)
		choice->target = builder->labels.items[choice->target];
	KEEP(arena, function.operands);
	KEEP(arena, function.instructions);
	KEEP(arena, function.arguments);
	KEEP(arena, function.cases);
	builder->module->functions.items[builder->index] = function;
}

/* Code that comes from another file, such as a default value, counts as the line that uses it. */
void set_line(struct builder *builder, struct span span)
{
	if (source_file(span.source) != source_file(builder->span.source))
		return;
	const struct source_place *place = span_place(span, NULL);
	builder->line = span_line(span);
	builder->element = place && place->body ? place : NULL;
}

static uint32_t append_operand(struct builder *builder, struct ir_operand operand)
{
	LIST_PUSH(&builder->arena, builder->function.operands, operand);
	return builder->function.operands.count - 1;
}

uint32_t add_operand(struct builder *builder, enum ir_operand_kind kind, uint32_t type)
{
	if (kind == IR_LOCAL)
		builder->frame_size += builder->module->types.items[type].size + sizeof(uint64_t);
	return append_operand(builder, (struct ir_operand){ kind, type });
}

/* The cache holds mere guesses, so it needs no clearing between functions. */
static uint32_t shared_operand(struct builder *builder, struct ir_operand operand)
{
	uint64_t hash = (operand.value.unsigned_value ^ (uint64_t)operand.type << 40 ^ (uint64_t)operand.kind << 24) *
			UINT64_C(0x9E3779B97F4A7C15);
	uint32_t *guess = &builder->operand_cache[(hash >> 40) % OPERAND_CACHE_SIZE];
	const struct ir_operand *known =
		*guess < builder->function.operands.count ? &builder->function.operands.items[*guess] : NULL;
	if (!known || known->kind != operand.kind || known->type != operand.type ||
	    known->value.unsigned_value != operand.value.unsigned_value)
		*guess = append_operand(builder, operand);
	return *guess;
}

uint32_t path_operand(struct builder *builder, enum ir_operand_kind kind, uint32_t type, uint32_t base, uint32_t index)
{
	return shared_operand(builder, (struct ir_operand){ kind, type, .base = base, .index = index });
}

uint32_t constant_operand(struct builder *builder, uint32_t type, union ir_value value)
{
	return shared_operand(builder, (struct ir_operand){ IR_CONSTANT, type, .value = value });
}

static uint32_t type_of_operand(const struct builder *builder, uint32_t operand)
{
	return builder->function.operands.items[operand].type;
}

uint32_t field_operand(struct builder *builder, uint32_t owner, const struct variable *field)
{
	uint32_t type = lower_type(builder, field->stored_type);
	if (!field->owner->is_relative)
		return path_operand(builder, IR_FIELD, type, owner, builder->variables[field->id].field);
	uint32_t window = lower_window_type(builder, field),
		 bytes = builder->module->types.items[window].fields[0].type;
	return view_operand(builder, path_operand(builder, IR_FIELD, bytes, view_operand(builder, owner, window), 0),
			    type);
}

uint32_t view_operand(struct builder *builder, uint32_t base, uint32_t type)
{
	return type_of_operand(builder, base) == type ? base : path_operand(builder, IR_VIEW, type, base, 0);
}

/* The view keeps a reference to it from reaching those of the other calls. */
static uint32_t per_call_operand(struct builder *builder, uint32_t root, const struct variable *local, uint32_t type)
{
	struct variable *all = arena_copy(&builder->arena, local, sizeof(*local));
	all->is_per_call = true;
	LIST_PUSH(&builder->arena, builder->roots, all);
	uint32_t array =
		path_operand(builder, IR_FIELD, lower_per_call_type(builder, local), root, builder->roots.count - 1);
	return path_operand(builder, IR_VIEW, type, path_operand(builder, IR_ELEMENT, type, array, builder->call_depth),
			    0);
}

uint32_t variable_operand(struct builder *builder, struct variable *variable)
{
	struct variable_slot *slot = &builder->variables[variable->id];
	uint32_t type = lower_type(builder, variable->stored_type);
	if (slot->function == builder->index + 1)
		return slot->operand;
	slot->function = builder->index + 1;
	if (variable->storage == STORAGE_LOCAL && !variable->is_address_taken)
		return slot->operand = add_operand(builder, IR_LOCAL, type);
	/* The root's type is filled in when it is known. */
	uint32_t root = path_operand(builder, IR_ROOT, 0, 0, 0);
	if (variable->storage == STORAGE_LOCAL && builder->call_depth != IR_NONE)
		return slot->operand = per_call_operand(builder, root, variable, type);
	return slot->operand = path_operand(builder, IR_FIELD, type, root, root_index(builder, variable));
}

enum {
	MOST_TEMPORARIES_SEARCHED = 64
};

uint32_t add_temporary(struct builder *builder, uint32_t type)
{
	enum ir_kind kind = builder->module->types.items[type].kind;
	if (kind < IR_STRING || kind == IR_REFERENCE)
		return add_operand(builder, IR_LOCAL, type);
	index_list *spare = &builder->temporaries_free;
	uint32_t operand = IR_NONE;
	for (uint32_t i = spare->count; i-- && spare->count - i <= MOST_TEMPORARIES_SEARCHED && operand == IR_NONE;) {
		if (type_of_operand(builder, spare->items[i]) != type)
			continue;
		operand = spare->items[i];
		spare->items[i] = spare->items[--spare->count];
	}
	operand = operand == IR_NONE ? add_operand(builder, IR_LOCAL, type) : operand;
	LIST_PUSH(&builder->arena, builder->temporaries_in_use, operand);
	return operand;
}

void release_temporaries(struct builder *builder, uint32_t kept)
{
	index_list *used = &builder->temporaries_in_use;
	while (used->count > kept)
		LIST_PUSH(&builder->arena, builder->temporaries_free, used->items[--used->count]);
}

struct ir_instruction *add_instruction(struct builder *builder, enum ir_opcode opcode, uint32_t result, uint32_t a,
				       uint32_t b)
{
	struct ir_instruction *instruction = LIST_APPEND(&builder->arena, builder->function.instructions);
	*instruction =
		(struct ir_instruction){ opcode, result, .sources = { a, b, IR_NONE, IR_NONE }, .line = builder->line };
	name_last_instruction(builder);
	return instruction;
}

void emit_move(struct builder *builder, uint32_t to, uint32_t from)
{
	add_instruction(builder, IR_MOVE, to, from, IR_NONE);
}

void emit_call(struct builder *builder, uint32_t function, uint32_t result, const uint32_t *arguments, uint32_t count)
{
	struct ir_instruction *call = add_instruction(builder, IR_CALL, result, IR_NONE, IR_NONE);
	call->extra = function;
	call->list = builder->function.arguments.count;
	call->count = count;
	for (uint32_t i = 0; i < count; i++)
		LIST_PUSH(&builder->arena, builder->function.arguments, arguments[i]);
}

uint32_t make_label(struct builder *builder)
{
	LIST_PUSH(&builder->arena, builder->labels, IR_NONE);
	return builder->labels.count - 1;
}

void place_label(struct builder *builder, uint32_t label)
{
	builder->labels.items[label] = builder->function.instructions.count;
}

void emit_goto(struct builder *builder, enum ir_opcode opcode, uint32_t condition, uint32_t label)
{
	add_instruction(builder, opcode, IR_NONE, condition, IR_NONE)->extra = label;
}
