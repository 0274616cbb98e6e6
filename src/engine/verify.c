#include "engine/verify.h"

#include <stdlib.h>

#include "engine/call_graph.h"
#include "engine/engine.h"
#include "engine/evaluate.h"

/* The kinds that an operand may have. */
#define KIND(kind) (1U << (kind))
#define KINDS(first, last) (KIND((last) + 1) - KIND(first))

enum {
	NONE = 0,
	ANY = KINDS(IR_BOOL, IR_REFERENCE),
	SCALAR = KINDS(IR_BOOL, IR_WCHAR),
	STRINGS = KINDS(IR_STRING, IR_WSTRING),
	REALS = KINDS(IR_REAL, IR_LREAL),
	COUNTS = KINDS(IR_SINT, IR_LWORD),
	TIMES = KINDS(IR_TIME, IR_LDT),
	BOOL = KIND(IR_BOOL),
	WHOLE = SCALAR & ~REALS & ~BOOL,
	DINT = KIND(IR_DINT),
	LINT = KIND(IR_LINT),
	STRING = KIND(IR_STRING),
	REFERENCE = KIND(IR_REFERENCE),
	SAME = 1 << 30,     /* matches the other operands that have this mark */
	CHECKED_APART = -1, /* depends on the function or its callee */
};

_Static_assert(IR_KIND_COUNT <= 30, "a set of kinds must leave room for the marks");

struct signature {
	int result, sources[4];
};

#define UNARY(kinds)                   \
	{                              \
		SAME | (kinds),        \
		{                      \
			SAME | (kinds) \
		}                      \
	}
#define BINARY(kinds)                                  \
	{                                              \
		SAME | (kinds),                        \
		{                                      \
			SAME | (kinds), SAME | (kinds) \
		}                                      \
	}
#define COMPARISON(kinds)                              \
	{                                              \
		BOOL,                                  \
		{                                      \
			SAME | (kinds), SAME | (kinds) \
		}                                      \
	}

__extension__ static const struct signature signatures[IR_OPCODE_COUNT] = {
	[IR_MOVE] = UNARY(ANY),
	[IR_CLEAR] = { ANY },
	[IR_CONVERT] = { SCALAR | STRINGS, { SCALAR | STRINGS } },
	[IR_TRUNCATE] = { WHOLE, { REALS } },
	[IR_ADD... IR_MODULO] = BINARY(WHOLE | REALS),
	[IR_NEGATE... IR_ABSOLUTE] = UNARY(WHOLE | REALS),
	[IR_AND... IR_XOR] = BINARY(BOOL | WHOLE),
	[IR_NOT] = UNARY(BOOL | WHOLE),
	[IR_SHIFT_LEFT... IR_ROTATE_RIGHT] = { SAME | WHOLE, { SAME | WHOLE, COUNTS } },
	[IR_MINIMUM... IR_MAXIMUM] = BINARY(SCALAR),
	[IR_SELECT] = { SAME | SCALAR, { BOOL, SAME | SCALAR, SAME | SCALAR } },
	[IR_EQUAL... IR_NOT_EQUAL] = COMPARISON(SCALAR | STRINGS | REFERENCE),
	[IR_LESS... IR_GREATER_EQUAL] = COMPARISON(SCALAR | STRINGS),
	[IR_SQRT... IR_ATAN] = UNARY(REALS),
	[IR_ATAN2... IR_POWER] = BINARY(REALS),
	[IR_LENGTH] = { DINT, { STRINGS } },
	[IR_FIND] = { DINT, { SAME | STRINGS, SAME | STRINGS } },
	[IR_CONCAT] = BINARY(STRINGS),
	[IR_SLICE] = { SAME | STRINGS, { SAME | STRINGS, LINT, LINT } },
	[IR_SPLICE] = { SAME | STRINGS, { SAME | STRINGS, SAME | STRINGS, LINT, LINT } },
	[IR_FORMAT] = { STRING, { SCALAR } },
	[IR_PARSE] = { SCALAR, { STRING } },
	[IR_REFER] = { REFERENCE, { ANY } },
	[IR_OFFSET] = { REFERENCE, { REFERENCE, LINT } },
	[IR_ADDRESS] = { LINT, { REFERENCE } },
	[IR_CHECK] = { NONE, { SAME | WHOLE, SAME | WHOLE, SAME | WHOLE } },
	[IR_FAIL] = { NONE, { CHECKED_APART } },
	[IR_SYSTEM] = { LINT | TIMES },
	[IR_ADVANCE] = { NONE, { KINDS(IR_TIME, IR_LTIME) } },
	[IR_JUMP_IF... IR_JUMP_UNLESS] = { NONE, { BOOL } },
	[IR_SWITCH] = { NONE, { WHOLE } },
	[IR_TRY... IR_DEPTH] = { DINT },
	[IR_CALL] = { CHECKED_APART },
	[IR_RETURN] = { NONE, { CHECKED_APART } },
};

