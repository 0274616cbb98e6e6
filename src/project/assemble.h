/* From a plan whose sources are compiled to the images of its devices. */
#pragma once

#include "project/plan.h"

/* Adds and maps the devices. The images are complete unless errors were reported. */
void assemble_devices(struct plan *plan);
