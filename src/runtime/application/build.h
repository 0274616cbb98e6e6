/* Builds an application from an image. */
#pragma once

#include "runtime/application/application.h"

/* The variables have their initial values. The image must outlive it. It may run the C compiler. */
struct application *application_create(const struct image *image, const struct resource_options *options,
				       struct error *error);

void application_destroy(struct application *application);
