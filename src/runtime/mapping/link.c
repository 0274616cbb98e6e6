#include "runtime/mapping/link.h"

void link_fill(const struct link *link, uint8_t *sink, bool value)
{
	for (const struct image_run *run = link->runs; run < link->runs + link->mapping->runs.count; run++)
		mask_fill(sink, transfer_extent(&link->mapping->sink, run, run->sink), value);
}
