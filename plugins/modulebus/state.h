/* The operating states of the two buses and their modules, and how errors change them. No I/O. */
#pragma once

#include "modulebus/module.h"

/* What a driver knows to be wrong with a module. */
struct health {
	bool has_failed;           /* the whole module */
	bool has_unlocated_error;  /* on one of its FS inputs */
	uint32_t faulty_terminals; /* a bit for each */
	uint32_t stuck_terminals;  /* outputs that do not read back as they are switched */
	bool is_awaited;           /* it has not worked since the start; it has failed only once that is known */
	bool cannot_start;         /* and waiting will not help */
};

bool health_equals(struct health one, struct health other);

/* These last until a reset. A zeroed struct is RUN without error. */
struct bus_state {
	bool fs_inputs_stopped;
	bool fs_outputs_safe;
	bool st_stopped;           /* minor ST error */
	bool is_fs_module_awaited; /* this one only lasts until the module has come */
};

/* Takes in what a module's errors mean for the others. */
void bus_state_note(struct bus_state *state, const struct module_type *type, struct health health);

/* A bit for each of the module's terminals that is in service. The others have their substitute values. */
uint32_t bus_state_working(struct bus_state state, const struct module_type *type, struct health health);

enum temperature_state {
	TEMPERATURE_NORMAL = 0x00,
	TEMPERATURE_HIGH = 0x01,
	TEMPERATURE_VERY_HIGH = 0x03,
	TEMPERATURE_NO_SENSOR = 0xFF
};

/* The temperature is in tenths of a degree Celsius. */
enum temperature_state temperature_next_state(enum temperature_state state, int32_t temperature);
