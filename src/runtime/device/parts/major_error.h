/* What a device does about a major FS error. The FS outputs do not wait for this: their gates close at once. */
#pragma once

#include "runtime/device/parts/diagnostics.h"
#include "runtime/host/operation.h"

/* Reports one that is new, invalidates the FS inputs and stops the FS tasks. */
void major_error_poll(struct diagnostics *diagnostics, struct operations *operations);
