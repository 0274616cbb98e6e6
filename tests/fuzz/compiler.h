/* What the targets for ST and IL share. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* Compiles the bytes between two fixed texts, and aborts if what the compiler accepts fails the verifier. */
void fuzz_compile(const char *before, const uint8_t *data, size_t size, const char *after);
