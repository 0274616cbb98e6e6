/* Threads that take no signals, so that those reach the event loop. */
#pragma once

#include <pthread.h>
#include <stddef.h>

#include "base/error.h"

/* The name is cut to 15 bytes. A `stack_size` of 0 takes the default. */
bool thread_start(pthread_t *thread, const char *name, size_t stack_size, void *(*run)(void *), void *context,
		  struct error *error);

/* Calls `run` with this much stack to spare: at once if any thread has that, else on a thread that it waits for. */
bool thread_call_with_stack(size_t stack_size, void *(*run)(void *), void *context, struct error *error);
