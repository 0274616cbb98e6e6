/* What running code needs beside its memory. This text is also part of every generated C file. */
#ifndef ENGINE_CONTEXT_H
#define ENGINE_CONTEXT_H

#ifndef GENERATED_CODE
#include "engine/ir.h"
#include "engine/string_operations.h"
#endif

struct context;

/* A part of a split function of native code. It returns the instruction to go on with. */
typedef uint32_t native_part(struct context *context, char *memory, uint32_t site, char *frame, uint32_t at);

/*
 * Rare or bulky operations, which both executors leave to the same code. Those that can fail
 * return an enum ir_fault. Scalars are passed by address, at any alignment.
 */
struct services {
	/* Ends the cycle. `site` numbers an instruction within the module. */
	__attribute__((noreturn)) void (*raise)(struct context *context, int fault, uint32_t site);
	void (*set_message)(struct context *context, struct string_view message);
	int (*evaluate)(struct context *context, int opcode, int result_kind, int source_kind, void *result,
			const void *a, const void *b);
	__attribute__((const)) double (*evaluate_real)(int opcode, double a, double b);
	uint32_t (*format)(void *result, uint32_t room, int kind, const void *value);
	int (*parse)(struct context *context, int kind, void *result, struct string_view text);
	/* From the other kind of string to that with characters of `width` bytes. */
	uint32_t (*transcode)(struct context *context, void *result, uint32_t room, struct string_view text,
			      unsigned width);
};

/* Images of release 0.1.0 hold code that uses it, so members are added only at its end. */
struct context {
	int interrupted;
	uint32_t depth; /* of calls that recur */
	int64_t system[IR_SYSTEM_COUNT];
	struct services services;
	char *scratch; /* holds the module's longest string */
	char *frames;  /* the first free byte of the executor's stack */
	/* Runs the part. After a fault that can be caught, which it stores at `fault`, it returns `handler`. */
	uint32_t (*guard)(struct context *context, native_part *part, uint32_t site, char *frame, uint32_t at,
			  void *fault, uint32_t handler);
};

static inline int context_is_interrupted(const struct context *context)
{
#ifdef GENERATED_CODE
	/* GCC keeps no variable in a register across an atomic load, even a relaxed one. */
	return *(const volatile int *)&context->interrupted;
#else
	return __atomic_load_n(&context->interrupted, __ATOMIC_RELAXED);
#endif
}

static inline void context_advance(struct context *context, int64_t ns)
{
	__builtin_add_overflow(context->system[IR_SYSTEM_NOW], ns, &context->system[IR_SYSTEM_NOW]);
	__builtin_add_overflow(context->system[IR_SYSTEM_WALL_CLOCK], ns, &context->system[IR_SYSTEM_WALL_CLOCK]);
	context->system[IR_SYSTEM_FIRST_CYCLE] = 0;
}

#endif
