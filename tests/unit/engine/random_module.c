#include "random_module.h"

#include <math.h>
#include <stdlib.h>

#include "builder.h"
#include "engine/evaluate.h"

enum {
	SCALARS = ~(IR_CLASS_STRING | IR_CLASS_OTHER),
	REALS = IR_CLASS_REAL,
	NUMBERS = SCALARS & ~IR_CLASS_BOOL,
	WHOLE = NUMBERS & ~REALS,
	COUNTS = IR_CLASS_SIGNED | IR_CLASS_UNSIGNED | IR_CLASS_BITS,
	STRINGS = IR_CLASS_STRING,
	ANY = -1,
	MOST_PARAMETERS = 4
};

struct maker {
	struct choices *choices;
	struct ir_module *module;
	uint32_t reference, plain_types; /* the root has a field for each of the plain types, at its index */
	uint32_t fuel;                   /* a local that counts jumps backwards, and that nothing else may touch */
	uint32_t latest;                 /* the result of the instruction before */
};

uint32_t choose(struct choices *choices, uint32_t count)
{
	uint32_t number = 0;
	for (int i = count > 256 ? 2 : 1; i && choices->size; i--, choices->size--)
		number = number << 8 | *choices->bytes++;
	return count ? number % count : 0;
}

union ir_value random_value(struct choices *choices, enum ir_kind kind)
{
	static const double reals[] = {
		0.5, -2.5, -0.0, 1e-40, 3e38, 32767.5, 0x1p31, -0x1p63, 0x1p64, INFINITY, -NAN
	};
	union ir_value value = { .unsigned_value = choose(choices, kind == IR_BOOL ? 2 : 4) };
	bool is_edge = kind != IR_BOOL && choose(choices, 8) == 7;
	if (ir_kind_is(kind, IR_CLASS_REAL))
		return (union ir_value){ .real = (float)(is_edge ? reals[choose(choices, COUNT_OF(reals))]
								 : (double)value.signed_value + 0.3) };
	if (is_edge)
		value.unsigned_value += ((uint64_t)1 << choose(choices, 64)) - 3;
	ir_evaluate(IR_CONVERT, kind, IR_ULINT, value, value, true, &value);
	return value;
}

static uint32_t pick(struct maker *maker, uint32_t count)
{
	return choose(maker->choices, count);
}

static const struct ir_type *type_at(const struct maker *maker, uint32_t type)
{
	return &maker->module->types.items[type];
}

static const struct ir_operand *operand_at(const struct maker *maker, uint32_t operand)
{
	return &current_function(maker->module)->operands.items[operand];
}

static uint32_t pick_type(struct maker *maker, unsigned classes)
{
	static const uint32_t usual[] = { IR_BOOL, IR_BOOL, IR_DINT, IR_INT, IR_REAL, IR_WORD };
	uint32_t type = pick(maker, 2) ? usual[pick(maker, COUNT_OF(usual))] : pick(maker, maker->plain_types);
	for (uint32_t skipped = pick(maker, 4); !ir_kind_is(type_at(maker, type)->kind, classes);)
		for (type = (type + 1) % maker->plain_types; skipped; skipped--)
			type = (type + 1) % maker->plain_types;
	return type;
}

/* Another type that matches: for a string, one of any length. */
static uint32_t vary(struct maker *maker, uint32_t type)
{
	uint32_t other = pick_type(maker, STRINGS);
	return type_at(maker, other)->kind == type_at(maker, type)->kind ? other : type;
}

static uint32_t constant(struct maker *maker, uint32_t type)
{
	const struct ir_type *info = type_at(maker, type);
	if (type < IR_SCALAR_COUNT)
		return build_constant(maker->module, type, random_value(maker->choices, type).signed_value);
	uint32_t index = build_operand(maker->module, IR_CONSTANT, type, 0, 0), width = info->alignment;
	char *characters = arena_allocate(&maker->module->arena, info->size, 1);
	for (uint32_t i = 0; i < info->length; i++)
		ir_value_store(width == 1 ? IR_CHAR : IR_WCHAR, characters + i * width,
			       (union ir_value){ .unsigned_value = (uint8_t) "112a-. \x80\"\\"[pick(maker, 11)] });
	current_function(maker->module)->operands.items[index].characters = characters;
	return index;
}

