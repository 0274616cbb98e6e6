/* What the device does when the host of its sections calls it. */
#pragma once

#include "runtime/host/host.h"

/* Its context is the struct device. */
extern const struct host_owner host_calls;
