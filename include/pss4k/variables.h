/*
 * The programs' variables, for a section that serves them by name rather than through mappings.
 * A path is spelt as for `pss4kctl get`: "echo.t[2].ET". Hidden and sealed variables do not exist here.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct pss4k_user;

/* Beside each group stands the member of union pss4k_item that holds it. */
enum pss4k_kind {
	PSS4K_KIND_BOOL, /* natural: 0 or 1 */
	PSS4K_KIND_SINT, /* integer */
	PSS4K_KIND_INT,
	PSS4K_KIND_DINT,
	PSS4K_KIND_LINT,
	PSS4K_KIND_USINT, /* natural */
	PSS4K_KIND_UINT,
	PSS4K_KIND_UDINT,
	PSS4K_KIND_ULINT,
	PSS4K_KIND_BYTE,
	PSS4K_KIND_WORD,
	PSS4K_KIND_DWORD,
	PSS4K_KIND_LWORD,
	PSS4K_KIND_REAL, /* real */
	PSS4K_KIND_LREAL,
	PSS4K_KIND_TIME, /* integer: nanoseconds; dates count from 1970-01-01, and times of day from midnight */
	PSS4K_KIND_LTIME,
	PSS4K_KIND_DATE,
	PSS4K_KIND_LDATE,
	PSS4K_KIND_TOD,
	PSS4K_KIND_LTOD,
	PSS4K_KIND_DT,
	PSS4K_KIND_LDT,
	PSS4K_KIND_CHAR, /* natural: a byte of Windows-1252, or a UTF-16 unit */
	PSS4K_KIND_WCHAR,
	PSS4K_KIND_STRING, /* text */
	PSS4K_KIND_WSTRING,
	PSS4K_KIND_STRUCT,   /* or a program or function block: it has parts, and no value of its own */
	PSS4K_KIND_REFERENCE /* it has neither */
};

/* Fixed. An enumeration or a subrange has the kind of its base type. */
union pss4k_item {
	int64_t integer;
	uint64_t natural;
	double real;
	const char *text; /* UTF-8 */
};

enum pss4k_variable_flag {
	PSS4K_VARIABLE_INPUT = 1 << 0, /* of the process image */
	PSS4K_VARIABLE_OUTPUT = 1 << 1,
	PSS4K_VARIABLE_RETAIN = 1 << 2,
	PSS4K_VARIABLE_CONSTANT = 1 << 3,
	PSS4K_VARIABLE_FAILSAFE = 1 << 4, /* of the FS resource */
	PSS4K_VARIABLE_GLOBAL = 1 << 5,   /* its path starts with a global variable, not with a program instance */
	PSS4K_VARIABLE_BLOCK = 1 << 6,    /* an instance of a program or function block, or an array of them */
	/* It has a value, is of the ST resource, is neither constant nor in the process image, and no mapping feeds it.
	 */
	PSS4K_VARIABLE_WRITABLE = 1 << 7,
};

/* Fixed. */
struct pss4k_dimension {
	int64_t low; /* the first index */
	uint32_t length;
};

/* Fixed. */
struct pss4k_enumerator {
	const char *name;
	int64_t value;
};

/* For an array, the members from `kind` on describe its innermost elements. */
struct pss4k_variable {
	const char *path;         /* in full, and in the letter case of the declarations */
	const char *name;         /* the path's last step: "ET", "[2]" or "[1,2]". A name at the top may hold dots */
	const char *type;         /* as declared: "ARRAY[1..3] OF INT" */
	uint32_t flags;           /* a set of enum pss4k_variable_flag */
	uint32_t dimension_count; /* 0 unless it is an array; those of an array of arrays are all counted */
	const struct pss4k_dimension *dimensions;
	uint32_t item_count; /* of its value: 1, an array's elements with the last index running fastest, or 0 */
	enum pss4k_kind kind;
	uint32_t length; /* the most characters of a string */
	uint32_t enumerator_count;
	const struct pss4k_enumerator *enumerators;
};

