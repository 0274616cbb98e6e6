#include "modulebus/settings.h"

#include <stdlib.h>
#include <string.h>

#include "base/bits.h"
#include "base/clock.h"

enum {
	MAX_SLOTS = 256
};

static const char *const drivers[] = { "simulated", "gpio", "iio", "hwmon", NULL };
static const char *const biases[] = { "as-is", "none", "pull-up", "pull-down", NULL };

static const struct pss4k_setting module_row[] = { PSS4K_ROW("module", TEXT, 0, .min = 1, .max = 40) };
static const struct pss4k_setting line_row[] = { PSS4K_ROW("line", INTEGER, 0, .max = UINT16_MAX) };
static const struct pss4k_setting file_row[] = { PSS4K_ROW("file", PATH, 0, .min = 1) };

static const struct pss4k_setting wiring_table[] = {
	PSS4K_CHOICE("driver", struct wiring, driver, drivers, .help = "This slot's driver, if not that of the bus."),
	PSS4K_PATH("chip", struct wiring, chip, .fallback = "/dev/gpiochip0", .help = "The GPIO character device."),
	PSS4K_LIST("lines", struct wiring, lines, int64_t, line_row, .help = "The GPIO line of each terminal."),
	PSS4K_BOOLEAN("active_low", struct wiring, active_low, .help = "A low level on the lines means TRUE."),
	PSS4K_CHOICE("bias", struct wiring, bias, biases, .fallback = "as-is",
		     .help = "The lines' internal resistors."),
	PSS4K_DURATION("debounce", struct wiring, debounce_ns, .max = SECONDS(1),
		       .help = "The time for which an input line must be steady."),
	PSS4K_LIST("files", struct wiring, files, const char *, file_row,
		   .help = "The IIO or hwmon file of each terminal."),
	PSS4K_INTEGER("divisor", struct wiring, divisor, .fallback = "1", .min = 1, .max = 1000000000,
		      .help = "The kernel's units in one unit of an analogue value."),
	PSS4K_DURATION("interval", struct wiring, interval_ns, .fallback = "100ms", .min = MS(5), .max = SECONDS(3600),
		       .help = "The time from one reading of the files to the next."),
	{ 0 },
};

const struct pss4k_setting bus_setting_table[] = {
	PSS4K_CHOICE("driver", struct bus_settings, driver, drivers, .required = true,
		     .help = "What stands behind the slots; 'simulated' needs no hardware."),
	PSS4K_LIST("slots", struct bus_settings, slot_names, const char *, module_row, .required = true, .min = 1,
		   .max = MAX_SLOTS, .help = "The modules from slot 0 on, such as [F 4DI, S 2AO]."),
	PSS4K_LIST("actual", struct bus_settings, actual_names, const char *, module_row, .max = MAX_SLOTS,
		   .help = "The modules that the simulation has, if not those of 'slots'."),
	PSS4K_NAMED("wiring", struct bus_settings, wirings, struct wiring, wiring_table, .max = MAX_SLOTS,
		    .help = "The hardware of each slot, by its number."),
	PSS4K_DURATION("cycle", struct bus_settings, cycle_ns, .fallback = "2ms", .min = US(500), .max = SECONDS(1),
		       .help = "The time from one scan of the hardware to the next."),
	PSS4K_DURATION("input_time", struct bus_settings, input_time_ns, .max = SECONDS(60),
		       .help = "The input modules' processing time, for calculating reaction times."),
	PSS4K_DURATION("output_time", struct bus_settings, output_time_ns, .max = SECONDS(60),
		       .help = "The output modules' processing time, likewise."),
	{ 0 },
};

static bool read_registry(const struct pss4k_list *names, struct pss4k_layout *layout, struct registry *registry)
{
	const char **texts = names->items;
	*registry = (struct registry){ layout->allocate(layout, (uint32_t)(names->count * sizeof(struct module_type))),
				       names->count };
	bool is_right = true;
	for (size_t index = 0; index < names->count; index++) {
		struct error error;
		if (module_type_parse(texts[index], &registry->types[index], &error))
			continue;
		layout->error(layout, &texts[index], "%s", error.message);
		is_right = false;
	}
	return is_right;
}

