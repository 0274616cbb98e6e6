/* The entry point of a fuzz target. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* Returns 0, and aborts on a finding. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
