/* Function 43 with MEI type 14: Read Device Identification. */
#pragma once

#include "modbus/settings.h"

/* Writes the reply and returns 0, or returns an exception. */
uint8_t identify_answer(const struct identity_settings *identity, struct reader request, struct writer *reply);
