/*
 * The interpreter's operations: for each, a name and what it does, in the terms of run.c. A family
 * has one operation for each machine type of a list, in the order of enum machine_type.
 */
#pragma once

enum machine_type {
	MACHINE_U8,
	MACHINE_U16,
	MACHINE_U32,
	MACHINE_U64,
	MACHINE_I8,
	MACHINE_I16,
	MACHINE_I32,
	MACHINE_I64,
	MACHINE_F32,
	MACHINE_F64
};

/* clang-format off */
#define SIZES(X, name, action, ...) \
	X(name##_U8, action(U8, __VA_ARGS__)) X(name##_U16, action(U16, __VA_ARGS__)) \
	X(name##_U32, action(U32, __VA_ARGS__)) X(name##_U64, action(U64, __VA_ARGS__))
#define SIGNED(X, name, action, ...) \
	X(name##_I8, action(I8, __VA_ARGS__)) X(name##_I16, action(I16, __VA_ARGS__)) \
	X(name##_I32, action(I32, __VA_ARGS__)) X(name##_I64, action(I64, __VA_ARGS__))
#define REALS(X, name, action, ...) X(name##_F32, action(F32, __VA_ARGS__)) X(name##_F64, action(F64, __VA_ARGS__))
#define WHOLE(X, ...) SIZES(X, __VA_ARGS__) SIGNED(X, __VA_ARGS__)
#define NUMBERS(X, ...) WHOLE(X, __VA_ARGS__) REALS(X, __VA_ARGS__)

#define OPERATIONS(X) \
	SIZES(X, MOVE, UNARY, a) \
	X(COPY, memmove(R, A, (size_t)cell->extra)) \
	X(CLEAR, memset(R, 0, (size_t)cell->extra)) \
	SIZES(X, SELECT, SELECT) /* the third source is `a` of the next cell */ \
	\
	WHOLE(X, ADD, CHECKED, add) REALS(X, ADD, REAL, a + b) \
	WHOLE(X, SUBTRACT, CHECKED, sub) REALS(X, SUBTRACT, REAL, a - b) \
	WHOLE(X, MULTIPLY, CHECKED, mul) REALS(X, MULTIPLY, REAL, a * b) \
	WHOLE(X, DIVIDE, DIVIDE) REALS(X, DIVIDE, DIVIDE_REAL) \
	WHOLE(X, MODULO, MODULO) \
	WHOLE(X, MINIMUM, BINARY, b < a ? b : a) REALS(X, MINIMUM, REAL, b < a ? b : a) \
	WHOLE(X, MAXIMUM, BINARY, b > a ? b : a) REALS(X, MAXIMUM, REAL, b > a ? b : a) \
	SIZES(X, WRAPPING_ADD, BINARY, a + b) \
	SIZES(X, WRAPPING_SUBTRACT, BINARY, a - b) \
	SIZES(X, WRAPPING_MULTIPLY, BINARY, 1U * a * b) \
	/* r := a * b + `a` of the next cell, with the product rounded or checked. */ \
	REALS(X, MULTIPLY_ADD, MULTIPLY_ADD_REAL) X(MULTIPLY_ADD_I32, MULTIPLY_ADD(I32)) \
	/* By the constant `b`, as a multiplication by `extra` and a shift by `small`. */ \
	X(QUOTIENT_I16, BY_CONSTANT(I16, quotient)) X(QUOTIENT_I32, BY_CONSTANT(I32, quotient)) \
	X(REMAINDER_I16, BY_CONSTANT(I16, a - quotient * cell->b)) \
	X(REMAINDER_I32, BY_CONSTANT(I32, a - quotient * cell->b)) \
	SIGNED(X, ABSOLUTE, ABSOLUTE) REALS(X, ABSOLUTE, REAL_UNARY, fabs(a)) \
	REALS(X, NEGATE, REAL_UNARY, -a) \
	REALS(X, SQRT, REAL_UNARY, sqrt(a)) \
	REALS(X, FUNCTION, REAL, ir_evaluate_real(cell->small, a, b)) \
	/* IR operation `small`; `extra` is the result's kind times 256, plus that of the sources. */ \
	X(EVALUATE, EVALUATE()) \
	\
	SIZES(X, AND, BINARY, a & b) \
	SIZES(X, OR, BINARY, a | b) \
	SIZES(X, XOR, BINARY, a ^ b) \
	X(NOT, UNARY(U8, a ^ 1)) \
	X(AND_NOT, BINARY(U8, a & (b ^ 1))) \
	X(OR_NOT, BINARY(U8, a | (b ^ 1))) \
	/* These also copy a, or else their result, to offset `extra` of slot `small`. */ \
	X(COPY_AND, COPY_FIRST(a & b)) X(COPY_OR, COPY_FIRST(a | b)) X(COPY_AND_NOT, COPY_FIRST(a & (b ^ 1))) \
	X(AND_COPY, COPY_RESULT(a & b)) X(OR_COPY, COPY_RESULT(a | b)) X(AND_NOT_COPY, COPY_RESULT(a & (b ^ 1))) \
	SIZES(X, SHIFT_LEFT, SHIFT, b < width ? a << b : 0) \
	SIZES(X, SHIFT_RIGHT, SHIFT, b < width ? a >> b : 0) \
	SIZES(X, ROTATE_LEFT, SHIFT, rotate_left(a, b, width)) \
	SIZES(X, ROTATE_RIGHT, SHIFT, rotate_left(a, 0 - b, width)) \
	\
	WHOLE(X, TO_U8, CONVERT, U8) WHOLE(X, TO_U16, CONVERT, U16) \
	WHOLE(X, TO_U32, CONVERT, U32) WHOLE(X, TO_U64, CONVERT, U64) \
	WHOLE(X, TO_F32, CONVERT, F32) WHOLE(X, TO_F64, CONVERT, F64) \
	X(WIDEN_REAL, put_F64(R, CANONICAL(F64, get_F32(A)))) \
	/* These are EVALUATE, with a short cut for a value that fits. */ \
	REALS(X, ROUND_TO_I16, FROM_REAL, I16, INT16_MAX, round_to_even(a)) \
	REALS(X, ROUND_TO_I32, FROM_REAL, I32, INT32_MAX, round_to_even(a)) \
	REALS(X, TRUNCATE_TO_I16, FROM_REAL, I16, INT16_MAX, a) \
	REALS(X, TRUNCATE_TO_I32, FROM_REAL, I32, INT32_MAX, a) \
	X(NARROW_REAL, FROM_REAL(F64, F32, FLT_MAX, a)) \
	\
	NUMBERS(X, EQUAL, COMPARE, a == b) NUMBERS(X, NOT_EQUAL, COMPARE, a != b) \
	NUMBERS(X, LESS, COMPARE, a < b) NUMBERS(X, LESS_EQUAL, COMPARE, a <= b) \
	NUMBERS(X, IF_EQUAL, BRANCH, a == b) NUMBERS(X, IF_NOT_EQUAL, BRANCH, a != b) \
	NUMBERS(X, IF_LESS, BRANCH, a < b) NUMBERS(X, IF_LESS_EQUAL, BRANCH, a <= b) \
	REALS(X, UNLESS_LESS, BRANCH, !(a < b)) REALS(X, UNLESS_LESS_EQUAL, BRANCH, !(a <= b)) \
	SIZES(X, ANY_BITS, COMPARE, (a & b) != 0) SIZES(X, NO_BITS, COMPARE, !(a & b)) \
	SIZES(X, IF_AND, BRANCH, a & b) SIZES(X, UNLESS_AND, BRANCH, !(a & b)) \
	X(IF_AND_NOT, BRANCH(U8, a & (b ^ 1))) X(UNLESS_AND_NOT, BRANCH(U8, !(a & (b ^ 1)))) \
	X(IF_OR, BRANCH(U8, a | b)) X(UNLESS_OR, BRANCH(U8, !(a | b))) \
	X(IF_NOT, if (get_U8(A) ^ 1) JUMP(cell->extra)) X(UNLESS_NOT, if (get_U8(A) == 1) JUMP(cell->extra)) \
	X(IF, if (get_U8(A)) JUMP(cell->extra)) \
	X(UNLESS, if (!get_U8(A)) JUMP(cell->extra)) \
	/* The end of a counting loop: r := r + a, and jumps if r <= b. */ \
	X(COUNT_I16, COUNT(I16)) X(COUNT_I32, COUNT(I32)) \
	X(JUMP, JUMP(cell->extra)) \
	/* `b` holds `r` distances, the first for the next cell's `wide`; `extra` is the default. */ \
	WHOLE(X, TABLE, TABLE) \
	/* `b` holds `r` of struct switch_range; the next cell's `wide` is the kind's least value. */ \
	WHOLE(X, SEARCH, SEARCH) \
	\
	/* Slot `r_slot` := b + (a - the next cell's `wide`) * `extra`, for `r` elements. */ \
	WHOLE(X, INDEX, INDEX) \
	/* Slot `r_slot` := the address of `extra` bytes through reference a; b lies as far into the memory. */ \
	X(FOLLOW, SLOT(cell->r_slot) = follow(machine, cell, frame)) \
	X(REFER, refer(machine, cell, frame)) /* to b, with the extent of `extra` bytes from a */ \
	X(REFER_FURTHER, refer_further(machine, cell, frame)) /* a and b are as for FOLLOW */ \
	X(OFFSET, reference_store(R, reference_move(reference_load(A), get_I64(B)))) \
	X(ADDRESS, put_I64(R, reference_address(reference_load(A)))) \
	\
	/* The declared lengths of a and b are `small` and `extra`; that of r is the next cell's `r`. */ \
	STRINGS(X, STRING, 1) STRINGS(X, WSTRING, 2) \
	X(FORMAT, context->services.format(R, cell[1].r, cell->small, A); cell++) \
	X(PARSE, CHECK(context->services.parse(context, cell->extra, R, TEXT_A(1))); cell++) \
	X(MESSAGE, context->services.set_message(context, TEXT_A(1)); cell++) \
	\
	WHOLE(X, CHECK, BOUNDS) /* raises `small` unless b <= a <= r */ \
	X(FAIL, FAULT(cell->small)) \
	X(POLL, POLL()) \
	X(SYSTEM, put_I64(R, context->system[cell->small])) \
	X(ADVANCE, context_advance(context, get_I64(A))) \
	X(DESCEND, if (context->depth == IR_MAX_CALL_DEPTH) FAULT(IR_FAULT_CALL_DEPTH); context->depth++) \
	X(ASCEND, context->depth--) \
	X(DEPTH, put_U32(R, context->depth)) \
	/* \
	 * The new frame is `b` bytes further. `small` cells follow, one for each argument: `extra` bytes of a, \
	 * or its address if that is 0. A result goes to offset `r` of the caller's frame. `a` is 1 after DESCEND. \
	 */ \
	X(CALL, frame = enter(cell, frame); cell += cell->extra; DISPATCH()) \
	X(GIVE, copy_scalar((char *)frame->caller + frame->call->r, A, cell->extra); RETURN()) \
	X(RETURN, RETURN())

/* A count or position is a source of the next cell. */
#define STRINGS(X, name, width) \
	X(name##_MOVE, string_assign(R, cell[1].r, TEXT_A(width), width); cell++) \
	X(name##_TRANSCODE, \
	  context->services.transcode(context, R, cell[1].r, TEXT_A(3 - (width)), width); cell++) \
	X(name##_COMPARE, put_I32(R, string_compare(TEXT_A(width), TEXT_B(width), width)); cell++) \
	X(name##_LENGTH, put_U32(R, TEXT_A(width).length); cell++) \
	X(name##_FIND, put_I32(R, string_find(TEXT_A(width), TEXT_B(width), width)); cell++) \
	X(name##_CONCAT, concat(machine, cell++, frame, width)) \
	X(name##_SLICE, slice(cell++, frame, width)) \
	X(name##_SPLICE, splice(machine, cell++, frame, width))
/* clang-format on */
