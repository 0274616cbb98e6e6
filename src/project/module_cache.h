/* Resources that run the same programs in the same order, under any names, have their code built once. */
#pragma once

#include "project/plan.h"

/* As iec_build(), and verified. `sibling` is the device's FS resource or NULL, and `span` is the resource's. */
struct ir_module *module_cache_build(struct plan *plan, const struct iec_task *tasks, size_t count,
				     const struct ir_module *sibling, struct span span);
