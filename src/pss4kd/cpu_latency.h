/* Keeps the processors out of the sleep states from which they wake slowly. */
#pragma once

#include <stdint.h>

/* The limit holds until the process ends. If the kernel refuses it, that is logged as a warning. */
void cpu_latency_limit(int64_t latency_ns);
