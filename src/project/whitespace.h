/* Spaces that came into a YAML file by copy and paste. */
#pragma once

#include "base/text.h"

/* Appends `yaml` with no-break spaces as plain ones and without invisible ones, except between quotes. */
void whitespace_normalise(const char *yaml, size_t length, struct text *text);
