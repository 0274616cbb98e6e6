/* The LEDs of a PSS 4000's head module, as the device's state would light them. */
#pragma once

#include <jansson.h>

#include "runtime/device/device.h"

/* By name, each LED's colour or "off". Those of a module bus and of networks are there if the device has them. */
json_t *leds_json(const struct device *device);
