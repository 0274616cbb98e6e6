/* The key `wiring`: which hardware stands behind each slot. */
#pragma once

#include "modulebus/settings.h"

extern const char *const driver_names[];
extern const struct pss4k_setting wiring_table[];

/* For describe(). The first gives a wiring to the slot that it names. The second follows for each slot in turn. */
void wiring_assign(struct bus_settings *settings, const struct wiring *wiring, struct pss4k_layout *layout);
void wiring_choose_driver(const struct bus_settings *settings, struct slot *slot, struct pss4k_layout *layout);
