#include "modulebus/bus.h"

#include <stdlib.h>
#include <string.h>

#include "base/bits.h"
#include "base/clock.h"
#include "modulebus/reports.h"

#define FIRST_SCAN_NS MS(250)

static const struct terminals absent = { .health.has_failed = true };

static uint32_t size_of(const struct bus *bus, enum range range)
{
	return bus->settings->ranges[range].size;
}

static uint8_t *mask_of(const struct bus *bus, enum range range)
{
	return bus->buffers[range] + size_of(bus, range);
}

static void stop_bus(struct bus *bus, bool failsafe, const char *cause)
{
	if (failsafe) {
		bus->host->fail_safe(bus->host, "%s", cause);
		return;
	}
	bus->state.st_stopped = true;
	reports_minor_st_error(bus, cause);
}

static void give_up_module(struct bus *bus, struct module *module, const char *cause)
{
	struct error error;
	const struct slot *slot = module->slot;
	error_set(&error, "slot %u, '%s', cannot be started: %s", slot->number, slot->type->text, cause);
	stop_bus(bus, slot->type->is_failsafe, error.message);
}

static void on_news(void *context)
{
	bus_scan(context);
}

static void start_module(struct bus *bus, struct module *module, const struct slot *slot)
{
	struct error error;
	*module = (struct module){ slot, slot->driver->open(slot, bus->host, on_news, bus, &error), &absent };
	if (module->handle)
		return;
	module->reported = absent.health;
	give_up_module(bus, module, error.message);
}

/* Sound hardware gives the program valid inputs from its first cycle on. */
static void await_first_scans(struct bus *bus)
{
	int64_t deadline_ns = clock_monotonic_ns() + FIRST_SCAN_NS;
	BUS_EACH_MODULE(module, bus)
	if (module->handle && module->slot->driver->await_first_scan)
		module->slot->driver->await_first_scan(module->handle, deadline_ns);
}

struct bus *bus_create(const struct bus_settings *settings, struct pss4k_host *host)
{
	struct bus *bus = memory_allocate(1, sizeof(*bus));
	*bus = (struct bus){ settings, host, .modules = memory_allocate(settings->set.count, sizeof(struct module)) };
	bus->expiries = memory_allocate(settings->set.count, sizeof(*bus->expiries));
	for (enum range range = 0; range < RANGE_COUNT; range++) {
		bus->buffers[range] = memory_allocate(2, size_of(bus, range) + 1);
		bus->published[range] = memory_allocate(2, size_of(bus, range) + 1);
	}
	for (int failsafe = 0; failsafe < 2; failsafe++) {
		struct error error;
		if (registry_matches(settings->set, settings->actual, failsafe, &error))
			continue;
		error_prefix(&error, "the actual hardware differs from the set hardware");
		stop_bus(bus, failsafe, error.message);
	}
	for (size_t index = 0; index < settings->set.count; index++)
		start_module(bus, &bus->modules[index], &settings->slots[index]);
	await_first_scans(bus);
	return bus;
}

void bus_destroy(struct bus *bus)
{
	BUS_EACH_MODULE(module, bus)
	if (module->handle)
		module->slot->driver->close(module->handle);
	for (enum range range = 0; range < RANGE_COUNT; range++) {
		free(bus->buffers[range]);
		free(bus->published[range]);
	}
	free(bus->expiries);
	free(bus->modules);
	free(bus);
}

uint32_t bus_working(const struct bus *bus, const struct module *module)
{
	return bus_state_working(bus->state, module->slot->type, module->terminals->health) &
	       ~module->terminals->unread;
}

/* Returns whether that differs from before. */
static bool suppress_outputs(struct bus *bus)
{
	BUS_EACH_MODULE(module, bus)
	{
		struct row row = module->slot->outputs;
		uint32_t working = bus_working(bus, module);
		for (uint32_t terminal = 0; row.bits && terminal < module->slot->type->count; terminal++)
			bits_fill(mask_of(bus, row.range), row.first_bit + terminal * row.bits, row.bits,
				  !(working >> terminal & 1));
	}
	bool has_changed = false;
	for (enum range range = 0; range < RANGE_COUNT; range++) {
		uint32_t size = size_of(bus, range);
		if (!range_is_output(range) || memcmp(bus->published[range], mask_of(bus, range), size) == 0)
			continue;
		memcpy(bus->published[range], mask_of(bus, range), size);
		bus->host->suppress(bus->host, bus->settings->ranges[range].area, mask_of(bus, range));
		has_changed = true;
	}
	return has_changed;
}

static uint32_t get_value(const uint8_t *data, struct row row, uint32_t terminal)
{
	uint32_t value = 0;
	for (uint32_t bit = 0; bit < row.bits; bit++)
		value |= (uint32_t)bit_get(data, row.first_bit + terminal * row.bits + bit) << bit;
	return value;
}

