/*
 * Data types of the IR. They describe memory to the executors, and variables to everything that
 * reads, writes, maps or stores them by name.
 *
 * The layout is the same on every host but for byte order: a scalar is aligned to its size, an
 * array or structure to its most demanding part, and a structure's size is a multiple of that.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Stored in images: append only. */
enum ir_kind {
	IR_BOOL, /* one byte, 0 or 1 */
	IR_SINT,
	IR_INT,
	IR_DINT,
	IR_LINT,
	IR_USINT,
	IR_UINT,
	IR_UDINT,
	IR_ULINT,
	IR_BYTE,
	IR_WORD,
	IR_DWORD,
	IR_LWORD,
	IR_REAL,
	IR_LREAL,
	IR_TIME, /* these eight are signed 64-bit nanoseconds; dates count from 1970-01-01 */
	IR_LTIME,
	IR_DATE,
	IR_LDATE,
	IR_TOD,
	IR_LTOD,
	IR_DT,
	IR_LDT,
	IR_CHAR,  /* one byte of Windows-1252 */
	IR_WCHAR, /* one UTF-16 unit */
	/* `length` characters and room for a terminator. The text ends at the first zero, or after `length`. */
	IR_STRING,
	IR_WSTRING,
	IR_ARRAY,
	IR_STRUCT,
	IR_REFERENCE, /* a struct ir_reference */
	IR_KIND_COUNT
};

enum {
	IR_SCALAR_COUNT = IR_STRING,
	IR_MAX_STRING_LENGTH = 65535,
	IR_MAX_TYPE_DEPTH = 64,
	IR_MAX_MEMORY_SIZE = 256 << 20, /* bytes of one type, and so of one resource */
};

#define IR_NONE UINT32_MAX

/*
 * A checked reference into a task's memory. It holds offsets, so it means the same in every copy
 * of that memory. All zero is the null reference. An access is allowed if the seal is right, the
 * extent lies within the memory, and the accessed bytes lie within the extent.
 */
struct ir_reference {
	uint32_t base, size; /* the extent: the variable that the reference was taken from */
	int32_t offset;      /* from `base`; may stray outside the extent as long as nothing is accessed */
	uint32_t seal;       /* catches a reference that was overwritten through another one */
};

#define IR_REFERENCE_SEAL(base, size) (((uint32_t)(base)*0x9E3779B1U) ^ ((uint32_t)(size)*0x85EBCA6BU) ^ 0x5EA1U)

/*
 * The seal of a reference to dynamic memory differs from that by a tag with this top byte. It counts as right for
 * as long as the 32 bits before the extent hold the same tag.
 */
enum {
	IR_POOL_MARK = 0xDE
};

enum ir_field_flag {
	IR_FIELD_INPUT = 1 << 0,    /* in the process image: AT %I* or a fixed %I address */
	IR_FIELD_OUTPUT = 1 << 1,   /* likewise %Q */
	IR_FIELD_RETAIN = 1 << 2,   /* holds for all its parts, but those marked IR_FIELD_VOLATILE */
	IR_FIELD_VOLATILE = 1 << 3, /* NON_RETAIN */
	IR_FIELD_CONSTANT = 1 << 4, /* nothing outside may write it */
	/* Made by the compiler, or internal to a standard block: not listed. It is state all the same. */
	IR_FIELD_HIDDEN = 1 << 5,
	IR_FIELD_BASE = 1 << 6,    /* the inherited part: its fields are addressed as the owner's own */
	IR_FIELD_PROGRAM = 1 << 7, /* a program instance; only in the root */
	/* Another name for root field `link`, seen as this field's type. It takes no memory here. */
	IR_FIELD_ALIAS = 1 << 8,
	/* Set by the initialiser, and meaningful in this module only: never retained or carried over. */
	IR_FIELD_TRANSIENT = 1 << 9,
	/* A TIME that was read from IR_SYSTEM_NOW, such as the start of a timer. */
	IR_FIELD_INSTANT = 1 << 10,
	IR_FIELD_SAFE = 1 << 11,         /* of a SAFE type, or an array or structure of nothing else */
	IR_FIELD_SEALED = 1 << 12,       /* internal to a sealed block: neither shown nor changed from outside */
	IR_FIELD_PERSISTENT = 1 << 13,   /* beside IR_FIELD_RETAIN: kept over a cold reset too */
	IR_FIELD_SEALED_INPUT = 1 << 13, /* a sealed block's process input, whose valid bit cannot be forced */
};

/*
 * A BOOL in the root, if the module needs it: TRUE in a TEST and in a simulation. Inputs that nobody has set are
 * invalid there without any fault, so the safety blocks take them for what they hold.
 */
#define IR_OFFLINE_FIELD "$offline"

struct ir_field {
	/*
	 * Unique in its structure, ignoring case. A root field in a namespace or variable list has dots
	 * in its name. One for a fixed address is named by it, in upper case: "%QX0.1", "%MW3".
	 */
	const char *name;
	uint32_t type;
	uint32_t offset;
	uint32_t flags;
	/* For an alias, see above. For an input, the BOOL field beside it that is its valid bit. Else IR_NONE. */
	uint32_t link;
	uint32_t file, line; /* of the declaration */
};

struct ir_enumerator {
	const char *name;
	int64_t value;
};

struct ir_type {
	enum ir_kind kind;
	const char *name; /* NULL unless it was declared with one */
	uint32_t size, alignment;
	uint32_t length;  /* strings: characters; arrays: elements */
	uint32_t element; /* arrays */
	/* Arrays: `low` is the first index. Integers with `is_subrange`: the bounds, both included. */
	int64_t low, high;
	bool is_subrange;
	bool continues; /* an array whose element is its next dimension, written a[i, j] */
	bool is_union;  /* a structure whose fields all start at offset 0 */
	bool is_block;  /* a structure that is a program, function block or class */
	uint32_t field_count;
	const struct ir_field *fields;
	uint32_t enumerator_count; /* an integer or bit string with enumerators is an enumeration */
	const struct ir_enumerator *enumerators;
};

enum ir_class {
	IR_CLASS_BOOL = 1 << 0,
	IR_CLASS_SIGNED = 1 << 1,
	IR_CLASS_UNSIGNED = 1 << 2,
	IR_CLASS_BITS = 1 << 3,
	IR_CLASS_REAL = 1 << 4,
	IR_CLASS_DURATION = 1 << 5,
	IR_CLASS_DATE = 1 << 6, /* dates and times of day */
	IR_CLASS_CHARACTER = 1 << 7,
	IR_CLASS_STRING = 1 << 8,
	IR_CLASS_OTHER = 1 << 9,
};

struct ir_kind_info {
	const char *name;
	enum ir_class class;
	uint32_t size; /* bytes; of one character for strings, and 0 for arrays and structures */
};

extern const struct ir_kind_info ir_kinds[IR_KIND_COUNT];

static inline bool ir_kind_is(enum ir_kind kind, unsigned classes)
{
	return ir_kinds[kind].class & classes;
}

/*
 * A UDINT that has the name of TIME, TOD, DATE or DT holds such a value in 32 bits. This gives that kind, and for
 * any other type its own.
 */
enum ir_kind ir_shown_kind(const struct ir_type *type);
/* Milliseconds for TIME and TOD, and seconds for DATE and DT. */
int64_t ir_short_time_unit_ns(enum ir_kind kind);

/* A scalar outside memory. The kind says which member holds it; integers are extended to 64 bits. */
union ir_value {
	int64_t signed_value; /* signed integers, durations and dates */
	uint64_t unsigned_value;
	double real; /* a REAL is held exactly */
};
