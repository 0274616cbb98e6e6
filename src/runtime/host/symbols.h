/* Variables as plugins know them. */
#pragma once

#include "runtime/host/service.h"

/* It holds as long as the device keeps its deployment. */
struct symbol {
	struct target target;
	const struct ir_type *item; /* the type itself, or that of an array's innermost elements */
	uint32_t item_count;        /* 0 if it has no value */
	bool is_writable;
};

/* False for an I/O address and a hidden variable too. Only the target's name is in `arena`. */
bool symbol_find(const struct host *host, const char *path, struct arena *arena, struct symbol *symbol);

static inline enum pss4k_kind symbol_kind(const struct ir_type *item)
{
	return item->kind == IR_STRUCT      ? PSS4K_KIND_STRUCT
	       : item->kind == IR_REFERENCE ? PSS4K_KIND_REFERENCE
					    : (enum pss4k_kind)item->kind;
}
