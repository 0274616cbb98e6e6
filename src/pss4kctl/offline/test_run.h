/* Runs one TEST block. */
#pragma once

#include "engine/engine.h"

enum test_outcome {
	TEST_PASSED,
	TEST_FAILED, /* an assertion */
	TEST_FAULTED /* any other fault, or the watchdog */
};

/* On fresh variables, with the clock at zero. `fault` is filled unless it passes. */
enum test_outcome test_run(const struct engine *engine, const struct ir_module *module, uint32_t entry,
			   struct engine_fault *fault);
