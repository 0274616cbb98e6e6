/* One device of a flow: which stage and which programs lie behind each end of a mapping. */
#pragma once

#include "project/timing/flow.h"
#include "section/section.h"

/* A field of a resource's root, and the programs that may use it. */
struct flow_field {
	const char *name;
	uint32_t offset, size;
	LIST_OF(struct flow_program *) readers, writers;
};

struct flow_resource {
	LIST_OF(struct flow_field *) fields; /* by offset, without aliases */
};

struct flow_device {
	const struct image *image;
	struct flow_resource resources[IMAGE_RESOURCE_KIND_COUNT]; /* beside the image's */
	LIST_OF(struct section *) sections;                        /* likewise */
};

/* Adds the device's programs to the flow. Close it in any case. */
bool flow_device_open(struct flow_device *flow_device, struct flow *flow, const struct image *image,
		      struct report *report);
void flow_device_close(struct flow_device *flow_device);

/* Of an end that lies in an area. */
struct stage flow_device_stage(const struct flow_device *flow_device, const struct image_end *end,
			       struct image_position position);

/* The field of the root in which an end lies that is a variable; NULL if there is none. */
const struct flow_field *flow_device_field(const struct flow_device *flow_device, const struct image_end *end,
					   struct image_position position);
