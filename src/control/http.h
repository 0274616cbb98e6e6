/* The table of commands as HTTP and JSON, at /api/v1/COMMAND. */
#pragma once

#include "control/api.h"

struct http_front;

/* Takes the listening descriptor, even after a failure. Whoever connects to it has this role. */
struct http_front *http_open(struct device *device, int descriptor, enum role role, struct error *error);

/* After the device's last operation has completed. */
void http_close(struct http_front *front);
