/* From a plan whose sources are compiled to the images of its devices. */
#pragma once

#include "project/plan.h"

/* Adds and maps the devices. Unless errors were reported, the images lack only their sources. */
void assemble_devices(struct plan *plan);
