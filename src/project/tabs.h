/* YAML files that are indented with tabs, which YAML itself forbids. */
#pragma once

#include "base/text.h"

/*
 * Replaces the tabs in the indentation, if the text is no valid YAML with them, and means the same at each usual width
 * of a tab at which it is valid. Otherwise it stays as it is.
 */
void tabs_expand(struct text *yaml);
