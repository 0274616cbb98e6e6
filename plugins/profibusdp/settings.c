#include "profibusdp/settings.h"

#include "base/clock.h"
#include "profibusdp/fdl.h"
#include "profibusdp/profisafe.h"

static const struct pss4k_setting slot_row = { .type = PSS4K_SETTING_CHOICE, .choices = dp_module_names };
static const struct pss4k_setting subslot_row = { .type = PSS4K_SETTING_CHOICE, .choices = f_submodule_names };

static const struct pss4k_setting profisafe_table[] = {
	PSS4K_INTEGER("address", struct profisafe_settings, address, .fallback = "1", .min = 1, .max = F_MAX_ADDRESS,
		      .help = "The F-module's address, which the F-host gives as F_Dest_Add."),
	PSS4K_LIST("submodules", struct profisafe_settings, submodules, int, &subslot_row,
		   .help = "Divides the F-module's data anew: 8 bytes of inputs, then 8 of outputs."),
	{ 0 },
};

const struct pss4k_setting dp_setting_table[] = {
	PSS4K_PATH("port", struct dp_settings, serial.port, .required = true,
		   .help = "The serial device, such as /dev/ttyS1."),
	PSS4K_INTEGER("baud", struct dp_settings, serial.baud, .fallback = "19200", .min = 1,
		      .help = "The bus's bits per second, from 9600 to 1500000."),
	PSS4K_BOOLEAN("rs485", struct dp_settings, serial.rs485,
		      .help = "Has the driver switch the transmitter by RTS."),
	PSS4K_INTEGER("station", struct dp_settings, station, .required = true, .max = DP_UNASSIGNED_STATION,
		      .help = "The station address; with 126, a master assigns it."),
	PSS4K_INTEGER("ident", struct dp_settings, ident, .fallback = "0xFFFF", .max = UINT16_MAX,
		      .help = "The ident number, which the master must know."),
	PSS4K_LIST("slots", struct dp_settings, slots, int, &slot_row, .required = true, .min = 1, .max = DP_MAX_SLOTS,
		   .help = "The virtual modules, from slot 0."),
	PSS4K_DURATION("timeout", struct dp_settings, timeout_ns, .fallback = "5s", .max = DAYS(1),
		       .help = "If the master sets no watchdog, inputs turn invalid after this silence; 0 never does."),
	PSS4K_DURATION("response_time", struct dp_settings, response_time_ns, .fallback = "10ms", .min = US(100),
		       .max = SECONDS(1), .help = "How long the GSD file tells the master to wait for a reply."),
	PSS4K_TEXT("vendor_name", struct dp_settings, vendor_name, .fallback = "pss4k", .min = 1, .max = DP_MAX_NAME,
		   .help = "For the GSD file."),
	PSS4K_TEXT("model_name", struct dp_settings, model_name, .min = 1, .max = DP_MAX_NAME,
		   .help = "For the GSD file; if absent, the device's name."),
	PSS4K_GROUP("profisafe", struct dp_settings, profisafe, profisafe_table, .fallback = "",
		    .help = "The settings of the F-module."),
	{ 0 },
};

const char *dp_rate_name(int64_t baud)
{
	static const struct {
		int64_t baud;
		const char *name;
	} rates[] = { { 9600, "9.6" },     { 19200, "19.2" }, { 45450, "45.45" }, { 93750, "93.75" },
		      { 187500, "187.5" }, { 500000, "500" }, { 1500000, "1.5M" } };
	for (size_t i = 0; i < COUNT_OF(rates); i++)
		if (rates[i].baud == baud)
			return rates[i].name;
	return NULL;
}

static void check_name(const char *const *name, struct pss4k_layout *layout)
{
	for (const char *at = *name; at && *at; at++)
		if (*at < ' ' || *at > '~' || *at == '"' || *at == ';' || *at == '\\') {
			layout->error(layout, name,
				      "a GSD file takes only printable ASCII characters here, and none of \" ; \\");
			return;
		}
}

static bool find_f_module(struct dp_settings *settings, struct pss4k_layout *layout)
{
	for (size_t slot = 0; slot < settings->slots.count; slot++) {
		if (!dp_module_at(&settings->slots, slot)->is_failsafe)
			continue;
		if (settings->f_module) {
			layout->error(layout, (int *)settings->slots.items + slot,
				      "there can be only one F-module, and slot %zu has it", settings->f_slot);
			return false;
		}
		settings->f_module = dp_module_at(&settings->slots, slot);
		settings->f_slot = slot;
	}
	if (settings->f_module && settings->slots.count - 1 + F_MODULE_SLOTS > DP_MAX_SLOTS)
		layout->error(layout, &settings->slots,
			      "an F-module counts for %d of the %d slots, which leaves %d for others", F_MODULE_SLOTS,
			      DP_MAX_SLOTS, DP_MAX_SLOTS - F_MODULE_SLOTS);
	if (!settings->f_module && layout->is_given(layout, &settings->profisafe))
		layout->error(layout, &settings->profisafe,
			      "'profisafe' needs an F-module in 'slots', such as F_IWA4_OWA4");
	return true;
}

