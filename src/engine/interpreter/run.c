#include <float.h>
#include <math.h>
#include <setjmp.h>
#include <string.h>

#include "engine/evaluate.h"
#include "engine/interpreter/code.h"
#include "engine/operations.h"
#include "engine/references.h"

struct machine {
	const struct program *program;
	struct context *context;
	uint32_t memory_size;
	struct recovery *recovery; /* NULL unless the program has guards */
};

struct position {
	const struct cell *cell;
	struct frame *frame;
};

struct recovery {
	sigjmp_buf on_fault;
	struct position handler;
};

#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)

/* Variables may be at any alignment. */
#define MACHINE_TYPE(name, type)                               \
	typedef type name;                                     \
	static inline name get_##name(const void *bytes)       \
	{                                                      \
		name value;                                    \
		memcpy(&value, bytes, sizeof(value));          \
		return value;                                  \
	}                                                      \
	static inline void put_##name(void *bytes, name value) \
	{                                                      \
		memcpy(bytes, &value, sizeof(value));          \
	}

MACHINE_TYPE(U8, uint8_t)
MACHINE_TYPE(U16, uint16_t)
MACHINE_TYPE(U32, uint32_t)
MACHINE_TYPE(U64, uint64_t)
MACHINE_TYPE(I8, int8_t)
MACHINE_TYPE(I16, int16_t)
MACHINE_TYPE(I32, int32_t)
MACHINE_TYPE(I64, int64_t)
MACHINE_TYPE(F32, float)
MACHINE_TYPE(F64, double)

#define SLOT(slot) (((char **)frame)[slot])
#define PLACE(cell, operand) (SLOT((cell).operand##_slot) + (cell).operand)
#define R PLACE(*cell, r)
#define A PLACE(*cell, a)
#define B PLACE(*cell, b)
#define TEXT_A(width) string_of(A, cell->small, width)
#define TEXT_B(width) string_of(B, (uint32_t)cell->extra, width)

/* Returns only if neither the cell nor any of the calls that led to it is guarded. */
static void catch_fault(const struct machine *machine, const struct cell *cell, struct frame *frame, int kind)
{
	const struct program *program = machine->program;
	for (uint32_t depth = machine->context->depth; frame; depth -= cell->a, frame = frame->caller) {
		for (const struct guard *guard = program->guards; guard < program->guards + program->guard_count;
		     guard++) {
			if (cell < program->cells + guard->first || cell >= program->cells + guard->handler)
				continue;
			put_I32((char *)frame + guard->fault_offset, kind);
			machine->context->depth = depth;
			machine->context->services.set_message(machine->context, (struct string_view){ "", 0 });
			machine->recovery->handler = (struct position){ program->cells + guard->handler, frame };
			siglongjmp(machine->recovery->on_fault, 1);
		}
		cell = frame->call;
	}
}

__attribute__((noreturn, cold)) static void fault(const struct machine *machine, const struct cell *cell,
						  struct frame *frame, int kind)
{
	const struct program *program = machine->program;
	if (machine->recovery && ir_fault_can_be_caught(kind))
		catch_fault(machine, cell, frame, kind);
	for (; program->sites[cell - program->cells] == IR_NONE; frame = frame->caller)
		cell = frame->call;
	machine->context->services.raise(machine->context, kind, program->sites[cell - program->cells]);
}

#define FAULT(kind) fault(machine, cell, frame, kind)

static inline char *follow(const struct machine *machine, const struct cell *cell, struct frame *frame)
{
	struct ir_reference reference = reference_move(reference_load(A), B - SLOT(SLOT_MEMORY));
	if (UNLIKELY(!reference_allows(reference, (uint32_t)cell->extra, SLOT(SLOT_MEMORY), machine->memory_size)))
		FAULT(reference_fault(reference, (uint32_t)cell->extra, machine->memory_size));
	return SLOT(SLOT_MEMORY) + reference.base + reference.offset;
}

static void refer(const struct machine *machine, const struct cell *cell, struct frame *frame)
{
	struct ir_reference reference;
	if (!reference_make(&reference, B, A, (uint32_t)cell->extra, SLOT(SLOT_MEMORY), machine->memory_size))
		FAULT(IR_FAULT_REFERENCE_BOUNDS);
	reference_store(R, reference);
}

