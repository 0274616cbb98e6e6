/* The `type` of a mapping between two addresses. */
#pragma once

#include "base/report.h"
#include "base/tree.h"
#include "engine/ir.h"

/* Reads an elementary type, STRING[N], WSTRING[N] or ARRAY[A..B] OF one, and adds it to `module`. IR_NONE after an
 * error. */
uint32_t type_name_read(struct report *report, const struct tree *node, struct ir_module *module);
