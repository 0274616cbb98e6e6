/* One setting's value from its text. */
#pragma once

#include "base/arena.h"
#include "base/error.h"
#include "pss4k/settings.h"

/* `member` has the C type that belongs to the row's type. Relative paths start from `directory`, if there is one. */
bool scalar_read(const struct pss4k_setting *row, const char *text, const char *directory, struct arena *arena,
		 void *member, struct error *error);
