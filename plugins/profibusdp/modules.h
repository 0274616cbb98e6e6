/* The virtual modules, and their identifiers in configuration data. Directions are the program's. */
#pragma once

#include "base/cursor.h"
#include "base/error.h"
#include "pss4k/plugin.h"

enum {
	DP_MAX_SLOTS = 80,
	F_MODULE_SLOTS = 5, /* what an F-module counts for */
	F_DATA_SIZE = 8,    /* each way */
	F_MESSAGE_SIZE = 12,
};

/* A module, or a submodule of an F-module. */
struct dp_module {
	const char *gsd_name; /* its name in the master */
	enum pss4k_direction direction;
	uint32_t element_bits, count;
	bool is_signed;
	/* An F-module's data each way: this many bytes of bits, in Unsigned32, and then Integer16. */
	bool is_failsafe;
	uint32_t bit_bytes;
};

/* Each ends with NULL. A list of modules holds indices of these. */
extern const char *const dp_module_names[], *const f_submodule_names[];

const struct dp_module *dp_module_at(const struct pss4k_list *slots, size_t slot);
const struct dp_module *f_submodule_at(const struct pss4k_list *list, size_t subslot);
/* What an F-module has at this byte of its data unless the project says otherwise. */
const struct dp_module *f_submodule_default(const struct dp_module *module, enum pss4k_direction direction,
					    uint32_t offset);

/* Its bytes in the cyclic data of one direction. */
uint32_t dp_module_size(const struct dp_module *module, enum pss4k_direction direction);

void dp_module_write_identifier(const struct dp_module *module, struct writer *writer);

/* Compares each slot's lengths. The identifiers' format, unit and consistency are free, and empty slots are skipped. */
bool dp_configuration_matches(const struct pss4k_list *slots, struct reader identifiers, struct error *error);