static void add_address(struct pss4k_layout *layout, const char *place, const struct dp_module *module, uint32_t area,
			uint32_t offset)
{
	const char *name =
		layout->format(layout, "%s.%sData%s", place, module->direction == PSS4K_INPUT ? "Input" : "Output",
			       module->count > 1 ? "[#]" : "");
	layout->add_address(layout, &(struct pss4k_address){ name, area, offset * 8, module->element_bits,
							     .count = module->count, .is_signed = module->is_signed });
}

static void describe_data(struct dp_settings *settings, enum pss4k_direction direction, struct pss4k_layout *layout)
{
	struct dp_data_layout *data = &settings->data[direction];
	const char *name = direction == PSS4K_INPUT ? "Receive" : "Send";
	for (size_t slot = 0; slot < settings->slots.count; slot++)
		data->size += dp_module_size(dp_module_at(&settings->slots, slot), direction);
	if (data->size > FDL_MAX_DATA)
		layout->error(layout, &settings->slots, "these modules %s %u bytes, but the most is %d",
			      direction == PSS4K_INPUT ? "receive" : "send", data->size, FDL_MAX_DATA);
	data->has_area = data->size > (settings->f_module ? F_MESSAGE_SIZE : 0);
	if (data->has_area)
		data->area = layout->add_area(
			layout, &(struct pss4k_area){ name, direction, data->size,
						      .missing_timeout = settings->timeout_ns ? NULL : "timeout" });
	if (settings->f_module)
		data->f_area =
			layout->add_area(layout, &(struct pss4k_area){ layout->format(layout, "PROFIsafe.%s", name),
								       direction, F_DATA_SIZE, .failsafe = true });
	for (uint32_t slot = 0, offset = 0; slot < settings->slots.count; slot++) {
		const struct dp_module *module = dp_module_at(&settings->slots, slot);
		if (module->is_failsafe)
			data->f_offset = offset;
		else if (module->direction == direction)
			add_address(layout, layout->format(layout, "%u", slot), module, data->area, offset);
		offset += dp_module_size(module, direction);
	}
}

/* `offset` counts through the inputs and then the outputs. Returns why it cannot stand there, or NULL. */
static const char *placement_error(const struct dp_module *module, const struct dp_module *submodule, uint32_t offset)
{
	if (offset == 2 * F_DATA_SIZE)
		return "the F-module is full before this submodule";
	if (submodule->direction != (offset < F_DATA_SIZE ? PSS4K_INPUT : PSS4K_OUTPUT))
		return "the submodules must be 8 bytes of inputs and then 8 bytes of outputs";
	if (offset % F_DATA_SIZE >= module->bit_bytes)
		return submodule->is_signed ? NULL
					    : "this F-module has an Integer16 here, so the submodule must be a SAFEINT";
	if (offset % F_DATA_SIZE + dp_module_size(submodule, submodule->direction) > module->bit_bytes)
		return "this submodule reaches past the F-module's bits";
	return NULL;
}

static void describe_submodules(const struct dp_settings *settings, struct pss4k_layout *layout)
{
	const struct pss4k_list *given = &settings->profisafe->submodules;
	uint32_t offset = 0;
	for (size_t subslot = 0; given->count ? subslot < given->count : offset < 2 * F_DATA_SIZE; subslot++) {
		const struct dp_module *submodule =
			given->count ? f_submodule_at(given, subslot)
				     : f_submodule_default(settings->f_module,
							   offset < F_DATA_SIZE ? PSS4K_INPUT : PSS4K_OUTPUT,
							   offset % F_DATA_SIZE);
		const char *cause = given->count ? placement_error(settings->f_module, submodule, offset) : NULL;
		if (cause) {
			layout->error(layout, (int *)given->items + subslot, "%s", cause);
			return;
		}
		add_address(layout, layout->format(layout, "%zu.%zu", settings->f_slot, subslot), submodule,
			    settings->data[submodule->direction].f_area, offset % F_DATA_SIZE);
		offset += dp_module_size(submodule, submodule->direction);
	}
	if (offset < 2 * F_DATA_SIZE)
		layout->error(layout, given, "these submodules fill only %u of the F-module's %d bytes", offset,
			      2 * F_DATA_SIZE);
}

void dp_describe(void *values, struct pss4k_layout *layout)
{
	struct dp_settings *settings = values;
	settings->serial.parity = SERIAL_PARITY_EVEN;
	settings->serial.stop_bits = 1;
	if (!dp_rate_name(settings->serial.baud))
		layout->error(
			layout, &settings->serial.baud,
			"the PROFIBUS rates that a UART can serve are 9600, 19200, 45450, 93750, 187500, 500000 and 1500000");
	check_name(&settings->vendor_name, layout);
	check_name(&settings->model_name, layout);
	if (!find_f_module(settings, layout))
		return;
	describe_data(settings, PSS4K_INPUT, layout);
	describe_data(settings, PSS4K_OUTPUT, layout);
	if (settings->f_module)
		describe_submodules(settings, layout);
}
