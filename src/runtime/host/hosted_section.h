/* One running section. */
#pragma once

#include "runtime/host/host.h"
#include "section/instance.h"

struct hosted_section {
	struct host *host;
	struct application *application;
	struct section_data *data;
	struct section_instance *instance; /* NULL if it could not be started */
	struct service *service;           /* likewise */
	struct error failure;              /* why not */
	unsigned errors;                   /* its active diagnostics of that severity */
	struct hosted_section *next;
};

/* The section's key in the project. */
const char *hosted_section_name(const struct hosted_section *hosted);

/* It may be NULL. */
enum pss4k_state hosted_section_state(const struct hosted_section *hosted);
