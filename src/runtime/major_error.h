/* What a device does about a major FS error. The FS outputs do not wait for this: their gates shut at once. */
#pragma once

#include "runtime/device.h"

bool major_error_is_raised(const struct device *device);

/* For a section. The first cause stands. */
void major_error_raise(struct application *application, const char *section, const char *cause);

/* Reports one that is new, invalidates the FS inputs and stops the FS tasks. */
void major_error_poll(struct device *device);

/* After the FS resource was initialised, while the sections are stopped. */
void major_error_clear(struct application *application);
