/* What a user does to the simulated plant. Each is for a struct bus. */
#pragma once

#include "pss4k/plugin.h"

bool simulated_set(void *instance, uint32_t area, const uint8_t *data, const uint8_t *mask,
		   struct pss4k_output *output);

extern const struct pss4k_command simulated_inject, simulated_repair;
