/* Whether the process can afford a large allocation that a request asks for. Running out of memory would end it. */
#pragma once

#include "base/error.h"

/*
 * It is to reserve this much address space, and to fill `used` bytes of that. A margin stays for all else.
 * Small amounts are always granted, without a system call.
 */
bool spare_memory_check(size_t reserved, size_t used, struct error *error);
