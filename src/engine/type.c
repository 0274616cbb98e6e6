#include "engine/type.h"

#include <string.h>

#include "base/arena.h"
#include "base/clock.h"

const struct ir_kind_info ir_kinds[IR_KIND_COUNT] = {
	[IR_BOOL] = { "BOOL", IR_CLASS_BOOL, 1 },
	[IR_SINT] = { "SINT", IR_CLASS_SIGNED, 1 },
	[IR_INT] = { "INT", IR_CLASS_SIGNED, 2 },
	[IR_DINT] = { "DINT", IR_CLASS_SIGNED, 4 },
	[IR_LINT] = { "LINT", IR_CLASS_SIGNED, 8 },
	[IR_USINT] = { "USINT", IR_CLASS_UNSIGNED, 1 },
	[IR_UINT] = { "UINT", IR_CLASS_UNSIGNED, 2 },
	[IR_UDINT] = { "UDINT", IR_CLASS_UNSIGNED, 4 },
	[IR_ULINT] = { "ULINT", IR_CLASS_UNSIGNED, 8 },
	[IR_BYTE] = { "BYTE", IR_CLASS_BITS, 1 },
	[IR_WORD] = { "WORD", IR_CLASS_BITS, 2 },
	[IR_DWORD] = { "DWORD", IR_CLASS_BITS, 4 },
	[IR_LWORD] = { "LWORD", IR_CLASS_BITS, 8 },
	[IR_REAL] = { "REAL", IR_CLASS_REAL, 4 },
	[IR_LREAL] = { "LREAL", IR_CLASS_REAL, 8 },
	[IR_TIME] = { "TIME", IR_CLASS_DURATION, 8 },
	[IR_LTIME] = { "LTIME", IR_CLASS_DURATION, 8 },
	[IR_DATE] = { "DATE", IR_CLASS_DATE, 8 },
	[IR_LDATE] = { "LDATE", IR_CLASS_DATE, 8 },
	[IR_TOD] = { "TOD", IR_CLASS_DATE, 8 },
	[IR_LTOD] = { "LTOD", IR_CLASS_DATE, 8 },
	[IR_DT] = { "DT", IR_CLASS_DATE, 8 },
	[IR_LDT] = { "LDT", IR_CLASS_DATE, 8 },
	[IR_CHAR] = { "CHAR", IR_CLASS_CHARACTER, 1 },
	[IR_WCHAR] = { "WCHAR", IR_CLASS_CHARACTER, 2 },
	[IR_STRING] = { "STRING", IR_CLASS_STRING, 1 },
	[IR_WSTRING] = { "WSTRING", IR_CLASS_STRING, 2 },
	[IR_ARRAY] = { "ARRAY", IR_CLASS_OTHER, 0 },
	[IR_STRUCT] = { "STRUCT", IR_CLASS_OTHER, 0 },
	[IR_REFERENCE] = { "REFERENCE", IR_CLASS_OTHER, sizeof(struct ir_reference) },
};

enum ir_kind ir_shown_kind(const struct ir_type *type)
{
	static const enum ir_kind times[] = { IR_TIME, IR_TOD, IR_DATE, IR_DT };
	for (size_t i = 0; i < COUNT_OF(times) && type->kind == IR_UDINT && type->name; i++)
		if (strcmp(type->name, ir_kinds[times[i]].name) == 0)
			return times[i];
	return type->kind;
}

int64_t ir_short_time_unit_ns(enum ir_kind kind)
{
	return kind == IR_TIME || kind == IR_TOD ? MS(1) : SECONDS(1);
}
