/* Every scalar operation, on the values at the edges of every kind, against ir_evaluate(). */
#include "unit.h"

#include <math.h>

#include "builder.h"
#include "engine/evaluate.h"
#include "pair.h"

enum {
	WHICH,
	SOURCE_A,
	SOURCE_B,
	RESULT,
	MOST_EDGES = 40,
	CASES_PER_ENTRY = 32
};

static const enum ir_kind kinds[] = { IR_BOOL,  IR_SINT, IR_INT,   IR_DINT, IR_LINT,  IR_USINT, IR_UINT, IR_UDINT,
				      IR_ULINT, IR_WORD, IR_LWORD, IR_REAL, IR_LREAL, IR_CHAR,  IR_WCHAR };

struct operation {
	enum ir_opcode opcode;
	enum ir_kind result, source;
	int64_t divisor; /* a constant in place of b, unless it is 0 */
};

static size_t edges_of(enum ir_kind kind, union ir_value edges[MOST_EDGES])
{
	static const double reals[] = { 0,      -0.0,    0.5,         -0.5,        1.5,          2.5,      -1,
					3,      127.5,   -128.5,      255.5,       32767.5,      -32768.5, 65535.5,
					0x1p31, -0x1p31, 0x1p31 - .5, 0x1p32 - .5, -0x1p31 - .6, 0x1p63,   -0x1p63,
					0x1p64, 1e-45,   3.4e38,      1e39,        1.7e308,      INFINITY, -INFINITY,
					NAN,    -NAN,    0x1p52 - .5 };
	static const int64_t wholes[] = {
		0,     1,     -1,     2,         -2,        7,          8,         15,        16,
		32,    63,    64,     127,       -128,      255,        0x20AC,    32767,     -32768,
		65535, 65521, -65521, INT32_MAX, INT32_MIN, UINT32_MAX, INT64_MAX, INT64_MIN, 0x1000001000000001
	};
	bool is_real = ir_kind_is(kind, IR_CLASS_REAL);
	size_t count = kind == IR_BOOL ? 2 : is_real ? COUNT_OF(reals) : COUNT_OF(wholes);
	for (size_t i = 0; i < count; i++) {
		char bytes[8];
		ir_value_store(kind, bytes,
			       is_real ? (union ir_value){ .real = reals[i] } : (union ir_value){ wholes[i] });
		edges[i] = ir_value_load(kind, bytes);
	}
	return count;
}

static bool is_shift(enum ir_opcode opcode)
{
	return opcode >= IR_SHIFT_LEFT && opcode <= IR_ROTATE_RIGHT;
}

static bool has_b(enum ir_opcode opcode)
{
	return opcode >= IR_ADD && opcode != IR_NEGATE && opcode != IR_ABSOLUTE && opcode != IR_NOT &&
	       (opcode < IR_SQRT || opcode > IR_ATAN);
}

static bool applies(enum ir_opcode opcode, enum ir_kind kind)
{
	bool is_real = ir_kind_is(kind, IR_CLASS_REAL);
	if (opcode <= IR_ABSOLUTE)
		return kind != IR_BOOL;
	if (opcode <= IR_ROTATE_RIGHT)
		return !is_real && (kind != IR_BOOL || !is_shift(opcode));
	return opcode != IR_SELECT && (opcode < IR_SQRT || is_real);
}

static size_t list_operations(struct operation *operations)
{
	static const int64_t divisors[] = { -1, 2, 3, 7, 256, 32767, 65521, INT32_MAX };
	size_t count = 0;
	for (const enum ir_kind *source = kinds; source < kinds + COUNT_OF(kinds); source++) {
		for (const enum ir_kind *result = kinds; result < kinds + COUNT_OF(kinds); result++) {
			operations[count++] = (struct operation){ IR_CONVERT, *result, *source };
			if (ir_kind_is(*source, IR_CLASS_REAL) && !ir_kind_is(*result, IR_CLASS_REAL | IR_CLASS_BOOL))
				operations[count++] = (struct operation){ IR_TRUNCATE, *result, *source };
		}
		for (enum ir_opcode opcode = IR_ADD; opcode <= IR_POWER; opcode++)
			if (applies(opcode, *source))
				operations[count++] = (struct operation){
					opcode, opcode >= IR_EQUAL && opcode <= IR_GREATER_EQUAL ? IR_BOOL : *source,
					*source
				};
	}
	for (size_t i = 0; i < 2 * COUNT_OF(divisors); i++) {
		operations[count++] = (struct operation){ IR_DIVIDE + i % 2, IR_DINT, IR_DINT, divisors[i / 2] };
		if (divisors[i / 2] <= INT16_MAX)
			operations[count++] = (struct operation){ IR_DIVIDE + i % 2, IR_INT, IR_INT, divisors[i / 2] };
	}
	return count;
}

