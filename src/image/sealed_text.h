/* The sealed blocks in the text of a source. An image does not list them, so they are found by their pragma. */
#pragma once

#include <stdbool.h>

#include "base/text.h"

/*
 * Appends the source, with a note in place of each sealed block's declarations, body and methods.
 * All other lines keep their numbers. Returns whether there was such a block.
 */
bool sealed_text_hide(const char *source, struct text *shown);
