/* What makes an outline. Private to this folder. */
#pragma once

#include "project/outline/outline.h"

/* Copies the texts. */
void outline_add(struct outline *outline, struct outline_item item);

/* A short checksum of the text, which it releases. */
const char *outline_checksum(struct outline *outline, struct text *text);

/* POUs, types and global variables. */
void outline_add_program(struct outline *outline, const struct image *image);

/* Tasks, mappings, settings, messages and alarms. */
void outline_add_settings(struct outline *outline, const struct image *image);

/* Appends a description of what the function does that is free of its lines and of the module's numbering. */
void outline_describe_function(const struct ir_module *module, const struct ir_function *function, struct text *text);
void outline_describe_field(const struct ir_module *module, const struct ir_field *field, struct text *text);
