/* Moves mapped values between memory and areas, converting byte order and bits. */
#pragma once

#include "image/image.h"
#include "runtime/mapping/mask.h"

/* `count` values, a stride apart. Places are bits at a bit end, and else bytes. */
struct transfer {
	uint8_t method;
	uint8_t source_width, sink_width; /* bytes of a value; 0 for a bit */
	uint8_t flip;                     /* byte n of the source is byte n ^ flip of the sink */
	uint32_t count;
	uint32_t source, sink;
	int32_t source_stride, sink_stride;
};

struct transfers {
	LIST_OF(struct transfer) list;
};

/* One run of a mapping. Its positions count from the start of the blocks that transfer_apply() gets. */
struct transfer transfer_of_run(const struct image_end *source, const struct image_end *sink,
				const struct image_run *run);

/* Sets the BOOL at `offset` to the first byte of the source. */
struct transfer transfer_of_flag(uint32_t offset);

void transfer_apply(const struct transfer *transfer, const uint8_t *source, uint8_t *sink);

/* Reorders the transfers, whose sinks must not overlap, and joins those that follow a pattern. */
void transfers_join(struct transfers *transfers);
void transfers_apply(const struct transfers *transfers, const uint8_t *source, uint8_t *sink);

/* What a run takes at one end of its mapping. */
struct bits transfer_extent(const struct image_end *end, const struct image_run *run, struct image_position position);
