#include "modulebus/simulated.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/bits.h"
#include "base/names.h"
#include "modulebus/bus.h"

static void *open_module(const struct slot *slot, UNUSED struct pss4k_host *host, UNUSED pss4k_callback *on_news,
			 UNUSED void *context, struct error *error)
{
	if (!slot->simulated->health.has_failed)
		return (void *)slot;
	error_set(error, "%s", slot->simulated->cause);
	return NULL;
}

static const struct terminals *exchange(void *module, const uint32_t *outputs)
{
	const struct slot *slot = module;
	for (uint32_t terminal = 0; slot->type->kind == MODULE_COUNTER && terminal < slot->type->count; terminal++)
		if (outputs[terminal])
			slot->simulated->inputs[terminal] = 0;
	return slot->simulated;
}

static void close_module(UNUSED void *module)
{
}

const struct driver simulated_driver = { open_module, NULL, exchange, close_module };

static bool touches(const struct bus *bus, const struct slot *slot, struct row row, uint32_t area, const uint8_t *mask)
{
	if (!row.bits || bus->settings->ranges[row.range].area != area)
		return false;
	for (uint32_t bit = 0; bit < row.bits * slot->type->count; bit++)
		if (bit_get(mask, row.first_bit + bit))
			return true;
	return false;
}

static void take_bits(const struct slot *slot, const uint8_t *data, const uint8_t *mask)
{
	struct row row = slot->inputs;
	for (uint32_t bit = 0; bit < row.bits * slot->type->count; bit++) {
		uint32_t *value = &slot->simulated->inputs[bit / row.bits], weight = 1U << bit % row.bits;
		if (bit_get(mask, row.first_bit + bit))
			*value = bit_get(data, row.first_bit + bit) ? *value | weight : *value & ~weight;
	}
}

PSS4K_PRINTF(2) static bool refuse(struct pss4k_output *output, const char *format, ...)
{
	char reason[CAUSE_SIZE];
	va_list arguments;
	va_start(arguments, format);
	vsnprintf(reason, sizeof(reason), format, arguments);
	va_end(arguments);
	output->print(output, "%s", reason);
	return false;
}

bool simulated_set(void *instance, uint32_t area, const uint8_t *data, const uint8_t *mask, struct pss4k_output *output)
{
	struct bus *bus = instance;
	BUS_EACH_MODULE(module, bus)
	{
		const struct slot *slot = module->slot;
		if (touches(bus, slot, slot->states, area, mask))
			return refuse(output, "the state follows the temperature; set 'Data' instead");
		if (!touches(bus, slot, slot->inputs, area, mask))
			continue;
		if (!slot->simulated)
			return refuse(output, "slot %u is not simulated, so its inputs can only be forced",
				      slot->number);
		take_bits(slot, data, mask);
	}
	bus_scan(bus);
	return true;
}

enum scope {
	SCOPE_INPUT = 1 << 0,
	SCOPE_FS_INPUT = 1 << 1,
	SCOPE_OUTPUT = 1 << 2,
	SCOPE_MODULE = 1 << 3,
	SCOPE_FS_INPUT_MODULE = 1 << 4,
	SCOPE_FS_BUS = 1 << 5,
	SCOPE_ST_BUS = 1 << 6
};

static const struct fault {
	const char *name;
	enum scope scope;
	const char *cause;
} faults[] = {
	{ "input", SCOPE_INPUT, "the input is faulty" },
	{ "test-pulse", SCOPE_FS_INPUT, "the test pulse is wrong" },
	{ "short-circuit", SCOPE_OUTPUT, "short circuit" },
	{ "overload", SCOPE_OUTPUT, "overload" },
	{ "temperature", SCOPE_MODULE, "it is too hot" },
	{ "voltage", SCOPE_MODULE, "its supply voltage is out of range" },
	{ "removed", SCOPE_MODULE, "it is missing" },
	{ "defect", SCOPE_MODULE, "it is defective" },
	{ "unlocated", SCOPE_FS_INPUT_MODULE },
	{ "major-fs", SCOPE_FS_BUS },
	{ "minor-st", SCOPE_ST_BUS },
};

struct place {
	const struct slot *slot; /* NULL for the bus */
	int terminal;            /* negative for the whole module */
	unsigned scopes;         /* of the faults that it can have */
};

