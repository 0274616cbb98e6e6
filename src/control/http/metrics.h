/* The route /metrics, in Prometheus's text format. See docs/reference/metrics.md. */
#pragma once

#include "runtime/device/device.h"

struct evhttp_request;

/* For a caller who has been let in. False if the request is for something else; else it answers, perhaps later. */
bool metrics_serve(struct device *device, struct evhttp_request *http);
