/* Answers network scans, on the interfaces where the API listens. It changes nothing. */
#pragma once

#include "runtime/device/device.h"

struct scan_responder;

/* `listener` is the API's socket. NULL if there can be none, which the device can do without. */
struct scan_responder *scan_responder_open(struct device *device, int listener, bool has_tls, struct error *error);
void scan_responder_close(struct scan_responder *responder);