static uint32_t source(struct maker *maker, uint32_t type, unsigned depth);
static uint32_t variable(struct maker *maker, uint32_t type, unsigned depth);

/* A field or element of some aggregate that has one of this type; else NO. */
static uint32_t part(struct maker *maker, uint32_t type, unsigned depth)
{
	for (uint32_t i = 0, start = pick(maker, maker->plain_types); i < maker->plain_types; i++) {
		uint32_t whole = (start + i) % maker->plain_types;
		const struct ir_type *info = type_at(maker, whole);
		if (info->kind == IR_ARRAY && info->element == type) {
			uint32_t base = variable(maker, whole, depth);
			uint32_t index = pick(maker, 2) ? source(maker, pick_type(maker, COUNTS), depth)
							: build_constant(maker->module, IR_INT,
									 info->low + pick(maker, info->length));
			return build_element(maker->module, base, index);
		}
		for (uint32_t field = 0; field < info->field_count; field++)
			if (info->fields[field].type == type)
				return build_field(maker->module, variable(maker, whole, depth), field);
	}
	return NO;
}

static uint32_t earlier_local(struct maker *maker, uint32_t type)
{
	uint32_t count = current_function(maker->module)->operands.count, start = pick(maker, 2) * pick(maker, count);
	for (uint32_t i = start; i < count; i++)
		if (i != maker->fuel && operand_at(maker, i)->type == type &&
		    (operand_at(maker, i)->kind == IR_LOCAL || operand_at(maker, i)->kind == IR_BORROWED))
			return i;
	return build_local(maker->module, type);
}

static uint32_t variable(struct maker *maker, uint32_t type, unsigned depth)
{
	uint32_t choice = pick(maker, depth < 3 ? 32 : 20), other = pick_type(maker, ANY), found = NO;
	if (choice >= 12 && choice < 20)
		found = earlier_local(maker, type);
	else if (choice >= 20 && choice < 29)
		found = part(maker, type, depth + 1);
	else if (choice == 29 && type_at(maker, type)->size <= 16)
		found = build_operand(maker->module, IR_TARGET, type,
				      pick(maker, 8) ? build_global(maker->module, maker->reference)
						     : source(maker, maker->reference, depth + 1),
				      0);
	else if (choice > 29 && type_at(maker, other)->size >= type_at(maker, type)->size)
		found = build_operand(maker->module, IR_VIEW, type, variable(maker, other, depth + 1), 0);
	return found == NO ? build_global(maker->module, type) : found;
}

static uint32_t source(struct maker *maker, uint32_t type, unsigned depth)
{
	if (maker->latest != NO && operand_at(maker, maker->latest)->type == type && pick(maker, 3))
		return maker->latest;
	if (type_at(maker, type)->kind < IR_ARRAY && pick(maker, 4) == 3)
		return constant(maker, type);
	if (type == maker->reference && pick(maker, 16) == 15)
		return build_operand(maker->module, IR_CONSTANT, type, 0, 0);
	return variable(maker, type, depth);
}

/* The type of the last result if it suits, so that expressions form. */
static uint32_t subject(struct maker *maker, unsigned classes)
{
	uint32_t type = maker->latest == NO ? NO : operand_at(maker, maker->latest)->type;
	return type != NO && ir_kind_is(type_at(maker, type)->kind, classes) ? type : pick_type(maker, classes);
}

static struct ir_instruction *add(struct maker *maker, enum ir_opcode opcode, uint32_t result, const uint32_t types[4])
{
	uint32_t sources[4];
	for (int i = 0; i < 4; i++)
		sources[i] = types[i] == NO ? NO : source(maker, vary(maker, types[i]), 0);
	bool is_temporary = result != NO && pick(maker, 2);
	if (result != NO)
		result = is_temporary ? build_local(maker->module, result) : variable(maker, vary(maker, result), 0);
	maker->latest = is_temporary ? result : NO;
	struct ir_instruction *instruction = build_instruction(maker->module, opcode, result, sources[0], sources[1]);
	instruction->c = sources[2];
	instruction->d = sources[3];
	return instruction;
}

