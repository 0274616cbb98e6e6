/* The last telegrams of a channel whose section stops, on a worker. */
#pragma once

#include "modbus/channel.h"

/* Takes the outputs as they are now, and may detach the connection. */
void last_writes_begin(struct channel *channel);
