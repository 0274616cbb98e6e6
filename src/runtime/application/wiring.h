/* Turns an image's mappings into the block writers, block readers and feeds of its tasks and areas. */
#pragma once

#include "runtime/application/application.h"

void wiring_connect(struct application *application);
