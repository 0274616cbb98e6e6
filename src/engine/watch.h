/* How a diagram's code is asked to record its power flow: through a hidden USINT in the instance. */
#pragma once

#include <stdint.h>

/* The field's name is this and then the diagram's. A diagram without one always records. */
#define WATCH_FIELD_PREFIX "$watch$"

/* From the first call after the last request. */
#define WATCH_DURATION_NS INT64_C(60000000000)

enum watch {
	WATCH_OFF,
	WATCH_REQUESTED, /* the last call was not recorded; the next will be */
	WATCH_RECORDING, /* set by the code */
	WATCH_RENEWED,   /* requested again since the last call, which was recorded */
};
