#include "modulebus/state.h"

enum {
	HIGH_FROM = 600,
	VERY_HIGH_ABOVE = 700,
	HYSTERESIS = 60
};

bool health_equals(struct health one, struct health other)
{
	return one.has_failed == other.has_failed && one.has_unlocated_error == other.has_unlocated_error &&
	       one.faulty_terminals == other.faulty_terminals && one.stuck_terminals == other.stuck_terminals &&
	       one.is_awaited == other.is_awaited && one.cannot_start == other.cannot_start;
}

void bus_state_note(struct bus_state *state, const struct module_type *type, struct health health)
{
	if (!type->is_failsafe)
		return;
	state->is_fs_module_awaited |= health.is_awaited;
	if (health.is_awaited)
		return;
	state->fs_inputs_stopped |= health.has_unlocated_error;
	/* FS outputs cannot do without their supply module. */
	bool drives_outputs = module_is_output(type) || type->kind == MODULE_SUPPLY;
	state->fs_outputs_safe |=
		health.has_unlocated_error ||
		(drives_outputs && (health.has_failed || health.faulty_terminals || health.stuck_terminals));
}

uint32_t bus_state_working(struct bus_state state, const struct module_type *type, struct health health)
{
	bool is_stopped = !type->is_failsafe       ? state.st_stopped
			  : module_is_output(type) ? state.fs_outputs_safe || state.is_fs_module_awaited
						   : state.fs_inputs_stopped;
	return is_stopped || health.has_failed ? 0 : module_terminals(type) & ~health.faulty_terminals;
}

enum temperature_state temperature_next_state(enum temperature_state state, int32_t temperature)
{
	bool was_very_high = state == TEMPERATURE_VERY_HIGH, was_high = was_very_high || state == TEMPERATURE_HIGH;
	if (temperature > VERY_HIGH_ABOVE - (was_very_high ? HYSTERESIS : 0))
		return TEMPERATURE_VERY_HIGH;
	return temperature >= HIGH_FROM - (was_high ? HYSTERESIS : 0) ? TEMPERATURE_HIGH : TEMPERATURE_NORMAL;
}
