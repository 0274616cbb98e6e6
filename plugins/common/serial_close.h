/*
 * Closing a serial port. The kernel's close() waits up to 30 s for bytes that cannot leave, and drivers of USB adapters
 * have no other way to drop them.
 */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* The bytes that the driver holds. */
size_t serial_queued(int descriptor);

/* Gives what is queued `patience_ns` to leave, drops the rest, and closes the port. It may block. */
void serial_close(int descriptor, int64_t patience_ns);
/* The same on a thread of its own, for the loop. It waits a moment, in which a sound port is closed. */
void serial_close_on_worker(int descriptor, int64_t patience_ns);
