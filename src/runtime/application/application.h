/* An image made ready to run: its resources, its sections' areas, and the mapping between them. It has no threads. */
#pragma once

#include "runtime/application/resource.h"
#include "runtime/mapping/area.h"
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
	struct block_readers readers; /* those of the output areas */
	struct inhibit inhibit;
	struct major_error major_error;
};

/* NULL if it has none of this kind. */
struct resource *application_resource(struct application *application, enum image_resource_kind kind);

/* How often a task looks whether it is due: its cycle, or for one that has none, the shortest of the others. */
int64_t application_period(const struct application *application, const struct task *task);

/* For a section. The first cause stands. */
void application_raise_major_error(struct application *application, const char *section, const char *cause);

/* After the FS resource was initialised, while the sections are stopped. */
void application_clear_major_error(struct application *application);

/* The index in `other`, which may be NULL, of section `index` with the same settings and layout; else IR_NONE. */
uint32_t application_find_unchanged_section(const struct application *application, uint32_t index,
					    const struct application *other);

static inline bool application_shares_section(const struct application *application, uint32_t index,
					      const struct application *other)
{
	return application_find_unchanged_section(application, index, other) != IR_NONE;
}

#define APPLICATION_EACH_RESOURCE(each, application)              \
	for (struct resource * (each) = (application)->resources; \
	     (each) < (application)->resources + (application)->resource_count; (each)++)
