/* The overview as D-Bus properties, and the diagnostic signal. */
#pragma once

#include <jansson.h>
#include <systemd/sd-bus.h>

#include "runtime/device/device.h"

/* A struct with only the device set is ready. */
struct bus_properties {
	const struct device *device;
	json_t *announced;
};

/* Returns a negative errno after a failure, as sd-bus does. */
int bus_properties_add(struct bus_properties *properties, sd_bus *bus);
void bus_properties_release(struct bus_properties *properties);

/* Signals the properties that have changed since the last time. */
void bus_properties_announce(struct bus_properties *properties, sd_bus *bus);

void bus_properties_signal(sd_bus *bus, const struct message *message, enum log_change change);