struct code_check {
	const struct ir_module *module;
	const struct ir_function *function;
	const uint32_t *parts;
	uint64_t code_size, constant_size;
	struct error *error;
};

static const struct ir_operand *operand_at(const struct code_check *check, uint32_t operand)
{
	return &check->function->operands.items[operand];
}

static enum ir_kind kind_at(const struct code_check *check, uint32_t operand)
{
	return check->module->types.items[operand_at(check, operand)->type].kind;
}

static bool types_match(const struct ir_module *module, uint32_t one, uint32_t other)
{
	enum ir_kind kind = module->types.items[one].kind;
	return one == other || (kind == module->types.items[other].kind && kind != IR_ARRAY && kind != IR_STRUCT);
}

/* `shared` is the type of the SAME operands so far, or IR_NONE. */
static bool fits_role(struct code_check *check, uint32_t operand, int role, uint32_t *shared)
{
	if (operand == IR_NONE)
		return role == NONE || role == CHECKED_APART;
	if (operand >= check->function->operands.count || !(role & KIND(kind_at(check, operand))))
		return false;
	check->code_size += check->parts[operand];
	if (role == CHECKED_APART || !(role & SAME))
		return true;
	if (*shared == IR_NONE)
		*shared = operand_at(check, operand)->type;
	return types_match(check->module, *shared, operand_at(check, operand)->type);
}

static bool check_signature(struct code_check *check, const struct ir_instruction *instruction)
{
	const struct signature *signature = &signatures[instruction->opcode];
	uint32_t shared = IR_NONE;
	for (int i = 0; i < 4; i++)
		if (!fits_role(check, instruction->sources[i], signature->sources[i], &shared))
			return error_set(check->error, "source %c does not suit the operation", 'a' + i);
	if (!fits_role(check, instruction->result, signature->result, &shared))
		return error_set(check->error, "the result does not suit the operation");
	if (instruction->result != IR_NONE && operand_at(check, instruction->result)->kind == IR_CONSTANT)
		return error_set(check->error, "the result is a constant");
	return true;
}

static bool check_target(const struct code_check *check, uint32_t target)
{
	return target < check->function->instructions.count || error_set(check->error, "it jumps out of the function");
}

static bool check_switch(struct code_check *check, const struct ir_instruction *instruction)
{
	enum ir_kind kind = kind_at(check, instruction->a);
	if ((uint64_t)instruction->list + instruction->count > check->function->cases.count)
		return error_set(check->error, "its cases are missing");
	check->code_size += instruction->count;
	for (uint32_t i = 0; i < instruction->count; i++) {
		const struct ir_case *item = &check->function->cases.items[instruction->list + i];
		if (!verify_value(kind, item->low) || !verify_value(kind, item->high) ||
		    ir_value_less(kind, item->high, item->low) || (i && !ir_value_less(kind, item[-1].high, item->low)))
			return error_set(check->error, "its cases do not fit, overlap or are out of order");
		if (!check_target(check, item->target))
			return false;
	}
	return check_target(check, instruction->extra);
}

