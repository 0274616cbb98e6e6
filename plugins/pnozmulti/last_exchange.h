/* A client's last exchanges, which outlast its section on a thread of their own. */
#pragma once

#include "pnozmulti/master.h"

/*
 * Ends the exchange that is under way, so that the next master finds the unit idle, and then asks `last` until
 * that succeeds or `attempts`, which may be 0, are used up. It gives up after two of the master's steps. The
 * descriptor is from serial_detach(), and is closed at the end.
 */
void last_exchange_begin(struct pss4k_host *host, int descriptor, const struct master *master, const struct query *last,
			 int64_t attempts);
