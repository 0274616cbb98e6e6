/* Carries the bits that sections wrote into outputs back to the variables that are mapped to them. */
#pragma once

#include "runtime/host/host.h"

/* Sees to all that are waiting by then. Each task gets its share before one and the same cycle. */
void write_back_request(struct host *host);
