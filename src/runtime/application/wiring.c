#include "runtime/application/wiring.h"

#include <sys/param.h>

#include "runtime/mapping/range_check.h"

enum {
	/* Copying this many unmapped bytes along costs less than a second copy. */
	OUTPUT_GAP = 48
};

struct wiring {
	struct application *application;
	struct arena *arena;
	const uint8_t *zeros;
};

static struct area *area_of(struct application *application, const struct image_end *end)
{
	return &application->sections[end->owner].areas[end->area];
}

static uint64_t publishers_of(struct application *application, const struct image_mapping *mapping)
{
	if (mapping->source.task != IR_NONE)
		return task_bit(mapping->source.task);
	return ownership_writers(&application->resources[mapping->source.owner].ownership,
				 mapping->runs.items[0].source.offset);
}

static uint64_t receivers_of(struct application *application, const struct image_mapping *mapping)
{
	if (mapping->sink.task != IR_NONE)
		return task_bit(mapping->sink.task);
	return ownership_users(&application->resources[mapping->sink.owner].ownership,
			       mapping->runs.items[0].sink.offset);
}

static void add_source(struct application *application, const struct image_mapping *mapping)
{
	const struct image_end *source = &mapping->source;
	const struct image_run *end = mapping->runs.items + mapping->runs.count;
	if (source->kind == IMAGE_END_AREA) {
		struct area *area = area_of(application, source);
		if (!area->exchange)
			area_open_exchange(area);
		for (const struct image_run *run = mapping->runs.items; run < end; run++)
			mask_fill(area->used, transfer_extent(source, run, run->source), true);
		return;
	}
	struct resource *resource = &application->resources[source->owner];
	for (const struct image_run *run = mapping->runs.items; run < end; run++) {
		uint32_t size = transfer_extent(source, run, run->source).count / 8;
		ranges_add(&resource->outputs, &resource->arena, run->source.offset, size);
		for (uint64_t tasks = publishers_of(application, mapping); tasks; tasks &= tasks - 1)
			ranges_add(&resource->tasks[__builtin_ctzll(tasks)].outputs.ranges, &resource->arena,
				   run->source.offset, size);
	}
}

static struct block_reader *reader_of_exchange(struct wiring *wiring, struct block_readers *readers,
					       struct exchange *exchange, uint32_t area_size)
{
	LIST_EACH(reader, *readers)
		if ((*reader)->source.exchange == exchange)
			return *reader;
	struct block_reader *reader = ARENA_NEW(wiring->arena, struct block_reader);
	reader->source = exchange_add_reader(exchange);
	if (area_size)
		block_reader_open_area(reader, wiring->arena, area_size);
	block_reader_update(reader);
	LIST_PUSH(wiring->arena, *readers, reader);
	return reader;
}

/* A source is an area, or the outputs that one set of tasks writes. */
static struct feed *feed_of(struct wiring *wiring, struct feeds *feeds, struct block_readers *readers,
			    const struct image_mapping *mapping)
{
	struct application *application = wiring->application;
	struct area *area = mapping->source.kind == IMAGE_END_AREA ? area_of(application, &mapping->source) : NULL;
	struct resource *resource = area ? NULL : &application->resources[mapping->source.owner];
	const void *source = area ? (void *)area : (void *)resource;
	uint64_t publishers = area ? 0 : publishers_of(application, mapping);
	LIST_EACH(feed, *feeds)
		if (feed->source == source && feed->publishers == publishers)
			return feed;
	struct feed *feed = LIST_APPEND(wiring->arena, *feeds);
	*feed = (struct feed){ source, publishers, area ? area->layout->size : resource->outputs.packed_size,
			       wiring->zeros };
	feed->holds = area && area->layout->holds_invalid && !area->layout->failsafe;
	if (area)
		LIST_PUSH(wiring->arena, feed->readers,
			  reader_of_exchange(wiring, readers, area->exchange, area->layout->size));
	for (; publishers; publishers &= publishers - 1)
		LIST_PUSH(wiring->arena, feed->readers,
			  reader_of_exchange(wiring, readers,
					     resource->tasks[__builtin_ctzll(publishers)].outputs.exchange, 0));
	return feed;
}

static struct link link_of(struct wiring *wiring, const struct image_mapping *mapping)
{
	if (mapping->source.kind == IMAGE_END_AREA)
		return (struct link){ mapping, mapping->runs.items };
	const struct ranges *layout = &wiring->application->resources[mapping->source.owner].outputs;
	struct image_run *runs = arena_copy(wiring->arena, mapping->runs.items, mapping->runs.count * sizeof(*runs));
	for (struct image_run *run = runs; run < runs + mapping->runs.count; run++)
		run->source.offset = ranges_pack(layout, run->source.offset);
	return (struct link){ mapping, runs };
}

