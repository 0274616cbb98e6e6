/* The module bus in diagnostic messages and in `status`. */
#pragma once

#include "modulebus/bus.h"

void reports_minor_st_error(struct bus *bus, const char *cause);

/* These three raise and clear what has changed. */
void reports_bus(struct bus *bus);
void reports_module(struct bus *bus, struct module *module);
void reports_temperature(struct bus *bus, const struct module *module, uint32_t terminal);

void reports_status(const struct bus *bus, struct pss4k_status *status);