static bool find_terminal(const char *text, struct place *place, struct pss4k_output *output)
{
	const struct module_type *type = place->slot->type;
	char letter = module_is_output(type) ? 'O' : 'I', *end = NULL;
	unsigned long terminal = toupper((unsigned char)text[0]) == letter && isdigit((unsigned char)text[1])
					 ? strtoul(text + 1, &end, 10)
					 : 0;
	if (!end || *end || terminal >= type->count)
		return refuse(output, "'%s' in slot %u has no terminal '%.20s'; it has %u, from %c0 on", type->text,
			      place->slot->number, text, type->count, letter);
	place->terminal = (int)terminal;
	place->scopes = module_is_output(type) ? SCOPE_OUTPUT : SCOPE_INPUT | (type->is_failsafe ? SCOPE_FS_INPUT : 0);
	return true;
}

static bool find_place(const struct bus_settings *settings, const char *text, struct place *place,
		       struct pss4k_output *output)
{
	*place = (struct place){ NULL, -1, SCOPE_FS_BUS | SCOPE_ST_BUS };
	if (names_equal(text, "bus"))
		return settings->driver == DRIVER_SIMULATED || refuse(output, "the bus is not simulated");
	char *end;
	unsigned long number = strtoul(text, &end, 10);
	if (!isdigit((unsigned char)*text) || (*end && *end != '.') || number >= settings->set.count)
		return refuse(output,
			      "'%.20s' is no place; give 'bus', a slot from 0 to %zu, or a terminal such as 0.I1", text,
			      settings->set.count - 1);
	place->slot = &settings->slots[number];
	if (!place->slot->simulated)
		return refuse(output, "slot %lu is not simulated", number);
	place->scopes =
		SCOPE_MODULE | (place->slot->type->is_failsafe && place->slot->inputs.bits ? SCOPE_FS_INPUT_MODULE : 0);
	return !*end || find_terminal(end + 1, place, output);
}

static void apply(const struct bus_settings *settings, struct place place, const struct fault *fault)
{
	if (!place.slot) {
		*(fault->scope == SCOPE_FS_BUS ? &settings->faults->fs : &settings->faults->st) = true;
		return;
	}
	struct terminals *terminals = place.slot->simulated;
	if (fault->scope == SCOPE_FS_INPUT_MODULE) {
		terminals->health.has_unlocated_error = true;
		return;
	}
	if (place.terminal < 0)
		terminals->health.has_failed = true;
	else
		terminals->health.faulty_terminals |= 1U << place.terminal;
	snprintf(place.terminal < 0 ? terminals->cause : terminals->terminal_causes[place.terminal], CAUSE_SIZE,
		 "%s (injected)", fault->cause);
}

static bool inject(void *instance, const char *const *arguments, struct pss4k_output *output)
{
	struct bus *bus = instance;
	struct place place;
	if (!find_place(bus->settings, arguments[0], &place, output))
		return false;
	for (const struct fault *fault = faults; fault < faults + COUNT_OF(faults); fault++)
		if (fault->scope & place.scopes && names_equal(fault->name, arguments[1])) {
			apply(bus->settings, place, fault);
			bus_scan(bus);
			return true;
		}
	output->print(output, "%s cannot have the fault '%.20s'; it can have:", arguments[0], arguments[1]);
	for (const struct fault *fault = faults; fault < faults + COUNT_OF(faults); fault++)
		if (fault->scope & place.scopes)
			output->print(output, " %s", fault->name);
	return false;
}

static bool repair(void *instance, const char *const *arguments, struct pss4k_output *output)
{
	struct bus *bus = instance;
	struct place place = { NULL, -1 };
	bool is_all = names_equal(arguments[0], "all");
	if (!is_all && !find_place(bus->settings, arguments[0], &place, output))
		return false;
	if (!place.slot)
		*bus->settings->faults = (struct bus_faults){ 0 };
	BUS_EACH_MODULE(module, bus)
	{
		struct terminals *terminals = module->slot->simulated;
		if (!terminals || (!is_all && module->slot != place.slot))
			continue;
		if (place.terminal < 0)
			terminals->health = (struct health){ 0 };
		else
			terminals->health.faulty_terminals &= ~(1U << place.terminal);
	}
	bus_scan(bus);
	return true;
}

const struct pss4k_command simulated_inject = {
	.name = "inject",
	.usage = "PLACE FAULT",
	.help = "Gives the bus, a slot or a terminal of the simulation a fault.",
	.argument_count = 2,
	.run = inject
};
const struct pss4k_command simulated_repair = { .name = "repair",
						.usage = "PLACE|all",
						.help = "Takes injected faults away.",
						.argument_count = 1,
						.run = repair };