/* A letter for the result and each source: see type_for(). */
static const struct shape {
	enum ir_opcode first, last;
	int classes;
	const char *letters;
} shapes[] = {
	{ IR_MOVE, IR_MOVE, ANY, "==" },
	{ IR_MOVE, IR_MOVE, SCALARS, "==" },
	{ IR_CLEAR, IR_CLEAR, ANY, "=" },
	{ IR_CONVERT, IR_CONVERT, SCALARS, "x=" },
	{ IR_CONVERT, IR_CONVERT, STRINGS, "w=" },
	{ IR_TRUNCATE, IR_TRUNCATE, REALS, "n=" },
	{ IR_ADD, IR_MODULO, NUMBERS, "===" },
	{ IR_ADD, IR_MULTIPLY, NUMBERS, "===" },
	{ IR_ADD, IR_DIVIDE, REALS, "===" },
	{ IR_NEGATE, IR_ABSOLUTE, IR_CLASS_SIGNED | REALS, "==" },
	{ IR_AND, IR_XOR, SCALARS & ~REALS, "===" },
	{ IR_AND, IR_XOR, IR_CLASS_BOOL, "===" },
	{ IR_NOT, IR_NOT, SCALARS & ~REALS, "==" },
	{ IR_SHIFT_LEFT, IR_ROTATE_RIGHT, WHOLE, "==n" },
	{ IR_MINIMUM, IR_MAXIMUM, SCALARS, "===" },
	{ IR_SELECT, IR_SELECT, SCALARS, "=b==" },
	{ IR_EQUAL, IR_GREATER_EQUAL, SCALARS, "b==" },
	{ IR_EQUAL, IR_GREATER_EQUAL, SCALARS | STRINGS, "b==" },
	{ IR_EQUAL, IR_NOT_EQUAL, ANY, "brr" },
	{ IR_SQRT, IR_ATAN, REALS, "==" },
	{ IR_ATAN2, IR_POWER, REALS, "===" },
	{ IR_LENGTH, IR_LENGTH, STRINGS, "d=" },
	{ IR_FIND, IR_FIND, STRINGS, "d==" },
	{ IR_CONCAT, IR_CONCAT, STRINGS, "===" },
	{ IR_SLICE, IR_SLICE, STRINGS, "==ll" },
	{ IR_SPLICE, IR_SPLICE, STRINGS, "===ll" },
	{ IR_FORMAT, IR_FORMAT, SCALARS, "s=" },
	{ IR_PARSE, IR_PARSE, SCALARS, "=s" },
	{ IR_OFFSET, IR_OFFSET, ANY, "rrl" },
	{ IR_ADDRESS, IR_ADDRESS, ANY, "lr" },
	{ IR_SYSTEM, IR_SYSTEM, ANY, "l" },
	{ IR_ADVANCE, IR_ADVANCE, ANY, "-t" },
};

static uint32_t type_for(struct maker *maker, char letter, uint32_t same)
{
	static const uint32_t fixed[] = {
		['-'] = NO, ['b'] = IR_BOOL, ['d'] = IR_DINT, ['l'] = IR_LINT, ['t'] = IR_TIME, ['s'] = IR_SCALAR_COUNT
	};
	if (letter == 'x' || letter == 'w' || letter == 'n')
		return pick_type(maker, letter == 'x' ? SCALARS : letter == 'w' ? STRINGS : COUNTS);
	return letter == '=' ? same : letter == 'r' ? maker->reference : fixed[(int)letter];
}

static void add_operation(struct maker *maker)
{
	const struct shape *shape = &shapes[pick(maker, COUNT_OF(shapes))];
	uint32_t types[5] = { NO, NO, NO, NO, NO }, same = subject(maker, (unsigned)shape->classes);
	for (int i = 0; shape->letters[i]; i++)
		types[i] = type_for(maker, shape->letters[i], same);
	add(maker, shape->first + pick(maker, shape->last - shape->first + 1), types[0], types + 1)->extra =
		pick(maker, IR_SYSTEM_COUNT);
}

static void add_call(struct maker *maker)
{
	uint32_t callee = pick(maker, maker->module->functions.count - 1), arguments[MOST_PARAMETERS];
	const struct ir_function *function = &maker->module->functions.items[callee];
	for (uint32_t i = 0; i < function->parameter_count; i++) {
		const struct ir_operand *parameter = &function->operands.items[i];
		arguments[i] = (parameter->kind == IR_BORROWED ? variable : source)(maker, parameter->type, 0);
	}
	bool has_result = function->result_type != NO && pick(maker, 4);
	if (function->instructions.count * function->arguments.count < 400 || function->instructions.count > 1000)
		build_call(maker->module, callee, has_result ? variable(maker, function->result_type, 0) : NO,
			   arguments);
}

