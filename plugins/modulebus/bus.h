/* The running module bus: it scans the drivers, applies the operating states, and moves the data. */
#pragma once

#include "modulebus/settings.h"

struct module {
	const struct slot *slot;
	void *handle;                      /* the driver's; NULL if the module could not be started */
	const struct terminals *terminals; /* as of the last scan */
	uint32_t outputs[MODULE_MAX_TERMINALS];
	enum temperature_state temperatures[MODULE_MAX_TERMINALS];
	struct health reported;
	char reported_absence[sizeof(struct error)];
	uint64_t scans, errors;
};

struct bus {
	const struct bus_settings *settings;
	struct pss4k_host *host;
	struct bus_state state;
	struct module *modules;
	/* For each range: the data, and then its valid bits, or for outputs the suppressed ones. */
	uint8_t *buffers[RANGE_COUNT], *published[RANGE_COUNT];
	struct pss4k_expiry *expiries; /* room for one for each module */
	int64_t renewal_ns;            /* when unchanged inputs are published again, with their new expiry */
};

struct bus *bus_create(const struct bus_settings *settings, struct pss4k_host *host);
void bus_destroy(struct bus *bus);

/* Writes the outputs, reads the inputs, and reacts to errors. */
void bus_scan(struct bus *bus);

/* A bit for each of the module's terminals that is in service. */
uint32_t bus_working(const struct bus *bus, const struct module *module);

#define BUS_EACH_MODULE(each, bus) \
	for (struct module * (each) = (bus)->modules; (each) < (bus)->modules + (bus)->settings->set.count; (each)++)
