/* Reads and writes a running device's variables and I/O addresses by name. */
#pragma once

#include "runtime/application/readout.h"
#include "runtime/device/device.h"

/*
 * Fills a new readout; variables that have one home are all from the same cycle. It then calls `use` on a worker,
 * with the completion's context. The readout holds for as long as the device keeps its deployment.
 */
void access_read(struct device *device, struct readout *readout, worker_function *use, struct completion completion);

void access_set(struct device *device, const char *name, const char *literal, struct completion completion);
