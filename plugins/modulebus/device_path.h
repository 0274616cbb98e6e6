/* Finds a device by its label or bus address, since the kernel's numbers follow the order of probing. It blocks. */
#pragma once

#include <limits.h>

#include "modulebus/hardware.h"

/* Gives the character device of a GPIO chip, or else the folder in sysfs. Exactly one device must match. */
bool device_path_find(enum driver_choice driver, const char *wanted, char path[PATH_MAX], struct error *error);

/* Like error_set_errno(), and adds the remedy for missing rights. */
bool device_path_refuse(struct error *error, const char *action, const char *path);