static void refer_further(const struct machine *machine, const struct cell *cell, struct frame *frame)
{
	if (reference_is_null(reference_load(A)))
		FAULT(IR_FAULT_NULL_REFERENCE);
	reference_store(R, reference_move(reference_load(A), B - SLOT(SLOT_MEMORY)));
}

static inline void concat(const struct machine *machine, const struct cell *cell, struct frame *frame, unsigned width)
{
	string_concat(R, cell[1].r, TEXT_A(width), TEXT_B(width), width, machine->context->scratch);
}

static inline void slice(const struct cell *cell, struct frame *frame, unsigned width)
{
	string_assign(R, cell[1].r,
		      string_slice(TEXT_A(width), get_I64(PLACE(cell[1], a)), get_I64(PLACE(cell[1], b)), width),
		      width);
}

static inline void splice(const struct machine *machine, const struct cell *cell, struct frame *frame, unsigned width)
{
	string_splice(R, cell[1].r, TEXT_A(width), TEXT_B(width), get_I64(PLACE(cell[1], a)),
		      get_I64(PLACE(cell[1], b)), width, machine->context->scratch);
}

static int32_t search(const struct cell *cell, struct frame *frame, uint64_t value)
{
	const struct switch_range *ranges = (const struct switch_range *)B;
	for (uint32_t low = 0, high = cell->r; low < high;) {
		uint32_t middle = low + (high - low) / 2;
		if (value < ranges[middle].low)
			high = middle;
		else if (value > ranges[middle].high)
			low = middle + 1;
		else
			return ranges[middle].distance;
	}
	return cell->extra;
}

/* With the size of the store that wrote it, which lets the processor forward the value. */
static inline void copy_scalar(char *to, const char *from, int32_t size)
{
	if (size == 4)
		put_U32(to, get_U32(from));
	else if (size == 1)
		put_U8(to, get_U8(from));
	else if (size == 2)
		put_U16(to, get_U16(from));
	else if (size == 8)
		put_U64(to, get_U64(from));
	else
		reference_store(to, reference_load(from));
}

static inline struct frame *enter(const struct cell *cell, struct frame *frame)
{
	struct frame *inner = (struct frame *)((char *)frame + cell->b);
	char **slots = (char **)inner;
	*inner = (struct frame){ cell, frame };
	slots[SLOT_FRAME] = (char *)inner;
	slots[SLOT_MEMORY] = SLOT(SLOT_MEMORY);
	slots[SLOT_CONSTANTS] = SLOT(SLOT_CONSTANTS);
	for (ptrdiff_t i = 0, count = cell->small; i < count; i++) {
		const struct cell *argument = &cell[i + 1];
		if (argument->extra)
			copy_scalar((char *)(inner + 1) + i * PARAMETER_SIZE, PLACE(*argument, a), argument->extra);
		else
			slots[SLOT_PARAMETERS - i] = PLACE(*argument, a);
	}
	return inner;
}

/* The actions of handlers.h. Their arguments are types and pieces of code, which brackets would break. */
/* NOLINTBEGIN(bugprone-macro-parentheses) */
#define DISPATCH()               \
	return (struct position) \
	{                        \
		cell, frame      \
	}
#define POLL()                                         \
	if (UNLIKELY(context_is_interrupted(context))) \
	FAULT(IR_FAULT_WATCHDOG)
#define JUMP(distance)                                                       \
	{                                                                    \
		int32_t cells = distance;                                    \
		if (UNLIKELY(context_is_interrupted(context)) && cells <= 0) \
			FAULT(IR_FAULT_WATCHDOG);                            \
		cell += cells;                                               \
		DISPATCH();                                                  \
	}
#define RETURN()                                 \
	cell = frame->call + frame->call->small; \
	frame = frame->caller
#define CHECK(call)           \
	int status = call;    \
	if (UNLIKELY(status)) \
	FAULT(status)
#define OVERFLOW_IF(condition)                              \
	if (UNLIKELY(condition) && !machine->program->wrap) \
	FAULT(IR_FAULT_OVERFLOW)
