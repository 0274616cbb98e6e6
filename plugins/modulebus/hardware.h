/* A slot's hardware, and the drivers that reach it. Their functions block, and run on the slot's worker. */
#pragma once

#include "modulebus/driver.h"

enum driver_choice {
	DRIVER_SIMULATED,
	DRIVER_GPIO,
	DRIVER_IIO,
	DRIVER_HWMON,
	DRIVER_COUNT
};

enum bias {
	BIAS_AS_IS,
	BIAS_NONE,
	BIAS_PULL_UP,
	BIAS_PULL_DOWN,
	BIAS_TO_OFF /* for outputs, and only where the chip has resistors */
};

struct hardware {
	enum driver_choice driver;
	enum module_kind kind;
	uint32_t count;     /* of terminals */
	const char *device; /* a label or bus address; "" if `chip` or `files` are whole paths */
	/* GPIO. */
	const char *chip;
	uint32_t lines[MODULE_MAX_TERMINALS];
	bool active_low, reads_back;
	enum bias bias;
	int64_t debounce_ns;
	/* IIO and hwmon. */
	const char *files[MODULE_MAX_TERMINALS];
	double unit; /* the kernel's units in one of a value */
};

struct hardware_driver {
	/* Outputs start off. After a failure, `is_wrong` tells that waiting for the device will not help. */
	void *(*open)(const struct hardware *hardware, bool *is_wrong, struct error *error);
	/* Updates the inputs and the terminals' health. False if the whole module has failed; it is then closed. */
	bool (*scan)(void *device, const uint32_t *outputs, struct terminals *terminals, struct error *error);
	/* Releases the device in any case. False if its outputs could not be switched off. */
	bool (*close)(void *device, struct error *error);
};

extern const struct hardware_driver gpio_driver, sysfs_driver;

static inline const struct hardware_driver *hardware_driver_of(const struct hardware *hardware)
{
	return hardware->driver == DRIVER_GPIO ? &gpio_driver : &sysfs_driver;
}

static inline bool hardware_has_outputs(const struct hardware *hardware)
{
	return module_kinds[hardware->kind].is_output;
}

/* For messages. */
static inline const char *hardware_name(const struct hardware *hardware)
{
	return *hardware->device                 ? hardware->device
	       : hardware->driver == DRIVER_GPIO ? hardware->chip
						 : hardware->files[0];
}
