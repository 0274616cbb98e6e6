#include "engine/evaluate.h"
#include "engine/interpreter/translator.h"

/* An address on its way. After a reference, `place` lies as far into the memory as the path leads into the target. */
struct route {
	struct place place;
	bool follows;
	struct place reference;
};

const struct ir_type *operand_type(const struct translator *translator, uint32_t operand)
{
	return &translator->module->types.items[translator->now->function->operands.items[operand].type];
}

enum machine_type machine_size(enum ir_kind kind)
{
	return MACHINE_U8 + __builtin_ctz(ir_kinds[kind].size);
}

enum machine_type machine_type(enum ir_kind kind)
{
	if (ir_kind_is(kind, IR_CLASS_REAL))
		return kind == IR_REAL ? MACHINE_F32 : MACHINE_F64;
	return machine_size(kind) + (ir_kind_is_signed(kind) ? MACHINE_I8 : MACHINE_U8);
}

static uint32_t alignment_for(size_t size)
{
	return size >= 8 ? 8 : size >= 4 ? 4 : size >= 2 ? 2 : 1;
}

struct place constant_bytes(struct translator *translator, const void *bytes, size_t size)
{
	struct text *constants = &translator->program->constants;
	text_append_bytes(constants, &(uint64_t){ 0 }, -constants->length & (alignment_for(size) - 1));
	struct place place = { SLOT_CONSTANTS, (uint32_t)constants->length };
	text_append_bytes(constants, bytes, size);
	return place;
}

struct place constant_value(struct translator *translator, enum ir_kind kind, union ir_value value)
{
	char bytes[sizeof(value)];
	ir_value_store(kind, bytes, value);
	return value.unsigned_value ? constant_bytes(translator, bytes, ir_kinds[kind].size) : zero;
}

bool read_constant(const struct translator *translator, struct place place, enum ir_kind kind, union ir_value *value)
{
	if (place.slot == SLOT_CONSTANTS)
		*value = ir_value_load(kind, translator->program->constants.bytes + place.offset);
	return place.slot == SLOT_CONSTANTS;
}

struct place reserve(struct translator *translator, uint32_t size)
{
	uint32_t offset = translator->frame_top + (-translator->frame_top & (alignment_for(size) - 1));
	translator->frame_top = offset + size;
	if (translator->frame_top > translator->frame_size)
		translator->frame_size = translator->frame_top;
	return (struct place){ SLOT_FRAME, offset };
}

/* Gives up the slots from `slot` on, and takes that one again for a new address. */
static struct place retake_slot(struct translator *translator, int slot)
{
	translator->next_slot = slot - 1;
	if (slot < translator->lowest_slot)
		translator->lowest_slot = slot;
	return (struct place){ (int16_t)slot, 0 };
}

static struct place locate_constant(struct translator *translator, uint32_t index)
{
	const struct ir_operand *operand = &translator->now->function->operands.items[index];
	const struct ir_type *type = operand_type(translator, index);
	uint32_t *known = &translator->notes[translator->now->index].constants[index];
	if (type->kind == IR_REFERENCE)
		return zero;
	if (!*known && ir_kind_is(type->kind, IR_CLASS_STRING))
		*known = 1 + constant_bytes(translator, operand->characters, type->size).offset;
	else if (!*known)
		*known = 1 + constant_value(translator, type->kind, operand->value).offset;
	return (struct place){ SLOT_CONSTANTS, *known - 1 };
}

static struct place find_element(struct translator *translator, const struct ir_operand *element, struct place array,
				 int first_free_slot)
{
	uint32_t offset = flow_constant_offset(translator->module, translator->now->function, element);
	if (offset != IR_NONE)
		return (struct place){ array.slot, array.offset + offset };
	const struct ir_type *type = operand_type(translator, element->base);
	enum machine_type index_type = machine_type(operand_type(translator, element->index)->kind);
	struct place index = locate(translator, element->index);
	if (index_type == MACHINE_U64 && type->low < 0) {
		struct place limit = constant_value(translator, IR_LINT, (union ir_value){ .signed_value = INT64_MAX });
		add_cell(translator, OP_CHECK_U64, limit, index, zero)->small = IR_FAULT_INDEX;
	}
	struct place place = retake_slot(translator, first_free_slot);
	add_cell(translator, OP_INDEX_U8 + index_type, (struct place){ place.slot, type->length }, index, array)
		->extra = (int32_t)translator->module->types.items[type->element].size;
	add_data(translator, nowhere, nowhere)->wide = type->low;
	return place;
}

/* Operand `known`, if the path leads through it, is at `known_place`. */
static struct route find_route(struct translator *translator, uint32_t index, uint32_t known, struct place known_place)
{
	const struct ir_operand *operand = &translator->now->function->operands.items[index];
	int first_free_slot = translator->next_slot;
	if (index == known)
		return (struct route){ known_place };
	if (operand->kind == IR_CONSTANT)
		return (struct route){ locate_constant(translator, index) };
	if (operand->kind == IR_LOCAL || operand->kind == IR_BORROWED)
		return (struct route){ translator->now->places[index] };
	if (operand->kind == IR_ROOT)
		return (struct route){ { SLOT_MEMORY, 0 } };
	if (operand->kind == IR_TARGET)
		return (struct route){ { SLOT_MEMORY, 0 }, true, locate(translator, operand->base) };
	struct route route = find_route(translator, operand->base, known, known_place);
	if (operand->kind == IR_FIELD)
		route.place.offset += operand_type(translator, operand->base)->fields[operand->index].offset;
	else if (operand->kind == IR_ELEMENT)
		route.place = find_element(translator, operand, route.place,
					   route.follows ? translator->next_slot : first_free_slot);
	return route;
}

struct place locate(struct translator *translator, uint32_t operand)
{
	if (operand == IR_NONE)
		return nowhere;
	int first_free_slot = translator->next_slot;
	struct route route = find_route(translator, operand, IR_NONE, nowhere);
	if (!route.follows)
		return route.place;
	struct place place = retake_slot(translator, first_free_slot);
	add_cell(translator, OP_FOLLOW, place, route.reference, route.place)->extra =
		(int32_t)operand_type(translator, operand)->size;
	return place;
}

void translate_refer(struct translator *translator, const struct ir_instruction *instruction)
{
	uint32_t extent = flow_extent(translator->now->function, instruction->a);
	struct place reference = reserve(translator, sizeof(struct ir_reference));
	if (translator->now->function->operands.items[extent].kind == IR_TARGET) {
		struct route route = find_route(translator, instruction->a, IR_NONE, nowhere);
		add_cell(translator, OP_REFER_FURTHER, reference, route.reference, route.place);
	} else {
		struct place whole = locate(translator, extent);
		struct place part = find_route(translator, instruction->a, extent, whole).place;
		add_cell(translator, OP_REFER, reference, whole, part)->extra =
			(int32_t)operand_type(translator, extent)->size;
	}
	add_move(translator, locate(translator, instruction->result), reference, sizeof(struct ir_reference));
}
