/* The variables of a verified module, by instance path. */
#pragma once

#include "base/error.h"
#include "base/text.h"
#include "engine/ir.h"

/* A part of a task's memory. */
struct variable {
	uint32_t type;
	uint32_t offset;
	/*
	 * The flags of every field on the way, an alias's target included. RETAIN and VOLATILE follow
	 * the innermost field that has either; BASE and PROGRAM describe the last field alone.
	 */
	uint32_t flags;
	uint32_t valid_offset; /* of the valid bit of the input that it is or lies in; else IR_NONE */
	uint32_t root_field;   /* the field of the root that holds its bytes; never an alias */
	uint32_t file, line;   /* of the last field's declaration */
};

/* Hash tables of a module's field names. It does not change, so threads may share it. */
struct variable_index;

/* The module must outlive the index. */
struct variable_index *variable_index_create(const struct ir_module *module);
void variable_index_destroy(struct variable_index *index);

/*
 * Resolves "echo.t[2].ET", "m[1, 2]" or "%QX0.1", in any letter case. With one program instance,
 * its name may be left out. Hidden fields are found, but never suggested. Unless `spelling` is
 * NULL, the full path is appended to it as variable_walk() spells it.
 */
bool variable_find(const struct variable_index *index, const char *path, struct variable *variable,
		   struct text *spelling, struct error *error);

enum variable_step {
	VARIABLE_ENTER, /* go on with its fields or elements, if it has any */
	VARIABLE_SKIP,
	VARIABLE_STOP
};

/* The path lasts until the visitor returns. */
typedef enum variable_step variable_visitor(void *context, const char *path, const struct variable *variable);

/*
 * Visits the root's fields in order, each before its parts, hidden ones and aliases too. Neither a
 * base part nor a row of a[i, j] is visited itself, only what it holds. False if it was stopped.
 */
bool variable_walk(const struct ir_module *module, variable_visitor *visit, void *context);

/* The same for the parts of one variable. */
bool variable_walk_parts(const struct ir_module *module, const char *path, const struct variable *variable,
			 variable_visitor *visit, void *context);
