/* Builds modules by hand. Functions add to the function that was begun last. */
#pragma once

#include "engine/ir.h"

#define NO IR_NONE

/* A module with one file, and an initialiser that does nothing. */
struct ir_module *build_module(void);

uint32_t build_string(struct ir_module *module, enum ir_kind kind, uint32_t length);
uint32_t build_reference(struct ir_module *module);
uint32_t build_array(struct ir_module *module, uint32_t element, int64_t low, uint32_t length);
/* Lays the fields out. One without a name is called f0, f1 and so on; a `link` of 0 is none, but in an alias. */
uint32_t build_structure(struct ir_module *module, const struct ir_field *fields, uint32_t count);

#define FIELDS(...) (const struct ir_field[]){ __VA_ARGS__ }, COUNT_OF(((const struct ir_field[]){ __VA_ARGS__ }))

uint32_t build_function(struct ir_module *module);
/* Also makes it the next entry. */
uint32_t build_entry(struct ir_module *module);
struct ir_function *current_function(struct ir_module *module);

uint32_t build_operand(struct ir_module *module, enum ir_operand_kind kind, uint32_t type, uint32_t base,
		       uint32_t index);
uint32_t build_parameter(struct ir_module *module, enum ir_operand_kind kind, uint32_t type);
uint32_t build_local(struct ir_module *module, uint32_t type);
uint32_t build_constant(struct ir_module *module, enum ir_kind kind, int64_t bits);
uint32_t build_field(struct ir_module *module, uint32_t base, uint32_t index);
uint32_t build_global(struct ir_module *module, uint32_t index);
uint32_t build_element(struct ir_module *module, uint32_t base, uint32_t index);

/* Its line is its position plus one. The pointer lasts until the next is added. */
struct ir_instruction *build_instruction(struct ir_module *module, enum ir_opcode opcode, uint32_t result, uint32_t a,
					 uint32_t b);
void build_call(struct ir_module *module, uint32_t callee, uint32_t result, const uint32_t *arguments);
void build_return(struct ir_module *module);
