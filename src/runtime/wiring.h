/* Turns an image's mappings into the outlets, taps and feeds of its tasks and areas. */
#pragma once

#include "runtime/application.h"

void wiring_connect(struct application *application);