static void add_area_sink(struct wiring *wiring, const struct image_mapping *mapping)
{
	struct area *area = area_of(wiring->application, &mapping->sink);
	struct feed *feed = feed_of(wiring, &area->feeds, &wiring->application->readers, mapping);
	if (!feed->links.count && mapping->source.kind == IMAGE_END_AREA) {
		struct area *source = area_of(wiring->application, &mapping->source);
		LIST_PUSH(wiring->arena, source->served, area);
	}
	struct link link = link_of(wiring, mapping);
	feed_add(feed, wiring->arena, link);
	if (area->layout->writable && mapping->source.kind == IMAGE_END_VARIABLE) {
		const struct resource *resource = &wiring->application->resources[mapping->source.owner];
		range_checks_add(&feed->range_checks, wiring->arena, resource->module, resource->variables, link);
	}
}

static void add_enable(struct wiring *wiring, const struct image_enable *enable)
{
	const struct image_mapping *signal = &enable->signal;
	struct output_gate *gate = area_of(wiring->application, &signal->sink)->gate;
	feed_add(feed_of(wiring, &gate->signals, &wiring->application->readers, signal), wiring->arena,
		 link_of(wiring, signal));
	LIST_PUSH(wiring->arena, gate->controlled,
		  link_of(wiring, &wiring->application->image->mappings.items[enable->mapping]));
}

static void add_variable_sink(struct wiring *wiring, const struct image_mapping *mapping)
{
	const struct image_end *sink = &mapping->sink;
	struct resource *resource = &wiring->application->resources[sink->owner];
	struct link link = link_of(wiring, mapping);
	for (uint64_t tasks = receivers_of(wiring->application, mapping); tasks; tasks &= tasks - 1) {
		struct task *task = &resource->tasks[__builtin_ctzll(tasks)];
		struct feed *feed = feed_of(wiring, &task->feeds, &task->readers, mapping);
		feed_add(feed, wiring->arena, link);
		if (mapping->source.kind == IMAGE_END_AREA)
			range_checks_add(&feed->range_checks, wiring->arena, resource->module, resource->variables,
					 link);
	}
	for (const struct image_run *run = link.runs; run < link.runs + mapping->runs.count; run++)
		ranges_add(&resource->mapped_inputs, &resource->arena, run->sink.offset,
			   transfer_extent(sink, run, run->sink).count / 8);
	if (sink->valid_offset != IR_NONE)
		ranges_add(&resource->mapped_inputs, &resource->arena, sink->valid_offset, 1);
}

/* Returns the size of the largest source. */
static uint32_t open_sources(struct application *application)
{
	const struct image *image = application->image;
	uint32_t largest = 0;
	LIST_EACH(mapping, image->mappings) {
		add_source(application, mapping);
		if (mapping->source.kind == IMAGE_END_AREA)
			largest = MAX(largest, area_of(application, &mapping->source)->layout->size);
	}
	LIST_EACH(enable, image->enables)
		add_source(application, &enable->signal);
	APPLICATION_EACH_RESOURCE(resource, application) {
		ranges_join(&resource->outputs, OUTPUT_GAP);
		largest = MAX(largest, resource->outputs.packed_size);
		for (uint32_t index = 0; index < resource->task_count; index++)
			block_writer_open(&resource->tasks[index].outputs, &resource->outputs, OUTPUT_GAP);
	}
	return largest;
}

void wiring_connect(struct application *application)
{
	const struct image *image = application->image;
	uint32_t largest = open_sources(application);
	uint8_t *zeros = arena_allocate(&application->arena, largest, 1);
	memory_touch(zeros, largest);
	struct wiring wiring = { application, &application->arena, zeros };
	for (uint32_t index = 0; index < image->mappings.count; index++) {
		const struct image_mapping *mapping = &image->mappings.items[index];
		(mapping->sink.kind == IMAGE_END_AREA ? add_area_sink : add_variable_sink)(&wiring, mapping);
	}
	LIST_EACH(enable, image->enables)
		add_enable(&wiring, enable);
	APPLICATION_EACH_RESOURCE(resource, application)
		ranges_join(&resource->mapped_inputs, 0);
	LIST_EACH(task, application->tasks) {
		LIST_EACH(feed, (*task)->feeds)
			feed_finish(feed);
		block_writer_touch(&(*task)->outputs);
	}
	for (uint32_t index = 0; index < application->section_count; index++)
		for (uint32_t area = 0; area < application->sections[index].area_count; area++)
			area_finish(&application->sections[index].areas[area], &application->arena);
}