static void put_value(struct bus *bus, struct row row, uint32_t terminal, uint32_t value, bool is_valid)
{
	uint32_t first = row.first_bit + terminal * row.bits;
	for (uint32_t bit = 0; bit < row.bits; bit++)
		bit_put(bus->buffers[row.range], first + bit, is_valid && value >> bit & 1);
	bits_fill(mask_of(bus, row.range), first, row.bits, is_valid);
}

static void exchange(struct bus *bus)
{
	for (enum range range = 0; range < RANGE_COUNT; range++)
		if (range_is_output(range) && size_of(bus, range))
			memcpy(bus->buffers[range], bus->host->fetch(bus->host, bus->settings->ranges[range].area).data,
			       size_of(bus, range));
	bus->state.is_fs_module_awaited = false;
	BUS_EACH_MODULE(module, bus)
	{
		const struct slot *slot = module->slot;
		for (uint32_t terminal = 0; terminal < slot->type->count; terminal++)
			module->outputs[terminal] =
				get_value(bus->buffers[slot->outputs.range], slot->outputs, terminal);
		if (!module->handle)
			continue;
		module->terminals = slot->driver->exchange(module->handle, module->outputs);
		module->scans++;
		if (module->terminals->health.cannot_start && !module->reported.cannot_start)
			give_up_module(bus, module, module->terminals->cause);
		bus_state_note(&bus->state, slot->type, module->terminals->health);
		reports_module(bus, module);
	}
}

static void put_temperature_state(struct bus *bus, struct module *module, uint32_t terminal, bool has_value)
{
	enum temperature_state before = module->temperatures[terminal];
	if (module->terminals->unread >> terminal & 1 && !module->terminals->health.has_failed)
		return;
	module->temperatures[terminal] =
		has_value ? temperature_next_state(before, (int16_t)module->terminals->inputs[terminal])
			  : TEMPERATURE_NO_SENSOR;
	if (module->temperatures[terminal] != before)
		reports_temperature(bus, module, terminal);
	put_value(bus, module->slot->states, terminal, module->temperatures[terminal], true);
}

/* Each module's inputs hold until its next scan is overdue, whether its device hangs or the loop does. */
static void publish_range(struct bus *bus, enum range range)
{
	uint32_t count = 0;
	BUS_EACH_MODULE(module, bus)
	{
		const struct slot *slot = module->slot;
		if (slot_has_scanned_inputs(slot, range))
			bus->expiries[count++] = (struct pss4k_expiry){
				.bit_offset = slot->inputs.first_bit,
				.bit_count = (slot->inputs.bits +
					      (module->terminals->health.has_failed ? 0 : slot->states.bits)) *
					     slot->type->count,
				.until_ns = module->terminals->scanned_ns + slot->period_ns + bus->settings->cycle_ns +
					    slot->timeout_ns
			};
	}
	bus->host->publish_parts(bus->host, bus->settings->ranges[range].area, bus->buffers[range], mask_of(bus, range),
				 bus->expiries, count);
}

static void publish_inputs(struct bus *bus)
{
	BUS_EACH_MODULE(module, bus)
	{
		const struct slot *slot = module->slot;
		uint32_t working = bus_working(bus, module);
		for (uint32_t terminal = 0; slot->inputs.bits && terminal < slot->type->count; terminal++) {
			put_value(bus, slot->inputs, terminal, module->terminals->inputs[terminal],
				  working >> terminal & 1);
			if (slot->states.bits)
				put_temperature_state(bus, module, terminal, working >> terminal & 1);
		}
	}
	int64_t now_ns = clock_monotonic_ns();
	bool is_due = bus->settings->driver != DRIVER_SIMULATED && now_ns >= bus->renewal_ns;
	if (is_due)
		bus->renewal_ns = now_ns + bus->settings->timeout_ns / 4;
	for (enum range range = 0; range < RANGE_COUNT; range++) {
		size_t size = 2 * (size_t)size_of(bus, range);
		if (range_is_output(range) || !size ||
		    (!is_due && memcmp(bus->published[range], bus->buffers[range], size) == 0))
			continue;
		memcpy(bus->published[range], bus->buffers[range], size);
		publish_range(bus, range);
	}
}

/* When an error is found, the outputs are written once more, so that they go off without waiting for the next scan. */
void bus_scan(struct bus *bus)
{
	if (bus->settings->faults->fs)
		stop_bus(bus, true, "the FS module bus has failed (injected)");
	if (bus->settings->faults->st)
		stop_bus(bus, false, "the ST module bus has failed (injected)");
	suppress_outputs(bus);
	exchange(bus);
	if (suppress_outputs(bus))
		exchange(bus);
	reports_bus(bus);
	publish_inputs(bus);
}
