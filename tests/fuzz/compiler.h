/* What the targets for the compiler share. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* Compiles the bytes between two fixed texts, and aborts if what the compiler accepts fails the verifier. */
void fuzz_compile(const char *before, const uint8_t *data, size_t size, const char *after);

struct source;
/* Likewise for whole sources, with all of the library. */
void fuzz_compile_sources(const struct source *const *sources, size_t count);