enum pss4k_outcome {
	PSS4K_OUTCOME_DONE,
	PSS4K_OUTCOME_UNKNOWN,      /* the project has no such variable, or no longer */
	PSS4K_OUTCOME_MISMATCH,     /* it has no value, or not of this kind, or not these items */
	PSS4K_OUTCOME_OUT_OF_RANGE, /* of its type, subrange or enumeration; a text that it cannot hold */
	PSS4K_OUTCOME_READ_ONLY,
	PSS4K_OUTCOME_FORCED,
	PSS4K_OUTCOME_FORBIDDEN,  /* the user is no operator, or is no longer signed in */
	PSS4K_OUTCOME_TOO_LARGE,  /* the values of one call exceed PSS4K_MAX_VALUE_BYTES */
	PSS4K_OUTCOME_UNAVAILABLE /* its task is in a cycle that does not end */
};

enum {
	PSS4K_MAX_VALUE_BYTES = 16 << 20 /* as they lie in the programs' memory */
};

/* Unless the outcome is PSS4K_OUTCOME_DONE, the other members are zero. */
struct pss4k_value {
	enum pss4k_outcome outcome;
	enum pss4k_kind kind;
	uint32_t item_count;
	const union pss4k_item *items;
	bool is_valid; /* false only for an input; it is while its task does not run */
	bool is_forced;
	bool is_running; /* the tasks that write it are, so the value is current */
	bool is_initial; /* from version 2: the retained values of its resource could not be loaded */
};

/* Stands for a path, and so outlasts an online change. It spares looking the path up for each reading. */
struct pss4k_handle;

/* Fixed. Overwrites items `first` to `first + item_count - 1` of a variable of this kind. */
struct pss4k_change {
	const char *path;
	enum pss4k_kind kind;
	uint32_t first, item_count;
	const union pss4k_item *items;
};

/* Returns whether to go on. The variable lasts until then. */
typedef bool pss4k_variable_visitor(void *context, const struct pss4k_variable *variable);

/* What these get lasts until they return. They are called from the loop, and never after the section has stopped. */
typedef void pss4k_values_reader(void *context, const struct pss4k_value *const *values, uint32_t count);
typedef void pss4k_outcomes_reader(void *context, const enum pss4k_outcome *outcomes, uint32_t count);

/* Within the plugin's start() these may still show the project before, or none. */
struct pss4k_variables {
	/* It changes whenever the device gets another project, and so other variables. */
	uint64_t (*generation)(struct pss4k_variables *variables);

	/* NULL if there is none. It lasts until the next find() or the return to the loop. */
	const struct pss4k_variable *(*find)(struct pss4k_variables *variables, const char *path);

	/*
	 * Visits the direct parts of a variable in their order, after leaving out `skip` of them; for a NULL path, the
	 * program instances and global variables. False if there is no such variable.
	 */
	bool (*walk)(struct pss4k_variables *variables, const char *path, uint32_t skip, pss4k_variable_visitor *visit,
		     void *context);

	/* The variable need not exist. A handle may be closed during a read. Close all before stop() returns. */
	struct pss4k_handle *(*open)(struct pss4k_variables *variables, const char *path);
	void (*close)(struct pss4k_variables *variables, struct pss4k_handle *handle);

	/*
	 * Both copy their arguments, and take effect in the order of the calls. The variables of one task are all read
	 * or written between the same two cycles, so `done` may come as late as a cycle's end. It gets
	 * one result for each handle or change, in their order.
	 */
	void (*read)(struct pss4k_variables *variables, struct pss4k_handle *const *handles, uint32_t count,
		     pss4k_values_reader *done, void *context);
	/* It is logged under the user's name, or with NULL under the section's. Each change has its own outcome. */
	void (*write)(struct pss4k_variables *variables, const struct pss4k_user *user,
		      const struct pss4k_change *changes, uint32_t count, pss4k_outcomes_reader *done, void *context);
};