static bool fits_parameter(struct code_check *check, uint32_t argument, const struct ir_operand *parameter)
{
	const struct ir_type *types = check->module->types.items;
	uint32_t type = parameter->type;
	return type < check->module->types.count && fits_role(check, argument, SAME | ANY, &type) &&
	       (parameter->kind != IR_BORROWED || (operand_at(check, argument)->kind != IR_CONSTANT &&
						   types[operand_at(check, argument)->type].size >= types[type].size));
}

static bool fits_result(const struct code_check *check, uint32_t operand, uint32_t type)
{
	return operand != IR_NONE && type != IR_NONE &&
	       types_match(check->module, operand_at(check, operand)->type, type);
}

static bool check_call(struct code_check *check, const struct ir_instruction *call)
{
	if (call->extra >= check->module->functions.count)
		return error_set(check->error, "it calls an unknown function");
	const struct ir_function *callee = &check->module->functions.items[call->extra];
	if (call->count != callee->parameter_count ||
	    (uint64_t)call->list + call->count > check->function->arguments.count)
		return error_set(check->error, "it has the wrong number of arguments");
	for (uint32_t i = 0; i < call->count; i++)
		if (!fits_parameter(check, check->function->arguments.items[call->list + i],
				    &callee->operands.items[i]))
			return error_set(check->error, "argument %u does not suit its parameter", i + 1);
	return call->result == IR_NONE || fits_result(check, call->result, callee->result_type) ||
	       error_set(check->error, "the result does not suit the function");
}

static bool check_fault(const struct code_check *check, const struct ir_instruction *instruction)
{
	if (instruction->opcode == IR_FAIL && instruction->a != IR_NONE && kind_at(check, instruction->a) != IR_STRING)
		return error_set(check->error, "the message is not a STRING");
	return (instruction->extra > IR_FAULT_NONE && instruction->extra < IR_FAULT_COUNT) ||
	       error_set(check->error, "its fault is unknown");
}

static bool check_guard(const struct code_check *check, const struct ir_instruction *instruction)
{
	if (instruction->extra <= instruction - check->function->instructions.items)
		return error_set(check->error, "its handler does not follow it");
	if (instruction->result < check->function->parameter_count ||
	    operand_at(check, instruction->result)->kind != IR_LOCAL)
		return error_set(check->error, "its result is not a local");
	return check_target(check, instruction->extra);
}

static bool check_instruction(struct code_check *check, const struct ir_instruction *instruction)
{
	if ((unsigned)instruction->opcode >= IR_OPCODE_COUNT)
		return error_set(check->error, "its operation is unknown");
	if (!check_signature(check, instruction))
		return false;
	switch (instruction->opcode) {
	case IR_CONVERT:
		return ir_kind_is(kind_at(check, instruction->result), IR_CLASS_STRING) ==
			       ir_kind_is(kind_at(check, instruction->a), IR_CLASS_STRING) ||
		       error_set(check->error, "it converts between a string and a scalar");
	case IR_REFER:
		return operand_at(check, instruction->a)->kind != IR_CONSTANT ||
		       error_set(check->error, "it refers to a constant");
	case IR_CHECK:
	case IR_FAIL:
		return check_fault(check, instruction);
	case IR_SYSTEM:
		return instruction->extra < IR_SYSTEM_COUNT || error_set(check->error, "its system value is unknown");
	case IR_JUMP:
	case IR_JUMP_IF:
	case IR_JUMP_UNLESS:
		return check_target(check, instruction->extra);
	case IR_TRY:
		return check_guard(check, instruction);
	case IR_SWITCH:
		return check_switch(check, instruction);
	case IR_CALL:
		return check_call(check, instruction);
	case IR_RETURN:
		return (instruction->a == IR_NONE && check->function->result_type == IR_NONE) ||
		       fits_result(check, instruction->a, check->function->result_type) ||
		       error_set(check->error, "it does not return the function's type");
	default:
		return true;
	}
}