static uint32_t here(struct maker *maker)
{
	return current_function(maker->module)->instructions.count;
}

static void add_switch(struct maker *maker)
{
	struct ir_function *function = current_function(maker->module);
	uint32_t kind = subject(maker, WHOLE), gap = pick(maker, 2) ? 2 : 30;
	struct ir_instruction *instruction = add(maker, IR_SWITCH, NO, (uint32_t[]){ kind, NO, NO, NO });
	instruction->list = function->cases.count;
	instruction->count = pick(maker, 4);
	instruction->extra = here(maker) + pick(maker, 6);
	int64_t next = ir_kind_is_signed(kind) ? -2 : 0;
	for (uint32_t i = 0; i < instruction->count; i++) {
		struct ir_case *item = LIST_APPEND(&maker->module->arena, function->cases);
		item->low.signed_value = next + pick(maker, gap);
		item->high.signed_value = item->low.signed_value + pick(maker, 3);
		item->target = here(maker) + pick(maker, 6);
		next = item->high.signed_value + 1;
	}
}

static void add_loop(struct maker *maker)
{
	struct ir_module *module = maker->module;
	uint32_t again = build_local(module, IR_BOOL), target = pick(maker, here(maker));
	build_instruction(module, IR_ADD, maker->fuel, maker->fuel, build_constant(module, IR_LINT, 1))->extra = NO;
	build_instruction(module, IR_LESS, again, maker->fuel, build_constant(module, IR_LINT, 4))->extra = NO;
	build_instruction(module, IR_JUMP_IF, NO, again, NO)->extra = target;
}

static void add_return(struct maker *maker)
{
	add(maker, IR_RETURN, NO, (uint32_t[]){ current_function(maker->module)->result_type, NO, NO, NO });
}

static void add_fault(struct maker *maker)
{
	uint32_t type = subject(maker, WHOLE), fault = 1 + pick(maker, IR_FAULT_ASSERTION);
	if (pick(maker, 8))
		add(maker, IR_CHECK, NO, (uint32_t[]){ type, type, type, NO })->extra = fault;
	else
		add(maker, IR_FAIL, NO, (uint32_t[]){ pick(maker, 2) ? NO : IR_SCALAR_COUNT, NO, NO, NO })->extra =
			fault;
}

static void add_statement(struct maker *maker)
{
	uint32_t choice = pick(maker, 128), distance = 1 + pick(maker, 5);
	bool has_condition = maker->latest != NO && operand_at(maker, maker->latest)->type == IR_BOOL;
	if (choice >= 120 || (has_condition && choice >= 70)) {
		struct ir_instruction *jump =
			add(maker, IR_JUMP_IF + choice % 2, NO, (uint32_t[]){ IR_BOOL, NO, NO, NO });
		jump->extra = jump->line + distance;
	} else if (choice >= 110) {
		add_call(maker);
	} else if (choice >= 107) {
		add_switch(maker);
	} else if (choice >= 105) {
		add_loop(maker);
	} else if (choice >= 103) {
		uint32_t target = variable(maker, pick_type(maker, IR_CLASS_OTHER | IR_CLASS_SIGNED), 0);
		build_instruction(maker->module, IR_REFER, variable(maker, maker->reference, 0), target, NO);
	} else if (choice >= 101) {
		uint32_t target = here(maker) + distance;
		build_instruction(maker->module, IR_JUMP, NO, NO, NO)->extra = target;
	} else if (choice == 100) {
		(pick(maker, 2) ? add_return : add_fault)(maker);
	} else {
		add_operation(maker);
	}
}

/* A jump may neither leave the function nor land past the counting of a loop. */
static void mend_target(const struct ir_function *function, uint32_t *target)
{
	if (*target >= function->instructions.count)
		*target = function->instructions.count - 1;
	while (*target && function->instructions.items[*target - 1].extra == NO)
		--*target;
}

/* Without it, the first fault or return would hide the rest. */
static void add_entrances(struct maker *maker, uint32_t length)
{
	struct ir_module *module = maker->module;
	struct ir_instruction *choice =
		build_instruction(module, IR_SWITCH, NO, build_global(module, RANDOM_START), NO);
	choice->count = UINT8_MAX;
	choice->extra = 1;
	for (uint32_t i = 0; i < UINT8_MAX; i++)
		LIST_PUSH(&module->arena, current_function(module)->cases,
			  (struct ir_case){ { i }, { i }, 1 + pick(maker, length) });
}

