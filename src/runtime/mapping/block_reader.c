#include "runtime/mapping/block_reader.h"

#include <string.h>

#include "base/clock.h"
#include "base/memory.h"
#include "runtime/mapping/expiry.h"

void block_reader_open_area(struct block_reader *reader, struct arena *arena, uint32_t area_size)
{
	reader->area_size = area_size;
	reader->expired = arena_allocate(arena, block_expiry_offset(area_size), 1);
	memory_touch(reader->expired, block_expiry_offset(area_size));
}

/* NULL unless the block is that of an input area. */
static const struct expiry *expiry_of(const struct block_reader *reader)
{
	if (!reader->area_size || reader->published->validity == VALIDITY_NONE)
		return NULL;
	return (const void *)((const char *)reader->published + block_expiry_offset(reader->area_size));
}

static void expire(struct block_reader *reader, const struct expiry *expiry, int64_t now_ns, int64_t latest_ns)
{
	const struct block *published = reader->published;
	struct block *copy = reader->expired;
	uint32_t size = reader->area_size;
	if (now_ns < expiry->next_ns && now_ns < latest_ns)
		return;
	reader->block = copy;
	if (copy->stamp == published->stamp && now_ns < reader->next_ns && latest_ns == reader->latest_ns)
		return;
	*copy = (struct block){ published->stamp, published->now_ns, VALIDITY_PART };
	memcpy(copy->data, published->data, 2 * (size_t)size);
	reader->next_ns = expiry_apply(expiry, now_ns, latest_ns, copy->data, copy->data + size);
	reader->latest_ns = latest_ns;
	reader->expirations++;
}

void block_reader_update_at(struct block_reader *reader, int64_t now_ns, int64_t loop_until_ns)
{
	block_reader_update(reader);
	const struct expiry *expiry = expiry_of(reader);
	if (!expiry)
		return;
	if (expiry->is_queued && atomic_load_explicit(&reader->finished, memory_order_relaxed) < reader->block->stamp)
		return;
	expire(reader, expiry, now_ns, expiry->needs_loop && now_ns >= loop_until_ns ? loop_until_ns : PSS4K_FOREVER);
}

void block_reader_update_now(struct block_reader *reader)
{
	block_reader_update(reader);
	const struct expiry *expiry = expiry_of(reader);
	if (expiry && expiry->next_ns != PSS4K_FOREVER)
		expire(reader, expiry, clock_monotonic_ns(), PSS4K_FOREVER);
}
