#include "control/commands/leds.h"

static const char *bus_led(const struct device *device, const struct hosted_section *bus)
{
	return deployment_has_major_error(device->deployment) ? "flashing red"
	       : hosted_section_state(bus) == PSS4K_STATE_RUN ? "green"
							      : "red";
}

static const char *run_led(const struct device *device, enum image_resource_kind kind)
{
	enum pss4k_state state = device_resource_state(device, kind);
	return state == PSS4K_STATE_RUN ? "green" : state == PSS4K_STATE_RUN_WITH_ERROR ? "flashing green" : "off";
}

static const char *force_led(const struct device *device, enum image_resource_kind kind)
{
	return device_runs(device, kind) && forcing_count(&device->forcing, kind) ? "yellow" : "off";
}

/* The state directory stands in for the SD card. */
static json_t *common_leds(const struct device *device)
{
	const struct diagnostics *diagnostics = &device->diagnostics;
	bool store_failed = retain_saver_has_failed(&device->retain, IMAGE_RESOURCE_ST) ||
			    retain_saver_has_failed(&device->retain, IMAGE_RESOURCE_FS);
	return json_pack("{ss ss ss ss ss ss}", "SD CARD",
			 identity_is_blinking(&device->identity) ? "flashing orange"
			 : store_failed                          ? "red"
			 : device->is_stored                     ? "green"
								 : "flashing green",
			 "DIAG",
			 diagnostics_have(diagnostics, MESSAGE_ERROR)     ? "red"
			 : diagnostics_have(diagnostics, MESSAGE_WARNING) ? "orange"
									  : "green",
			 "FS RUN", run_led(device, IMAGE_RESOURCE_FS), "ST RUN", run_led(device, IMAGE_RESOURCE_ST),
			 "FS FORCE", force_led(device, IMAGE_RESOURCE_FS), "ST FORCE",
			 force_led(device, IMAGE_RESOURCE_ST));
}

static void add_network_led(json_t *leds, const char *name, enum pss4k_state state)
{
	static const char *const colours[] = { [PSS4K_STATE_RUN] = "green",
					       [PSS4K_STATE_RUN_WITH_ERROR] = "flashing green",
					       [PSS4K_STATE_STOP] = "flashing red" };
	if (state != PSS4K_STATE_ABSENT)
		json_object_set_new(leds, name, json_string(colours[state]));
}

json_t *leds_json(const struct device *device)
{
	json_t *leds = common_leds(device);
	const struct hosted_section *bus = host_module_bus(&device->host);
	if (bus)
		json_object_set_new(leds, "MBUS", json_string(bus_led(device, bus)));
	add_network_led(leds, "FS SNp", host_network_state(&device->host, true));
	add_network_led(leds, "ST SNp", host_network_state(&device->host, false));
	return leds;
}
