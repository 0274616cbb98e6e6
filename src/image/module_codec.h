/* The stored form of an IR module. */
#pragma once

#include "engine/ir.h"
#include "image/codec.h"

/* What is read goes into the module's own arena, and still needs ir_verify(). */
void codec_module(struct codec *codec, struct ir_module *module);
