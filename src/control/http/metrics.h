/* The device's metrics, in the text format of Prometheus. */
#pragma once

#include "control/commands/request.h"

#define METRICS_CONTENT_TYPE "text/plain; version=0.0.4; charset=utf-8"

/* Streams them as the request's answer, without their last line break. */
void metrics_serve(struct request *request);
