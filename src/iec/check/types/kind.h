/* How the elementary kinds relate to each other. */
#pragma once

#include "engine/type.h"

enum {
	CLASS_INTEGER = IR_CLASS_SIGNED | IR_CLASS_UNSIGNED,
	CLASS_INTEGRAL = CLASS_INTEGER | IR_CLASS_BITS,
	CLASS_NUMBER = CLASS_INTEGRAL | IR_CLASS_REAL,
	CLASS_TIME = IR_CLASS_DURATION | IR_CLASS_DATE,
};

/* 1 for BOOL. */
uint32_t kind_bits(enum ir_kind kind);
/* The first kind from IR_SINT, IR_USINT or IR_BYTE on that has this many bits, or else the widest. */
enum ir_kind kind_with_bits(enum ir_kind narrowest, uint32_t bits);
/* The bit string of the same size. */
enum ir_kind bit_string_like(enum ir_kind kind);
/* Every value of the number kind `from` is one of `to`. */
bool kind_widens(enum ir_kind from, enum ir_kind to);
/* TIME for LTIME, and so on. */
enum ir_kind short_time(enum ir_kind kind);
/* TIME and LTIME and the other such pairs hold the same values here. */
bool is_same_time(enum ir_kind one, enum ir_kind other);
enum ir_kind character_of(enum ir_kind string);
