/* Records variables of a simulation as CSV, one row a cycle. Each function prints its own errors. */
#pragma once

#include "project/project.h"
#include "runtime/application/simulation.h"

enum {
	TRACE_MAX_COLUMNS = 16000 /* a little less than spreadsheets take */
};

struct trace;

/* Without names, it records every visible scalar and string of the devices. */
struct trace *trace_create(const char *path, struct simulation *simulation, const struct project_devices *devices,
			   const char *const *names, size_t count);
/* False if not all rows were written. */
bool trace_finish(struct trace *trace);

/* False once the file takes no more. */
bool trace_add_row(struct trace *trace, uint64_t cycle);
