#include "modulebus/settings.h"

#include "base/bits.h"
#include "base/clock.h"
#include "modulebus/wiring.h"

enum {
	MAX_SLOTS = 256
};

static const struct pss4k_setting module_row[] = { PSS4K_ROW("module", TEXT, 0, .min = 1, .max = 40) };

const struct pss4k_setting bus_setting_table[] = {
	PSS4K_CHOICE("driver", struct bus_settings, driver, driver_names, .required = true,
		     .help = "What stands behind the slots; 'simulated' needs no hardware."),
	PSS4K_LIST("slots", struct bus_settings, slot_names, const char *, module_row, .required = true, .min = 1,
		   .max = MAX_SLOTS, .help = "The modules from slot 0 on, such as [F 4DI, S 2AO]."),
	PSS4K_LIST("actual", struct bus_settings, actual_names, const char *, module_row, .max = MAX_SLOTS,
		   .help = "The modules that the simulation has, if not those of 'slots'."),
	PSS4K_NAMED("wiring", struct bus_settings, wirings, struct wiring, wiring_table, .max = MAX_SLOTS,
		    .help = "The hardware of each slot, by its number."),
	PSS4K_DURATION("cycle", struct bus_settings, cycle_ns, .fallback = "2ms", .min = US(500), .max = SECONDS(1),
		       .help = "The time from one scan of the hardware to the next."),
	PSS4K_DURATION("timeout", struct bus_settings, timeout_ns, .fallback = "1s", .min = MS(10), .max = SECONDS(60),
		       .help = "How late a scan of the hardware may be before its inputs turn invalid."),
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

static uint32_t count_scanned_inputs(const struct bus_settings *settings, enum range range)
{
	uint32_t count = 0;
	for (const struct slot *slot = settings->slots; slot < settings->slots + settings->set.count; slot++)
		count += slot_has_scanned_inputs(slot, range);
	return count;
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
					   .cycle_ns = settings->cycle_ns,
					   .expiry_count = count_scanned_inputs(settings, range) };
		if (area.size)
			settings->ranges[range].area = layout->add_area(layout, &area);
	}
}

/* Hardware is not scanned in step with the tasks, so a change may wait for a whole scan. */
static int64_t processing_time(const struct bus_settings *settings, const struct slot *slot, struct row row)
{
	if (range_is_output(row.range))
		return settings->output_time_ns;
	if (!slot->hardware)
		return settings->input_time_ns;
	int64_t scan_ns = settings->input_time_ns + settings->cycle_ns;
	return scan_ns +
	       (slot->hardware->driver == DRIVER_GPIO ? slot->wiring->debounce_ns : slot->wiring->interval_ns);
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
		wiring_assign(settings, (const struct wiring *)settings->wirings.items + index, layout);
	for (uint32_t number = 0; number < settings->set.count; number++) {
		struct slot *slot = &settings->slots[number];
		slot->number = number;
		slot->type = &settings->set.types[number];
		wiring_choose_driver(settings, slot, layout);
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
