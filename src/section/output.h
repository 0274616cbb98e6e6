/* Collects what a plugin prints. */
#pragma once

#include "base/text.h"
#include "pss4k/plugin.h"

struct text_output {
	struct pss4k_output output;
	struct text *text;
};

struct text_output text_output_to(struct text *text);
