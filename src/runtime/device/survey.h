/* The device's states and messages, for a plugin. */
#pragma once

#include "pss4k/plugin.h"

/* Its functions must be given the copy in a struct service. */
extern const struct pss4k_survey device_survey;
