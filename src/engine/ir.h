/*
 * The typed register IR: one module for each resource.
 *
 * All lasting state is one structure, the root. Each task runs on its own copy of it, the task's
 * memory. An instruction names its operands by their index in its function's table. An operand is
 * a constant, a register, or a path into a variable, so that `a[i].x := b + 1` is one instruction.
 *
 * An instruction first finds the addresses of its sources, in order, then that of its result; then
 * it reads, computes and writes. The first fault ends the cycle, and the result is not written. A
 * result may be, or overlap, one of the sources. A real result that is not a number is the positive
 * quiet NaN, except that IR_MOVE and IR_SELECT copy bits.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "base/arena.h"
#include "engine/type.h"

enum {
	IR_MAX_OPERAND_DEPTH = 256,
	IR_MAX_CALL_DEPTH = 128,     /* of calls that can recur; more fault */
	IR_MAX_FRAME_SIZE = 64 << 20 /* bytes of locals in one function */
};

/* This and the other enumerations here are stored in images: append only. */
enum ir_operand_kind {
	/* A scalar in `value`; a string of exactly the type's length in `characters`; or the null reference. */
	IR_CONSTANT,
	/*
	 * A register or temporary aggregate. It starts each call as zero; a string starts empty. The
	 * first `parameter_count` operands of a function are its parameters: locals, which receive a
	 * scalar or reference by value, and IR_BORROWED.
	 */
	IR_LOCAL,
	IR_BORROWED, /* a parameter that stands for a variable of the caller */
	IR_ROOT,     /* the task's memory */
	IR_FIELD,    /* field `index` of structure `base`; never an alias */
	IR_ELEMENT,  /* of array `base`, at the value of integer or bit-string operand `index`; faults outside it */
	IR_TARGET,   /* what reference `base` points to, as `type`, at any alignment; see struct ir_reference */
	IR_VIEW,     /* the first bytes of `base`, which is no constant and at least as large, as `type` */
};

/* `base` and `index` name earlier operands. */
struct ir_operand {
	enum ir_operand_kind kind;
	uint32_t type;
	union {
		struct {
			uint32_t base, index;
		};
		union ir_value value;
		const void *characters; /* uint8_t or uint16_t, with a terminator */
	};
};

/*
 * r is the result, and a to d are the sources. Scalars match when their kinds do; strings when
 * their kinds do, whatever their lengths; all references match; arrays and structures match when
 * they are one type. Unless a line says otherwise, r and the sources all match.
 *
 * "Whole" kinds are integers, bit strings, durations, dates and characters. A whole result that
 * does not fit r is an overflow fault, but keeps its low bits if r is a bit string or character, or
 * if the engine was told to wrap. A string result is cut to r's length, and the characters after
 * its terminator are left as they were. Positions in strings count from 1.
 */
enum ir_opcode {
	IR_MOVE,  /* r := a */
	IR_CLEAR, /* every byte of r := 0 */
	/*
	 * r := a, between any two scalar kinds, or between STRING and WSTRING. To BOOL: a <> 0. A bit
	 * string to a signed integer of its size keeps the bits. Real to whole rounds ties to even; one
	 * that is not finite or lies outside -2^63..2^64-1 gives 0 where it does not fault. LREAL to REAL
	 * overflows if a finite value becomes infinite. Characters are transcoded between CHAR and WCHAR
	 * and between the strings, with '?' for one that Windows-1252 lacks.
	 */
	IR_CONVERT,
	IR_TRUNCATE, /* whole r := real a, rounded towards zero; otherwise as IR_CONVERT */

	/* Whole or real. */
	IR_ADD,
	IR_SUBTRACT,
	IR_MULTIPLY,
	IR_DIVIDE, /* whole: towards zero. A divisor of zero faults, a real one too */
	IR_MODULO, /* has the sign of a, and is 0 if b is 0 (IEC 61131-3, table 29) */
	IR_NEGATE,
	IR_ABSOLUTE,

	/* BOOL or whole; they work on the bits and never overflow. For BOOL, NOT is XOR 1. */
	IR_AND,
	IR_OR,
	IR_XOR,
	IR_NOT,
	/* Whole; b is any integer or bit string. */
	IR_SHIFT_LEFT,  /* 0 if b is negative, or the width or more */
	IR_SHIFT_RIGHT, /* fills with zeros, signed kinds too */
	IR_ROTATE_LEFT, /* by b modulo the width; a negative b turns the other way */
	IR_ROTATE_RIGHT,

