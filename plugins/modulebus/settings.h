/* The module bus as a project describes it, and where each module's data lies. */
#pragma once

#include "modulebus/hardware.h"
#include "pss4k/plugin.h"

struct wiring {
	const char *name; /* the slot's number */
	int driver;
	const char *device;
	/* GPIO. */
	const char *chip;
	struct pss4k_list lines; /* of int64_t */
	bool active_low, read_back;
	int bias;
	int64_t debounce_ns;
	/* IIO and hwmon. */
	struct pss4k_list files; /* of const char * */
	int64_t divisor, interval_ns;
};

/* The four consistency ranges. */
enum range {
	RANGE_ST_INPUTS,
	RANGE_ST_OUTPUTS,
	RANGE_FS_INPUTS,
	RANGE_FS_OUTPUTS,
	RANGE_COUNT
};

/* A value for each of a module's terminals, side by side and little-endian. */
struct row {
	enum range range;
	uint32_t first_bit;
	uint32_t bits; /* of one value; 0 if the module has no such row */
};

struct slot {
	uint32_t number;
	const struct module_type *type;
	const struct driver *driver;
	const struct wiring *wiring;   /* NULL if it has none */
	struct row inputs, outputs;    /* a counter's outputs are its resets */
	struct row states;             /* of temperatures */
	struct terminals *simulated;   /* NULL on hardware */
	struct hardware *hardware;     /* NULL in a simulation */
	int64_t period_ns, timeout_ns; /* between two scans of the hardware, and for one */
};

/* Faults that were injected into a bus as a whole. */
struct bus_faults {
	bool fs, st;
};

struct bus_settings {
	int driver;
	struct pss4k_list slot_names, actual_names; /* of const char * */
	struct pss4k_list wirings;
	int64_t cycle_ns, timeout_ns;
	int64_t input_time_ns, output_time_ns;

	struct registry set, actual;
	struct slot *slots; /* beside the set registry */
	struct {
		uint32_t area, size; /* a size of 0 means that there is no such area */
	} ranges[RANGE_COUNT];
	/* Like the simulated terminals, they belong to the plant, and so outlast a reset of the section. */
	struct bus_faults *faults;
};

extern const struct pss4k_setting bus_setting_table[];

/* `opaque` is a struct bus_settings. */
void bus_describe(void *opaque, struct pss4k_layout *layout);

static inline bool range_is_output(enum range range)
{
	return range == RANGE_ST_OUTPUTS || range == RANGE_FS_OUTPUTS;
}

static inline bool slot_has_scanned_inputs(const struct slot *slot, enum range range)
{
	return slot->hardware && slot->inputs.bits && slot->inputs.range == range;
}
