#pragma once

#include "modbus/settings.h"

/* Warns of settings that have no effect, or cannot work. The client's polls must be known. */
void client_warn(const struct client_settings *client, struct pss4k_layout *layout);
