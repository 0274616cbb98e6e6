/* Reads and writes a running device's variables and I/O addresses by name. */
#pragma once

#include "runtime/application/target.h"
#include "runtime/device/device.h"

struct reading {
	const char *name, *type, *literal;
	bool has_validity; /* an input or an address */
	bool is_valid, is_forced;
	enum ir_kind kind;
	double number; /* of a scalar */
};

struct readings {
	LIST_OF(struct reading) list;
};

/* The result is a struct readings. Variables that have one home are all from the same cycle. */
void access_get(struct device *device, const char *const *names, uint32_t count, struct completion completion);

/* Likewise, but an unknown name, an array and a structure are no errors: their literal is NULL. No reading has a type.
 */
void access_watch(struct device *device, const char *const *names, uint32_t count, struct completion completion);

void access_set(struct device *device, const char *name, const char *literal, struct completion completion);
