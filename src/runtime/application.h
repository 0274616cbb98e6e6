/* An image made ready to run: its resources, its sections' areas, and the mapping between them. It has no threads. */
#pragma once

#include "runtime/area.h"
#include "runtime/channels.h"
#include "runtime/resource.h"
#include "section/section.h"

struct section_data {
	struct section *section;
	struct area *areas;
	uint32_t area_count;
};

struct application {
	struct arena arena;
	const struct image *image;
	_Atomic uint64_t stamps;
	struct resource resources[IMAGE_RESOURCE_KIND_COUNT]; /* as in the image */
	uint32_t resource_count;
	struct section_data *sections; /* likewise */
	uint32_t section_count;
	LIST_OF(struct task *) tasks; /* of all resources, the most urgent first */
	struct taps taps;             /* those of the output areas */
	struct inhibit inhibit;
	struct major_error major_error;
};

/* The variables have their initial values. The image must outlive it. It may run the C compiler. */
struct application *application_create(const struct image *image, const struct resource_options *options,
				       struct error *error);
void application_destroy(struct application *application);

/* NULL if it has none of this kind. */
struct resource *application_resource(struct application *application, enum image_resource_kind kind);

/* How often a task looks whether it is due: its cycle, or for one that has none, the shortest of the others. */
int64_t application_period(const struct application *application, const struct task *task);

#define APPLICATION_EACH_RESOURCE(each, application)              \
	for (struct resource * (each) = (application)->resources; \
	     (each) < (application)->resources + (application)->resource_count; (each)++)
