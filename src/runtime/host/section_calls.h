/* What the host does when a section calls it. */
#pragma once

#include "section/instance.h"

/* Its context is the struct hosted_section. */
extern const struct section_owner section_calls;
