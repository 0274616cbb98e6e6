#include "modulebus/reports.h"

#include <stdio.h>
#include <string.h>

#include "base/text.h"

#define BY_ITSELF "Remove the cause; it then goes back into service by itself."
#define BY_RESET "Remove the cause, then 'reset --warm'."

enum {
	LOCATION_SIZE = 64
};

static const struct pss4k_diagnostic input_error = { "input-error", PSS4K_SEVERITY_ERROR, BY_ITSELF };
static const struct pss4k_diagnostic output_error = { "output-error", PSS4K_SEVERITY_ERROR, BY_ITSELF };
static const struct pss4k_diagnostic module_error = { "module-error", PSS4K_SEVERITY_ERROR, BY_ITSELF };
static const struct pss4k_diagnostic module_missing = {
	"module-missing", PSS4K_SEVERITY_ERROR,
	"Check the device and its 'wiring'; it goes into service as soon as it can be used."
};
static const struct pss4k_diagnostic output_stuck = {
	"output-stuck", PSS4K_SEVERITY_ERROR,
	"Check the line for a short circuit; if the chip cannot read its outputs, set 'read_back: false'."
};
static const struct pss4k_diagnostic fs_output_error = { "fs-output-error", PSS4K_SEVERITY_ERROR, BY_RESET };
static const struct pss4k_diagnostic unlocated_error = { "unlocated-error", PSS4K_SEVERITY_ERROR, BY_RESET };
static const struct pss4k_diagnostic inputs_stopped = { "fs-inputs-stopped", PSS4K_SEVERITY_ERROR, BY_RESET };
static const struct pss4k_diagnostic outputs_safe = { "fs-outputs-safe", PSS4K_SEVERITY_ERROR, BY_RESET };
static const struct pss4k_diagnostic minor_st_error = { "minor-st-error", PSS4K_SEVERITY_ERROR, BY_RESET };
static const struct pss4k_diagnostic high_temperature = { "high-temperature", PSS4K_SEVERITY_WARNING,
							  "Improve the cooling." };
static const struct pss4k_diagnostic very_high_temperature = { "very-high-temperature", PSS4K_SEVERITY_WARNING,
							       "Improve the cooling at once." };

void reports_minor_st_error(struct bus *bus, const char *cause)
{
	bus->host->raise(bus->host, &minor_st_error, "ST", "minor ST error, the ST module bus is stopped: %s", cause);
}

void reports_bus(struct bus *bus)
{
	if (bus->state.fs_inputs_stopped)
		bus->host->raise(bus->host, &inputs_stopped, "FS", "all FS input modules are stopped");
	if (bus->state.fs_outputs_safe)
		bus->host->raise(bus->host, &outputs_safe, "FS", "all FS outputs are in the safe condition");
}

/* A negative terminal stands for the whole module. */
static const char *locate(const struct module *module, int terminal, char location[LOCATION_SIZE])
{
	if (terminal < 0)
		snprintf(location, LOCATION_SIZE, "%u", module->slot->number);
	else
		snprintf(location, LOCATION_SIZE, "%u.%c%d", module->slot->number,
			 module_is_output(module->slot->type) ? 'O' : 'I', terminal);
	return location;
}

static void note(struct bus *bus, struct module *module, int terminal, const struct pss4k_diagnostic *diagnostic,
		 const char *what, const char *cause)
{
	char location[LOCATION_SIZE];
	locate(module, terminal, location);
	module->errors += cause != NULL;
	if (cause)
		bus->host->raise(bus->host, diagnostic, location, "%s error on '%s': %s", what,
				 module->slot->type->text, cause);
	else
		bus->host->clear(bus->host, diagnostic, location);
}

/* The cause may change while the module is awaited, as when it has appeared but may not be opened. */
static void note_absence(struct bus *bus, struct module *module)
{
	struct health health = module->terminals->health;
	const char *cause =
		health.is_awaited && health.has_failed && !health.cannot_start ? module->terminals->cause : "";
	if (!strcmp(cause, module->reported_absence))
		return;
	char location[LOCATION_SIZE];
	snprintf(module->reported_absence, sizeof(module->reported_absence), "%s", cause);
	bus->host->clear(bus->host, &module_missing, locate(module, -1, location));
	if (*cause)
		bus->host->raise(bus->host, &module_missing, location, "waiting for '%s': %s", module->slot->type->text,
				 cause);
}

