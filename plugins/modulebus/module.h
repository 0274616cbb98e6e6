/* The types of modules, and the comparison of the set hardware with the actual one. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

enum {
	MODULE_MAX_TERMINALS = 32
};

enum module_kind {
	MODULE_DIGITAL_INPUT,
	MODULE_DIGITAL_OUTPUT,
	MODULE_ANALOGUE_INPUT,
	MODULE_ANALOGUE_OUTPUT,
	MODULE_COUNTER,
	MODULE_TEMPERATURE,
	MODULE_SUPPLY, /* takes a slot, and has no data */
	MODULE_KIND_COUNT
};

struct module_kind_info {
	const char *name;
	uint32_t bits; /* of a terminal's value */
	bool is_output;
};

extern const struct module_kind_info module_kinds[MODULE_KIND_COUNT];

struct module_type {
	const char *text; /* as it was written */
	bool is_failsafe;
	enum module_kind kind;
	uint32_t count; /* of terminals */
};

/* Reads "F 4DI", or a product's name such as "PSSu E S 2AI U". The text must outlive the type. */
bool module_type_parse(const char *text, struct module_type *type, struct error *error);

static inline bool module_is_output(const struct module_type *type)
{
	return module_kinds[type->kind].is_output;
}

/* A bit for each terminal. */
static inline uint32_t module_terminals(const struct module_type *type)
{
	return (uint32_t)((UINT64_C(1) << type->count) - 1);
}

struct registry {
	struct module_type *types;
	size_t count;
};

/* Whether one bus has the same modules in both. Only the order among bit modules, and among the others, counts. */
bool registry_matches(struct registry set, struct registry actual, bool failsafe, struct error *error);