static void assign_wiring(struct bus_settings *settings, const struct wiring *wiring, struct pss4k_layout *layout)
{
	char *end;
	unsigned long number = strtoul(wiring->name, &end, 10);
	if (*end || number >= settings->set.count)
		layout->error(layout, wiring, "there is no slot '%s'; they are 0 to %zu", wiring->name,
			      settings->set.count - 1);
	else if (settings->slots[number].wiring)
		layout->error(layout, wiring, "slot %lu is wired twice", number);
	else
		settings->slots[number].wiring = wiring;
}

static void check_hardware(const struct slot *slot, const void *place, struct pss4k_layout *layout)
{
	const struct module_type *type = slot->type;
	bool is_gpio = slot->driver == &gpio_driver;
	const char *key = is_gpio ? "lines" : "files";
	if (is_gpio == (module_kinds[type->kind].bits == 16))
		layout->error(layout, place, "'%s' in slot %u needs the driver %s; give it that under 'wiring'",
			      type->text, slot->number, is_gpio ? "'iio' or 'hwmon'" : "'gpio'");
	else if (!slot->wiring)
		layout->error(layout, place, "slot %u needs its hardware, as in 'wiring: {%u: {%s: [...]}}'",
			      slot->number, slot->number, key);
	else if ((is_gpio ? slot->wiring->lines : slot->wiring->files).count != type->count)
		layout->error(layout, slot->wiring, "'%s' needs %u %s, one for each terminal", type->text, type->count,
			      key);
	else if (type->is_failsafe)
		layout->warning(
			layout, place,
			"'%s' stands on ordinary hardware, which is neither redundant nor tested; it must not protect people",
			type->text);
}

static void check_lines(const struct bus_settings *settings, const struct slot *slot, struct pss4k_layout *layout)
{
	const int64_t *lines = slot->wiring->lines.items;
	for (const struct slot *other = settings->slots; other <= slot; other++) {
		if (other->driver != &gpio_driver || !other->wiring ||
		    strcmp(other->wiring->chip, slot->wiring->chip) != 0)
			continue;
		const int64_t *taken = other->wiring->lines.items;
		for (size_t at = 0; at < slot->wiring->lines.count && at < MODULE_MAX_TERMINALS; at++)
			for (size_t index = 0;
			     index < (other == slot ? at : other->wiring->lines.count) && index < MODULE_MAX_TERMINALS;
			     index++)
				if (lines[at] == taken[index]) {
					layout->error(layout, &lines[at], "line %d is already used in slot %u",
						      (int)lines[at], other->number);
					return;
				}
	}
}

/* A bus that is simulated leaves the wiring aside, so that one word turns a machine's project into a model of it. */
static void choose_driver(const struct bus_settings *settings, struct slot *slot, struct pss4k_layout *layout)
{
	bool has_own = slot->wiring && layout->is_given(layout, &slot->wiring->driver);
	int choice = has_own && settings->driver != DRIVER_SIMULATED ? slot->wiring->driver : settings->driver;
	if (choice == DRIVER_SIMULATED || slot->type->kind == MODULE_SUPPLY) {
		slot->driver = &simulated_driver;
		slot->simulated = layout->allocate(layout, sizeof(struct terminals));
		return;
	}
	slot->driver = choice == DRIVER_GPIO ? &gpio_driver : &sysfs_driver;
	check_hardware(slot, (const char **)settings->slot_names.items + slot->number, layout);
	if (choice == DRIVER_GPIO && slot->wiring)
		check_lines(settings, slot, layout);
}

static struct row place_row(struct bus_settings *settings, const struct module_type *type, bool is_output,
			    uint32_t bits)
{
	enum range range = type->is_failsafe ? is_output ? RANGE_FS_OUTPUTS : RANGE_FS_INPUTS
			   : is_output       ? RANGE_ST_OUTPUTS
					     : RANGE_ST_INPUTS;
	struct row row = { range, settings->ranges[range].size * 8, bits };
	settings->ranges[range].size += (uint32_t)bytes_for_bits((size_t)bits * type->count);
	return row;
}