/* The empty statement keeps this a branch, which adds nothing to the result's latency. */
#define CANONICAL(T, expression)              \
	({                                    \
		T real = (T)(expression);     \
		if (UNLIKELY(isnan(real))) {  \
			__asm__ volatile(""); \
			real = NAN;           \
		}                             \
		real;                         \
	})

#define SOURCES(T) T a = get_##T(A), b = get_##T(B)
#define UNARY(T, expression) \
	T a = get_##T(A);    \
	put_##T(R, expression)
#define BINARY(T, expression) \
	SOURCES(T);           \
	put_##T(R, (T)(expression))
#define COPY_PLACE (SLOT((int16_t)cell->small) + (uint32_t)cell->extra)
#define COPY_FIRST(expression) \
	U8 a = get_U8(A);      \
	put_U8(COPY_PLACE, a); \
	U8 b = get_U8(B);      \
	put_U8(R, (U8)(expression))
#define COPY_RESULT(expression)       \
	SOURCES(U8);                  \
	U8 result = (U8)(expression); \
	put_U8(R, result);            \
	put_U8(COPY_PLACE, result)
#define REAL(T, expression) BINARY(T, CANONICAL(T, expression))
#define REAL_UNARY(T, expression) UNARY(T, CANONICAL(T, expression))
#define SELECT(T, ...)                                          \
	put_##T(R, get_##T(get_U8(A) ? PLACE(cell[1], a) : B)); \
	cell++