static bool check_instructions(struct code_check *check)
{
	const struct ir_function *function = check->function;
	for (uint32_t i = 0; i < function->instructions.count; i++) {
		const struct ir_instruction *instruction = &function->instructions.items[i];
		if (!check_instruction(check, instruction))
			return error_prefix(check->error, "instruction %u (operation %u, line %u)", i,
					    (unsigned)instruction->opcode, instruction->line);
		if (++check->code_size > VERIFY_MAX_CODE_SIZE)
			return error_set(check->error, "with it, the code has more than %d instructions and operands",
					 VERIFY_MAX_CODE_SIZE);
		if (check->constant_size > VERIFY_MAX_CONSTANT_SIZE)
			return error_set(check->error, "with it, the constants take more than %d MiB",
					 VERIFY_MAX_CONSTANT_SIZE >> 20);
	}
	return (function->instructions.count &&
		!ir_falls_through(function->instructions.items[function->instructions.count - 1].opcode)) ||
	       error_set(check->error, "control runs past its end");
}

static bool check_body(struct code_check *check)
{
	uint32_t *parts = memory_allocate(check->function->operands.count, sizeof(*parts));
	check->parts = parts;
	bool good = verify_operands(check->module, check->function, parts, &check->constant_size, check->error) &&
		    check_instructions(check);
	free(parts);
	return good || error_prefix(check->error, "function %.100s", check->function->name);
}

static bool has_sound_heading(const struct ir_module *module, const struct ir_function *function)
{
	uint32_t result = function->result_type;
	return function->name && function->file < module->files.count &&
	       function->parameter_count <= function->operands.count &&
	       function->parameter_count <= VERIFY_MAX_PARAMETERS &&
	       (result == IR_NONE ||
		(result < module->types.count && KIND(module->types.items[result].kind) & (SCALAR | REFERENCE)));
}

static bool check_entry(const struct ir_module *module, uint32_t index, struct error *error)
{
	return (index < module->functions.count && !module->functions.items[index].parameter_count &&
		module->functions.items[index].result_type == IR_NONE) ||
	       error_set(error, "an entry or the initialiser is not a function without parameters and result");
}

static bool check_stack(const struct ir_module *module, struct error *error)
{
	struct arena arena = { 0 };
	uint64_t *frames = ARENA_ARRAY(&arena, uint64_t, module->functions.count);
	for (uint32_t i = 0; i < module->functions.count; i++) {
		const struct ir_function *function = &module->functions.items[i];
		frames[i] = 8 * function->parameter_count + 64;
		for (uint32_t j = 0; j < function->operands.count; j++)
			if (function->operands.items[j].kind == IR_LOCAL)
				frames[i] += module->types.items[function->operands.items[j].type].size + 8;
	}
	uint64_t size = call_graph_stack_size(call_graph_create(&arena, module), frames);
	arena_release(&arena);
	return size <= VERIFY_MAX_STACK_SIZE ||
	       error_set(error, "the local variables of nested calls take more than %d MiB",
			 VERIFY_MAX_STACK_SIZE >> 20);
}

bool ir_verify(const struct ir_module *module, struct error *error)
{
	struct code_check check = { .module = module, .error = error };
	for (uint32_t i = 0; i < module->files.count; i++)
		if (!module->files.items[i])
			return error_set(error, "file %u has no path", i);
	if (!verify_types(module, error))
		return false;
	for (uint32_t i = 0; i < module->functions.count; i++)
		if (!has_sound_heading(module, &module->functions.items[i]))
			return error_set(error, "function %u has a wrong name, file, result or parameter count", i);
	for (uint32_t i = 0; i < module->functions.count; i++) {
		check.function = &module->functions.items[i];
		if (!check_body(&check))
			return false;
	}
	for (uint32_t i = 0; i < module->entries.count; i++)
		if (!check_entry(module, module->entries.items[i], error))
			return false;
	return check_entry(module, module->initialiser, error) && check_stack(module, error);
}