static void place_rows(struct bus_settings *settings, struct slot *slot)
{
	const struct module_type *type = slot->type;
	bool is_output = module_is_output(type);
	*(is_output ? &slot->outputs : &slot->inputs) =
		place_row(settings, type, is_output, module_kinds[type->kind].bits);
	if (type->kind == MODULE_COUNTER)
		slot->outputs = place_row(settings, type, true, 1);
	if (type->kind == MODULE_TEMPERATURE)
		slot->states = place_row(settings, type, false, 8);
}

static void add_areas(struct bus_settings *settings, struct pss4k_layout *layout)
{
	static const char *const names[RANGE_COUNT] = { "ST inputs", "ST outputs", "FS inputs", "FS outputs" };
	for (enum range range = 0; range < RANGE_COUNT; range++) {
		struct pss4k_area area = { .name = names[range],
					   .direction = range_is_output(range) ? PSS4K_OUTPUT : PSS4K_INPUT,
					   .size = settings->ranges[range].size,
					   .order = PSS4K_ORDER_DCBA,
					   .notify = range_is_output(range),
					   .failsafe = range >= RANGE_FS_INPUTS,
					   .module_bus = true,
					   .cycle_ns = settings->cycle_ns };
		if (area.size)
			settings->ranges[range].area = layout->add_area(layout, &area);
	}
}

/* Hardware is not scanned in step with the tasks, so a change may wait for a whole scan. */
static int64_t processing_time(const struct bus_settings *settings, const struct slot *slot, struct row row)
{
	if (range_is_output(row.range))
		return settings->output_time_ns;
	if (slot->driver == &simulated_driver || !slot->wiring)
		return settings->input_time_ns;
	int64_t scan_ns = settings->input_time_ns + settings->cycle_ns;
	return scan_ns + (slot->driver == &gpio_driver ? slot->wiring->debounce_ns : slot->wiring->interval_ns);
}

static void add_address(const struct bus_settings *settings, const struct slot *slot, struct row row, const char *name,
			struct pss4k_layout *layout)
{
	if (row.bits)
		layout->add_address(layout,
				    &(struct pss4k_address){ layout->format(layout, "%u.%s", slot->number, name),
							     settings->ranges[row.range].area, row.first_bit, row.bits,
							     .count = slot->type->count, .is_signed = row.bits == 16,
							     .delay_ns = processing_time(settings, slot, row) });
}

void bus_describe(void *opaque, struct pss4k_layout *layout)
{
	struct bus_settings *settings = opaque;
	if (!read_registry(&settings->slot_names, layout, &settings->set))
		return;
	settings->actual = settings->set;
	if (settings->driver == DRIVER_SIMULATED && layout->is_given(layout, &settings->actual_names))
		read_registry(&settings->actual_names, layout, &settings->actual);
	settings->faults = layout->allocate(layout, sizeof(*settings->faults));
	settings->slots = layout->allocate(layout, (uint32_t)(settings->set.count * sizeof(struct slot)));
	for (size_t index = 0; index < settings->wirings.count; index++)
		assign_wiring(settings, (const struct wiring *)settings->wirings.items + index, layout);
	for (uint32_t number = 0; number < settings->set.count; number++) {
		struct slot *slot = &settings->slots[number];
		slot->number = number;
		slot->type = &settings->set.types[number];
		choose_driver(settings, slot, layout);
		place_rows(settings, slot);
	}
	add_areas(settings, layout);
	for (const struct slot *slot = settings->slots; slot < settings->slots + settings->set.count; slot++) {
		add_address(settings, slot, slot->inputs, "I#.Data", layout);
		add_address(settings, slot, slot->states, "I#.State", layout);
		add_address(settings, slot, slot->outputs, module_is_output(slot->type) ? "O#.Data" : "O#.Reset",
			    layout);
	}
}