static uint32_t view(struct ir_module *module, uint32_t field, enum ir_kind kind)
{
	return build_operand(module, IR_VIEW, kind, build_global(module, field), 0);
}

/* A switch over several operations, because each C function costs the compiler time. */
static void build_operations(struct ir_module *module, const struct operation *operations, uint32_t count)
{
	build_entry(module);
	struct ir_instruction *choice = build_instruction(module, IR_SWITCH, NO, build_global(module, WHICH), NO);
	choice->count = count;
	choice->extra = 2;
	for (uint32_t i = 0; i < count; i++) {
		const struct operation *operation = &operations[i];
		uint32_t b = operation->divisor
				     ? build_constant(module, operation->source, operation->divisor)
				     : view(module, SOURCE_B, is_shift(operation->opcode) ? IR_INT : operation->source);
		LIST_PUSH(&module->arena, current_function(module)->cases, (struct ir_case){ { i }, { i }, 1 + 2 * i });
		build_instruction(module, operation->opcode, view(module, RESULT, operation->result),
				  view(module, SOURCE_A, operation->source), has_b(operation->opcode) ? b : NO);
		build_return(module);
	}
}

static void check_operation(struct pair *pair, uint32_t entry, const struct operation *operation, bool wrap)
{
	enum ir_kind b_kind = is_shift(operation->opcode) ? IR_INT : operation->source;
	union ir_value a[MOST_EDGES], b[MOST_EDGES] = { { operation->divisor } }, value;
	size_t a_count = edges_of(operation->source, a);
	size_t b_count = has_b(operation->opcode) && !operation->divisor ? edges_of(b_kind, b) : 1;
	for (size_t i = 0; i < a_count; i++) {
		for (size_t j = 0; j < b_count; j++) {
			char expected[8] = "";
			enum ir_fault fault = ir_evaluate(operation->opcode, operation->result, operation->source, a[i],
							  b[j], wrap, &value);
			if (!fault)
				ir_value_store(operation->result, expected, value);
			ir_value_store(operation->source, pair_field(pair, SOURCE_A), a[i]);
			ir_value_store(b_kind, pair_field(pair, SOURCE_B), b[j]);
			memset(pair_field(pair, RESULT), 0, 8);
			if (pair_run(pair, entry) != fault || memcmp(pair_field(pair, RESULT), expected, 8))
				fail_msg("operation %d from %s to %s differs on edges %zu and %zu", operation->opcode,
					 ir_kinds[operation->source].name, ir_kinds[operation->result].name, i, j);
		}
	}
}

static void check_all(bool wrap)
{
	static struct operation operations[1024];
	size_t count = list_operations(operations);
	struct ir_module *module = build_module();
	module->root = build_structure(
		module, FIELDS({ .type = IR_LINT }, { .type = IR_LINT }, { .type = IR_LINT }, { .type = IR_LINT }));
	for (size_t i = 0; i < count; i += CASES_PER_ENTRY)
		build_operations(module, operations + i, count - i < CASES_PER_ENTRY ? count - i : CASES_PER_ENTRY);
	struct pair *pair = pair_create(module, wrap);
	for (size_t i = 0; i < count; i++) {
		*(int64_t *)pair_field(pair, WHICH) = (int64_t)(i % CASES_PER_ENTRY);
		check_operation(pair, i / CASES_PER_ENTRY, &operations[i], wrap);
	}
	pair_destroy(pair);
}

TEST(executors_agree_with_constant_folding_when_overflows_fault)
{
	check_all(false);
}

TEST(executors_agree_with_constant_folding_when_overflows_wrap)
{
	check_all(true);
}

#define WHOLE(number)                    \
	{                                \
		.signed_value = (number) \
	}
#define REAL(number)             \
	{                        \
		.real = (number) \
	}

