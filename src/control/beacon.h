/* Answers network scans, on the interfaces where the API listens. It changes nothing. */
#pragma once

#include "runtime/device.h"

struct beacon;

/* `listener` is the API's socket. NULL if there can be none, which the device can do without. */
struct beacon *beacon_open(struct device *device, int listener, bool has_tls, struct error *error);
void beacon_close(struct beacon *beacon);