	/* Any scalar. */
	IR_MINIMUM, /* b < a ? b : a */
	IR_MAXIMUM, /* b > a ? b : a */
	IR_SELECT,  /* r := BOOL a ? c : b */

	/* BOOL r; a and b are scalars or strings, which compare by character code. The first two take references. */
	IR_EQUAL,
	IR_NOT_EQUAL,
	IR_LESS,
	IR_LESS_EQUAL,
	IR_GREATER,
	IR_GREATER_EQUAL,

	/* Real, as in C: outside the domain they give NaN or an infinity. REAL is computed as LREAL and rounded. */
	IR_SQRT,
	IR_LN,
	IR_LOG,
	IR_EXP,
	IR_SIN,
	IR_COS,
	IR_TAN,
	IR_ASIN,
	IR_ACOS,
	IR_ATAN,
	IR_ATAN2, /* of a / b */
	IR_POWER,

	/* Strings. Counts and positions are LINT; the part of a range that lies outside the text is ignored. */
	IR_LENGTH, /* DINT r := length of a */
	IR_FIND,   /* DINT r := position of b in a; 0 if it is absent or empty */
	IR_CONCAT, /* r := a, then b */
	IR_SLICE,  /* r := b characters of a, from position c */
	IR_SPLICE, /* r := a, with c characters from position d replaced by b, which goes to the nearer end if d is
		      outside */
	IR_FORMAT, /* STRING r := scalar a; see literal_convert_to_text() */
	IR_PARSE,  /* scalar r := STRING a; see literal_convert_from_text() */

	/*
	 * Reference r := the address of a. The extent is a itself; or, if a is an element, that of its
	 * array; or, if a is a target, that of its reference. Faults if a is not in the task's memory.
	 */
	IR_REFER,
	IR_OFFSET,  /* reference r := reference a, moved by LINT b bytes; the offset saturates, and null stays null */
	IR_ADDRESS, /* LINT r := 0 for null, else IR_ADDRESS_ORIGIN + base + offset of reference a; IR_EQUAL compares
		       this */

	IR_CHECK,   /* raises fault `extra` unless b <= a <= c; whole, no result */
	IR_FAIL,    /* raises fault `extra`; STRING a, unless it is IR_NONE, is the message */
	IR_SYSTEM,  /* LINT, duration or date r := system value `extra` */
	IR_ADVANCE, /* adds TIME a to IR_SYSTEM_NOW and IR_SYSTEM_WALL_CLOCK and ends the first cycle, for tests; no
		       result */

	/* `extra` is the index of an instruction. */
	IR_JUMP,
	IR_JUMP_IF,     /* BOOL a */
	IR_JUMP_UNLESS, /* BOOL a */
	/* Whole a. `list` and `count` select from the function's cases, ascending and disjoint; `extra` is the default.
	 */
	IR_SWITCH,
	/*
	 * Calls function `extra`. `list` and `count` select its arguments from the function's `arguments`.
	 * That of an IR_BORROWED parameter is no constant, and a string there is at least as long as the
	 * parameter. r is IR_NONE, or matches the function's result; its address is found after the call.
	 */
	IR_CALL,
	IR_RETURN, /* with a, if the function has a result */
	/*
	 * Guards the instructions after it, up to instruction `extra`, where a fault in them or their callees goes on,
	 * with its enum ir_fault in r. That is a local DINT and no parameter. The last IR_TRY that guards one counts.
	 */
	IR_TRY,
	IR_DEPTH, /* DINT r := how many calls that can recur are under way, up to IR_MAX_CALL_DEPTH */
	IR_OPCODE_COUNT
};

/* Whether `extra` is the index of an instruction. */
static inline bool ir_has_target(enum ir_opcode opcode)
{
	return (opcode >= IR_JUMP && opcode <= IR_SWITCH) || opcode == IR_TRY;
}

static inline bool ir_falls_through(enum ir_opcode opcode)
{
	return opcode != IR_JUMP && opcode != IR_SWITCH && opcode != IR_RETURN && opcode != IR_FAIL;
}

enum {
	IR_ADDRESS_ORIGIN = 0x10000
};

