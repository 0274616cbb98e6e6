/* Gives an open serial port its rate and framing, and checks that its driver has taken them. */
#pragma once

#include "base/error.h"
#include "common/serial.h"

/* With `marks_damage`, the driver marks damaged characters as PARMRK has it. A real port also becomes exclusive. */
bool serial_mode_set(int descriptor, const struct serial_settings *settings, bool marks_damage, struct error *error);

static inline int64_t serial_data_bits(const struct serial_settings *settings)
{
	return settings->data_bits ? settings->data_bits : 8;
}