static void add_function(struct maker *maker, uint32_t longest, bool is_last)
{
	struct ir_module *module = maker->module;
	bool is_entry = pick(maker, 3) < 2 || (is_last && longest > 100);
	(is_entry ? build_entry : build_function)(module);
	struct ir_function *function = current_function(module);
	function->is_library = pick(maker, 3) == 2;
	for (uint32_t count = is_entry ? 0 : pick(maker, MOST_PARAMETERS + 1); count; count--) {
		uint32_t type = pick_type(maker, ANY);
		bool by_value = (type < IR_SCALAR_COUNT || type == maker->reference) && pick(maker, 3);
		build_parameter(module, by_value ? IR_LOCAL : IR_BORROWED, type);
	}
	if (!is_entry && pick(maker, 3))
		function->result_type = pick(maker, 8) ? pick_type(maker, SCALARS) : maker->reference;
	maker->fuel = build_local(module, IR_LINT);
	maker->latest = NO;
	uint32_t length = longest > 100 ? longest : 1 + pick(maker, longest);
	if (length > 100)
		add_entrances(maker, length);
	while (length--)
		add_statement(maker);
	add_return(maker);
	LIST_EACH(instruction, function->instructions)
		if (instruction->opcode >= IR_JUMP && instruction->opcode <= IR_SWITCH)
			mend_target(function, &instruction->extra);
	LIST_EACH(item, function->cases)
		mend_target(function, &item->target);
}

static void add_types(struct maker *maker)
{
	struct ir_module *module = maker->module;
	struct ir_field fields[64] = { 0 };
	build_string(module, IR_STRING, 12);
	build_string(module, IR_STRING, pick(maker, 5));
	build_string(module, IR_STRING, 20 + pick(maker, 60));
	build_string(module, IR_WSTRING, pick(maker, 5));
	build_string(module, IR_WSTRING, 14);
	maker->reference = build_reference(module);
	for (int i = 0; i < 14; i++) {
		maker->plain_types = module->types.count;
		uint32_t count = pick(maker, 5), element = pick_type(maker, ANY);
		for (uint32_t j = 0; j < count; j++)
			fields[j].type = pick_type(maker, j ? SCALARS : ANY);
		if (pick(maker, 3) && type_at(maker, element)->size < 400)
			build_array(module, element, -(int64_t)pick(maker, 2), 5 + pick(maker, 3));
		else
			build_structure(module, fields, count);
	}
	build_array(module, IR_BYTE, 0, 64);
	maker->plain_types = module->types.count;
	for (uint32_t i = 0; i < maker->plain_types; i++)
		fields[i].type = i;
	module->root = build_structure(module, fields, maker->plain_types);
}

static void add_setup(struct maker *maker)
{
	struct ir_module *module = maker->module;
	build_entry(module);
	for (uint32_t type = 0; type < maker->reference; type++) {
		uint32_t value = constant(maker, type);
		build_instruction(module, IR_MOVE, build_global(module, type), value, NO);
	}
	uint32_t bytes =
		build_element(module, build_global(module, maker->plain_types - 1), build_constant(module, IR_INT, 3));
	build_instruction(module, IR_REFER, build_global(module, maker->reference), bytes, NO);
	build_return(module);
}

struct ir_module *random_module(struct choices *choices, uint32_t function_count, uint32_t longest_function)
{
	struct maker maker = { choices, build_module() };
	add_types(&maker);
	add_setup(&maker);
	for (uint32_t i = 0; i < function_count; i++)
		add_function(&maker, longest_function, i + 1 == function_count);
	return maker.module;
}

struct ir_module *seeded_module(unsigned seed, uint32_t function_count, uint32_t longest_function)
{
	size_t size = 64 * (size_t)function_count * longest_function + 4096;
	uint8_t *bytes = memory_allocate(size, 1);
	for (size_t i = 0; i < size; i++)
		bytes[i] = (uint8_t)(rand_r(&seed) >> 8);
	struct ir_module *module = random_module(&(struct choices){ bytes, size }, function_count, longest_function);
	free(bytes);
	return module;
}