#define CHECKED(T, operation)                                          \
	SOURCES(T), result;                                            \
	if (UNLIKELY(__builtin_##operation##_overflow(a, b, &result))) \
		FAULT(IR_FAULT_OVERFLOW);                              \
	put_##T(R, result)
#define IS_MINUS_ONE(T, value) ((T)-1 < 1 && value == (T)-1)
#define DIVIDE(T, ...)                                              \
	SOURCES(T), result;                                         \
	if (UNLIKELY(!b))                                           \
		FAULT(IR_FAULT_DIVISION_BY_ZERO);                   \
	if (UNLIKELY(IS_MINUS_ONE(T, b))) {                         \
		OVERFLOW_IF(__builtin_sub_overflow(0, a, &result)); \
	} else {                                                    \
		result = a / b;                                     \
	}                                                           \
	put_##T(R, result)
#define DIVIDE_REAL(T, ...)                       \
	if (UNLIKELY(get_##T(B) == 0))            \
		FAULT(IR_FAULT_DIVISION_BY_ZERO); \
	REAL(T, a / b)
#define MODULO(T, ...) BINARY(T, UNLIKELY(!b || IS_MINUS_ONE(T, b)) ? 0 : a % b)
#define BY_CONSTANT(T, expression)                                                               \
	int64_t a = get_##T(A), quotient = (a * (uint32_t)cell->extra >> cell->small) + (a < 0); \
	put_##T(R, (T)(expression))
#define ABSOLUTE(T, ...)                                     \
	T a = get_##T(A), negated;                           \
	OVERFLOW_IF(__builtin_sub_overflow(0, a, &negated)); \
	put_##T(R, a < 0 ? negated : a)
#define SHIFT(T, expression)                     \
	const unsigned width = 8 * sizeof(T);    \
	uint64_t a = get_##T(A), b = get_U64(B); \
	put_##T(R, (T)(expression))
#define CONVERT(T, To) put_##To(R, (To)get_##T(A))
#define EVALUATE() \
	CHECK(context->services.evaluate(context, cell->small, cell->extra >> 8, cell->extra & 0xFF, R, A, B))
#define FROM_REAL(T, To, limit, expression)    \
	double a = get_##T(A);                 \
	if (UNLIKELY(!(fabs(a) <= limit))) {   \
		EVALUATE();                    \
	} else {                               \
		put_##To(R, (To)(expression)); \
	}
#define COMPARE(T, condition) \
	SOURCES(T);           \
	put_U8(R, condition)
#define BRANCH(T, condition) \
	SOURCES(T);          \
	if (condition)       \
	JUMP(cell->extra)
#define COUNT(T)                                                             \
	T count;                                                             \
	OVERFLOW_IF(__builtin_add_overflow(get_##T(R), get_##T(A), &count)); \
	put_##T(R, count);                                                   \
	if (count <= get_##T(B))                                             \
	JUMP(cell->extra)
#define MULTIPLY_ADD_REAL(T, ...)                   \
	REAL(T, a *b + get_##T(PLACE(cell[1], a))); \
	cell++
#define MULTIPLY_ADD(T)                                                                    \
	SOURCES(T), result;                                                                \
	if (UNLIKELY(__builtin_mul_overflow(a, b, &result) ||                              \
		     __builtin_add_overflow(result, get_##T(PLACE(cell[1], a)), &result))) \
		FAULT(IR_FAULT_OVERFLOW);                                                  \
	put_##T(R, result);                                                                \
	cell++
#define POSITION(T) ((uint64_t)get_##T(A) - (uint64_t)cell[1].wide)
#define TABLE(T, ...) JUMP(POSITION(T) < cell->r ? get_I32(B + 4 * POSITION(T)) : cell->extra)
#define SEARCH(T, ...) JUMP(search(cell, frame, POSITION(T)))
#define INDEX(T, ...)                                              \
	uint64_t position = POSITION(T);                           \
	if (UNLIKELY(position >= cell->r))                         \
		FAULT(IR_FAULT_INDEX);                             \
	SLOT(cell->r_slot) = B + position * (uint32_t)cell->extra; \
	cell++
#define BOUNDS(T, ...)                         \
	SOURCES(T);                            \
	if (UNLIKELY(a < b || a > get_##T(R))) \
	FAULT(cell->small)

/* A sanitizer's checks in one huge function would take its compiler many minutes. */
#ifndef __has_feature
#define __has_feature(name) 0
#endif
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__) || __has_feature(address_sanitizer) || \
	__has_feature(thread_sanitizer) || !defined(__OPTIMIZE__)
#define ACTION_KIND __attribute__((noinline))
#else
#define ACTION_KIND inline __attribute__((always_inline))
#endif

#define ACTION(name, ...)                                                                                    \
	static ACTION_KIND struct position run_##name(__attribute__((unused)) const struct machine *machine, \
						      __attribute__((unused)) struct context *context,       \
						      const struct cell *cell, struct frame *frame)          \
	{                                                                                                    \
		__VA_ARGS__;                                                                                 \
		cell++;                                                                                      \
		DISPATCH();                                                                                  \
	}
#define HANDLER_ADDRESS(name, ...) &&name,
#define HANDLER(name, ...)                                    \
	name:                                                 \
	at = run_##name(machine, context, at.cell, at.frame); \
	goto *at.cell->handler;
/* NOLINTEND(bugprone-macro-parentheses) */

OPERATIONS(ACTION)

/* Without a machine, only returns the handlers. Each ends in its own jump, which the processor predicts by itself. */
static const void *const *execute(const struct machine *machine, struct position at)
{
	static const void *const handlers[] = { OPERATIONS(HANDLER_ADDRESS) && halt };
	if (!machine)
		return handlers;
	struct context *context = machine->context;
	goto *at.cell->handler;
	OPERATIONS(HANDLER)
halt:
	return NULL;
}

const void *const *program_handlers(void)
{
	return execute(NULL, (struct position){ 0 });
}

static void execute_guarded(struct machine *machine, struct position start)
{
	struct recovery recovery = { .handler = start };
	machine->recovery = &recovery;
	sigsetjmp(recovery.on_fault, 0);
	execute(machine, machine->recovery->handler);
	machine->recovery = NULL;
}

void program_run(const struct program *program, uint32_t function, struct context *context, char *memory)
{
	const struct routine *routine = &program->routines[function];
	struct frame *frame = (struct frame *)(context->frames + routine->slots_size);
	const struct cell outside[2] = { [1].handler = program_handlers()[OP_HALT] };
	*frame = (struct frame){ outside, NULL };
	SLOT(SLOT_FRAME) = (char *)frame;
	SLOT(SLOT_MEMORY) = memory;
	SLOT(SLOT_CONSTANTS) = program->constants.bytes;
	struct machine machine = { program, context, program->memory_size };
	struct position start = { &program->cells[routine->start], frame };
	if (program->guard_count)
		execute_guarded(&machine, start);
	else
		execute(&machine, start);
}