void reports_module(struct bus *bus, struct module *module)
{
	const struct terminals *terminals = module->terminals;
	struct health now = terminals->health, before = module->reported;
	bool is_output = module_is_output(module->slot->type);
	const struct pss4k_diagnostic *latched = is_output && module->slot->type->is_failsafe ? &fs_output_error : NULL;
	module->reported = now;
	note_absence(bus, module);
	if (!now.is_awaited && now.has_failed != (before.has_failed && !before.is_awaited))
		note(bus, module, -1, latched ? latched : &module_error, "module",
		     now.has_failed ? terminals->cause : NULL);
	if (now.has_unlocated_error != before.has_unlocated_error)
		note(bus, module, -1, &unlocated_error, "input",
		     now.has_unlocated_error ? "it cannot be traced to one input" : NULL);
	for (uint32_t changed = now.faulty_terminals ^ before.faulty_terminals; changed; changed &= changed - 1) {
		int terminal = __builtin_ctz(changed);
		note(bus, module, terminal,
		     latched     ? latched
		     : is_output ? &output_error
				 : &input_error,
		     is_output ? "output" : "input",
		     now.faulty_terminals >> terminal & 1 ? terminals->terminal_causes[terminal] : NULL);
	}
	for (uint32_t changed = now.stuck_terminals ^ before.stuck_terminals; changed; changed &= changed - 1) {
		int terminal = __builtin_ctz(changed);
		note(bus, module, terminal, &output_stuck, "output",
		     now.stuck_terminals >> terminal & 1 ? terminals->terminal_causes[terminal] : NULL);
	}
}

void reports_temperature(struct bus *bus, const struct module *module, uint32_t terminal)
{
	char location[LOCATION_SIZE];
	locate(module, (int)terminal, location);
	bus->host->clear(bus->host, &high_temperature, location);
	bus->host->clear(bus->host, &very_high_temperature, location);
	if (module->temperatures[terminal] == TEMPERATURE_HIGH)
		bus->host->raise(bus->host, &high_temperature, location, "high temperature");
	if (module->temperatures[terminal] == TEMPERATURE_VERY_HIGH)
		bus->host->raise(bus->host, &very_high_temperature, location, "very high temperature");
}

/* NULL for RUN without error. */
static const char *problem_of(const struct bus *bus, const struct module *module, bool has_major_error)
{
	const struct module_type *type = module->slot->type;
	struct health health = module->terminals->health;
	if (type->is_failsafe ? has_major_error : bus->state.st_stopped)
		return type->is_failsafe ? "STOP, major FS error" : "STOP, minor ST error";
	if (health.is_awaited)
		return "STOP, waiting for the device";
	if (health.has_failed || (type->is_failsafe && !module_is_output(type) && bus->state.fs_inputs_stopped))
		return "STOP, module error";
	if (type->is_failsafe && module_is_output(type) &&
	    (bus->state.fs_outputs_safe || bus->state.is_fs_module_awaited))
		return "safe condition";
	if (health.faulty_terminals || health.stuck_terminals)
		return module_is_output(type) ? "RUN, output error" : "RUN, input error";
	return NULL;
}

static void append_values(const struct module *module, uint32_t working, struct text *text)
{
	const struct module_type *type = module->slot->type;
	for (uint32_t terminal = 0; terminal < type->count; terminal++) {
		uint32_t value =
			module_is_output(type) ? module->outputs[terminal] : module->terminals->inputs[terminal];
		text_append(text, terminal ? " " : ": ");
		if (!(working >> terminal & 1))
			text_append(text, "-");
		else
			text_printf(text, "%lld",
				    module_kinds[type->kind].bits == 16 ? (long long)(int16_t)value : (long long)value);
	}
}

void reports_status(const struct bus *bus, struct pss4k_status *status)
{
	bool has_major_error = bus->host->device_flags(bus->host) & PSS4K_DEVICE_MAJOR_FS_ERROR;
	struct text detail = { 0 };
	BUS_EACH_MODULE(module, bus)
	{
		const struct slot *slot = module->slot;
		const char *problem = problem_of(bus, module, has_major_error);
		char name[LOCATION_SIZE];
		snprintf(name, sizeof(name), "%u: %s", slot->number, slot->type->text);
		text_cut(&detail, 0);
		text_append(&detail, problem ? problem : "RUN");
		append_values(module, slot->type->is_failsafe && has_major_error ? 0 : bus_working(bus, module),
			      &detail);
		status->add_link(status,
				 &(struct pss4k_link){ name, problem ? PSS4K_LINK_FAULTY : PSS4K_LINK_UP,
						       text_string(&detail), slot->inputs.bits ? module->scans : 0,
						       slot->outputs.bits ? module->scans : 0, module->errors });
	}
	text_release(&detail);
}