TEST(corners_have_their_documented_results)
{
	static const struct {
		enum ir_opcode opcode;
		enum ir_kind result, source;
		enum ir_fault fault;
		union ir_value a, b, wrapped;
	} rows[] = {
		{ IR_ADD, IR_INT, IR_INT, IR_FAULT_OVERFLOW, WHOLE(32767), WHOLE(1), WHOLE(-32768) },
		{ IR_ADD, IR_WORD, IR_WORD, 0, WHOLE(65535), WHOLE(2), WHOLE(1) },
		{ IR_SUBTRACT, IR_ULINT, IR_ULINT, IR_FAULT_OVERFLOW, WHOLE(0), WHOLE(1), WHOLE(-1) },
		{ IR_DIVIDE, IR_LINT, IR_LINT, IR_FAULT_OVERFLOW, WHOLE(INT64_MIN), WHOLE(-1), WHOLE(INT64_MIN) },
		{ IR_DIVIDE, IR_INT, IR_INT, 0, WHOLE(-7), WHOLE(2), WHOLE(-3) },
		{ IR_DIVIDE, IR_REAL, IR_REAL, IR_FAULT_DIVISION_BY_ZERO, REAL(1), REAL(-0.0) },
		{ IR_MODULO, IR_INT, IR_INT, 0, WHOLE(-7), WHOLE(2), WHOLE(-1) },
		{ IR_MODULO, IR_INT, IR_INT, 0, WHOLE(7), WHOLE(0), WHOLE(0) },
		{ IR_ABSOLUTE, IR_SINT, IR_SINT, IR_FAULT_OVERFLOW, WHOLE(-128), WHOLE(0), WHOLE(-128) },
		{ IR_SHIFT_RIGHT, IR_INT, IR_INT, 0, WHOLE(-1), WHOLE(1), WHOLE(32767) },
		{ IR_SHIFT_LEFT, IR_BYTE, IR_BYTE, 0, WHOLE(1), WHOLE(8), WHOLE(0) },
		{ IR_ROTATE_LEFT, IR_BYTE, IR_BYTE, 0, WHOLE(1), WHOLE(-1), WHOLE(128) },
		{ IR_CONVERT, IR_INT, IR_WORD, 0, WHOLE(65535), WHOLE(0), WHOLE(-1) },
		{ IR_CONVERT, IR_INT, IR_UINT, IR_FAULT_OVERFLOW, WHOLE(65535), WHOLE(0), WHOLE(-1) },
		{ IR_CONVERT, IR_INT, IR_REAL, 0, REAL(2.5), WHOLE(0), WHOLE(2) },
		{ IR_CONVERT, IR_INT, IR_REAL, 0, REAL(-3.5), WHOLE(0), WHOLE(-4) },
		{ IR_CONVERT, IR_DINT, IR_REAL, IR_FAULT_OVERFLOW, REAL(NAN), WHOLE(0), WHOLE(0) },
		{ IR_CONVERT, IR_REAL, IR_LREAL, IR_FAULT_OVERFLOW, REAL(1e39), WHOLE(0), REAL(INFINITY) },
		{ IR_CONVERT, IR_REAL, IR_LINT, 0, WHOLE(0x1000001000000001), WHOLE(0), REAL(0x1.000002p60) },
		{ IR_CONVERT, IR_WCHAR, IR_CHAR, 0, WHOLE(0x80), WHOLE(0), WHOLE(0x20AC) },
		{ IR_TRUNCATE, IR_INT, IR_LREAL, 0, REAL(-1.9), WHOLE(0), WHOLE(-1) },
		{ IR_SQRT, IR_LREAL, IR_LREAL, 0, REAL(-1), WHOLE(0), REAL(NAN) },
	};
	for (size_t i = 0; i < COUNT_OF(rows); i++) {
		union ir_value value;
		assert_int_equal(ir_evaluate(rows[i].opcode, rows[i].result, rows[i].source, rows[i].a, rows[i].b,
					     false, &value),
				 rows[i].fault);
		ir_evaluate(rows[i].opcode, rows[i].result, rows[i].source, rows[i].a, rows[i].b, true, &value);
		assert_int_equal(value.unsigned_value, rows[i].wrapped.unsigned_value);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(corners_have_their_documented_results),
		cmocka_unit_test(executors_agree_with_constant_folding_when_overflows_fault),
		cmocka_unit_test(executors_agree_with_constant_folding_when_overflows_wrap),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
