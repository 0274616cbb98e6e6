/*
 * Values in the files of IIO and hwmon, in the kernel's units: millivolts, milliamperes, millidegrees. An IIO file
 * that ends in "_raw" is converted by the offset and scale beside it. The functions block.
 */
#pragma once

#include "base/error.h"

bool attribute_read(const char *path, double *value, struct error *error);
bool attribute_write(const char *path, double value, struct error *error);
