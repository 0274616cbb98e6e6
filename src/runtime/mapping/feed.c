#include "runtime/mapping/feed.h"

#include "runtime/mapping/scaling.h"

void feed_add(struct feed *feed, struct arena *arena, struct link link)
{
	const struct image_mapping *mapping = link.mapping;
	LIST_PUSH(arena, feed->links, link);
	if (image_mapping_is_scaled(mapping))
		LIST_PUSH(arena, feed->scaled, link);
	for (uint32_t index = 0; index < mapping->runs.count && !image_mapping_is_scaled(mapping); index++)
		LIST_PUSH(arena, feed->values.list,
			  transfer_of_run(&mapping->source, &mapping->sink, &link.runs[index]));
	if (mapping->sink.kind == IMAGE_END_VARIABLE && mapping->sink.valid_offset != IR_NONE)
		LIST_PUSH(arena, feed->valid_bits.list, transfer_of_flag(mapping->sink.valid_offset));
}

void feed_finish(struct feed *feed)
{
	transfers_join(&feed->values);
	transfers_join(&feed->valid_bits);
}

/* The newest of its readers' blocks. */
static const struct block *feed_block(const struct feed *feed)
{
	const struct block *newest = feed->readers.items[0]->block;
	for (uint32_t index = 1; index < feed->readers.count; index++)
		if (feed->readers.items[index]->block->stamp > newest->stamp)
			newest = feed->readers.items[index]->block;
	return newest;
}

static bool link_is_valid(const struct feed *feed, const struct link *link, const struct block *block)
{
	if (block->validity != VALIDITY_PART)
		return block->validity == VALIDITY_ALL;
	const uint8_t *mask = block->data + feed->source_size;
	for (const struct image_run *run = link->runs; run < link->runs + link->mapping->runs.count; run++)
		if (!mask_is(mask, transfer_extent(&link->mapping->source, run, run->source), true))
			return false;
	return true;
}

static void link_apply(const struct link *link, const struct block *block, uint8_t *sink)
{
	if (image_mapping_is_scaled(link->mapping)) {
		scaling_apply(link, block->data, sink);
		return;
	}
	for (uint32_t index = 0; index < link->mapping->runs.count; index++) {
		struct transfer transfer =
			transfer_of_run(&link->mapping->source, &link->mapping->sink, &link->runs[index]);
		transfer_apply(&transfer, block->data, sink);
	}
}

/* The substitute of a scaled input is zero, and not what a raw zero would give. */
static void scaled_into_memory(const struct feed *feed, const struct block *block, uint8_t *memory)
{
	LIST_EACH(link, feed->scaled) {
		if (block->validity >= VALIDITY_PART && scaling_apply(link, block->data, memory))
			continue;
		link_fill(link, memory, false);
		if (link->mapping->sink.valid_offset != IR_NONE)
			memory[link->mapping->sink.valid_offset] = false;
	}
}

void feed_into_memory(const struct feed *feed, uint8_t *memory)
{
	static const uint8_t yes = 1, no = 0;
	const struct block *block = feed_block(feed);
	if (block->validity < VALIDITY_PART) {
		transfers_apply(&feed->values, feed->zeros, memory);
		transfers_apply(&feed->valid_bits, &no, memory);
		scaled_into_memory(feed, block, memory);
		return;
	}
	transfers_apply(&feed->values, block->data, memory);
	transfers_apply(&feed->valid_bits, &yes, memory);
	scaled_into_memory(feed, block, memory);
	range_checks_apply(&feed->range_checks, memory);
	if (block->validity == VALIDITY_ALL)
		return;
	for (const struct link *link = feed->links.items; link < feed->links.items + feed->links.count; link++) {
		if (link_is_valid(feed, link, block))
			continue;
		if (!feed->holds)
			link_fill(link, memory, false);
		if (link->mapping->sink.valid_offset != IR_NONE)
			memory[link->mapping->sink.valid_offset] = false;
	}
}

static void link_into_area(const struct feed *feed, const struct link *link, const struct block *block, uint8_t *data,
			   uint8_t *valid, bool keep_last_valid)
{
	bool has_value = !image_mapping_is_scaled(link->mapping) ||
			 (block->validity != VALIDITY_NONE && scaling_admits(link, block->data));
	bool is_valid = has_value && link_is_valid(feed, link, block);
	bool is_held =
		keep_last_valid ? block->validity == VALIDITY_STALE : feed->holds && block->validity == VALIDITY_PART;
	if (is_valid || (has_value && is_held))
		link_apply(link, block, data);
	else if (!keep_last_valid)
		link_fill(link, data, false);
	link_fill(link, valid, is_valid);
}

static void block_into_area(struct feed *feed, const struct block *block, uint8_t *data, uint8_t *valid,
			    bool keep_last_valid)
{
	if (block->validity == VALIDITY_ALL && feed->validity == VALIDITY_ALL) {
		transfers_apply(&feed->values, block->data, data);
		LIST_EACH(link, feed->scaled)
			link_into_area(feed, link, block, data, valid, keep_last_valid);
	} else {
		LIST_EACH(link, feed->links)
			link_into_area(feed, link, block, data, valid, keep_last_valid);
	}
	feed->stamp = block->stamp;
	feed->validity = block->validity;
}

static bool feed_into_area(struct feed *feed, uint8_t *data, uint8_t *valid, bool keep_last_valid)
{
	const struct block *block = feed_block(feed);
	const struct block_reader *first = feed->readers.items[0];
	if (block->stamp == feed->stamp && first->expirations == feed->expirations)
		return false;
	/* An output that holds its last valid value must see that value before it has expired. */
	if (keep_last_valid && block == first->expired)
		block_into_area(feed, first->published, data, valid, true);
	block_into_area(feed, block, data, valid, keep_last_valid);
	feed->expirations = first->expirations;
	return true;
}

bool feeds_into_area(struct feeds *feeds, uint8_t *data, uint8_t *valid, bool keep_last_valid)
{
	bool changed = false;
	LIST_EACH(feed, *feeds) {
		LIST_EACH(reader, feed->readers)
			block_reader_update_now(*reader);
		changed |= feed_into_area(feed, data, valid, keep_last_valid);
	}
	return changed;
}
