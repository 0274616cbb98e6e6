/* The few facts about a device that a service manager and a bus show. It is cheap enough to poll. */
#pragma once

#include <jansson.h>

#include "runtime/device/device.h"

/*
 * The texts Device, State, Project, Checksum and Version; Resources, Tasks and Sections, which map names to states;
 * the Boolean Forcing; and the counts Errors and Warnings.
 */
json_t *overview_json(const struct device *device);