enum ir_fault {
	IR_FAULT_NONE,
	IR_FAULT_DIVISION_BY_ZERO,
	IR_FAULT_INDEX,
	IR_FAULT_SUBRANGE,
	IR_FAULT_NULL_REFERENCE,
	IR_FAULT_REFERENCE_BOUNDS, /* outside the variable that the reference was taken from */
	IR_FAULT_OVERFLOW,
	IR_FAULT_ARGUMENT, /* a standard function got a value that it is not defined for */
	IR_FAULT_ASSERTION,
	IR_FAULT_CALL_DEPTH,
	IR_FAULT_WATCHDOG, /* the cycle was interrupted */
	IR_FAULT_DELETED,  /* the reference points to dynamic memory that was given back */
	IR_FAULT_COUNT
};

static inline bool ir_fault_can_be_caught(enum ir_fault fault)
{
	return fault != IR_FAULT_WATCHDOG && fault != IR_FAULT_ASSERTION;
}

enum ir_system_value {
	IR_SYSTEM_NOW,          /* the cycle's start, in nanoseconds on a monotonic clock */
	IR_SYSTEM_WALL_CLOCK,   /* the same moment, in nanoseconds since 1970 UTC */
	IR_SYSTEM_CYCLE_TIME,   /* the task's period in nanoseconds */
	IR_SYSTEM_FIRST_CYCLE,  /* 1 in a task's first cycle after its variables were initialised, else 0 */
	IR_SYSTEM_DEVICE_STATE, /* an enum ir_device_state */
	IR_SYSTEM_COUNT
};

/* The values of the standard library's enumeration DEVICE_STATES. */
enum ir_device_state {
	IR_DEVICE_RUN,
	IR_DEVICE_RUN_WITH_ERROR, /* a task has failed, or a section reports an error */
	IR_DEVICE_PARTLY_STOPPED, /* another resource is in STOP */
};

/* Unused operands are IR_NONE. */
struct ir_instruction {
	enum ir_opcode opcode;
	uint32_t result;
	union {
		uint32_t sources[4];
		struct {
			uint32_t a, b, c, d;
		};
	};
	uint32_t extra;
	uint32_t list, count;
	uint32_t line; /* in the function's file */
};

/* Both bounds are included, and are compared as the kind of the switch's operand. */
struct ir_case {
	union ir_value low, high;
	uint32_t target;
};

struct ir_function {
	const char *name;
	uint32_t file;
	/* Part of the standard library: a fault in it is reported at the line of the user's call. */
	bool is_library;
	uint32_t result_type; /* a scalar or reference, or IR_NONE */
	uint32_t parameter_count;
	LIST_OF(struct ir_operand) operands;
	LIST_OF(struct ir_instruction) instructions; /* control never runs past the last */
	LIST_OF(uint32_t) arguments;
	LIST_OF(struct ir_case) cases;
};

enum {
	IR_FIRST_ELEMENT_LINE = 1 << 30
};

/* What an editor calls the code of one line: an element of a diagram, or an action of a chart. */
struct ir_place {
	uint32_t file, line; /* as its instructions have them; an element's line is IR_FIRST_ELEMENT_LINE or more */
	uint32_t file_line;  /* where it really stands */
	const char *text;    /* "Main, network 2, block 'DIV'" */
	const char *diagram; /* the name of an element's diagram; else NULL */
	uint32_t element;    /* its index there */
};

struct ir_module {
	struct arena arena; /* owns all of the module that is not in `shared_from` */
	/* A type refers to earlier ones only. The first IR_SCALAR_COUNT are the plain scalars, at their kind. */
	LIST_OF(struct ir_type) types;
	LIST_OF(struct ir_function) functions;
	LIST_OF(const char *) files; /* paths, as in struct source */
	LIST_OF(struct ir_place) places;
	uint32_t root; /* a structure type */
	/* These functions have no parameters and no result. */
	uint32_t initialiser;          /* gives zeroed memory its initial values */
	LIST_OF(uint32_t) entries;     /* one cycle of each task, in the order in which they were asked for */
	struct ir_module *shared_from; /* whose arena holds what this one shares with it */
	uint32_t borrowers;
};

/* An empty module that holds the scalar types. */
struct ir_module *ir_module_create(void);
/*
 * A module with the same code, and its own lists of types, functions, files and root fields. The two may be destroyed
 * in any order, but not by two threads at once.
 */
struct ir_module *ir_module_share(struct ir_module *module);
void ir_module_destroy(struct ir_module *module);

/* NULL if that line has no name. */
const struct ir_place *ir_place_at(const struct ir_module *module, uint32_t file, uint32_t line);

static inline uint32_t ir_memory_size(const struct ir_module *module)
{
	return module->types.items[module->root].size;
}
