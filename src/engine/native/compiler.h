/* The C compiler, run as a process of its own. */
#pragma once

#include "base/error.h"
#include "base/text.h"
#include "engine/native/emit.h"

/* Appends all that decides the compiler's output but the source: its command and options. */
void compiler_describe(const struct emitted *code, struct text *text);

/* Appends a shared library to `library`. It uses $CC, or else the first of cc, gcc and clang that exists. */
bool compiler_run(const struct emitted *code, struct text *library, struct error *error);
