/* The electronic data sheet that a scanner's engineering tool reads. */
#pragma once

#include "pss4k/plugin.h"

extern const struct pss4k_file eds_file;
