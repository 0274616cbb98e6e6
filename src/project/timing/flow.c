#include "project/timing/flow.h"

#include <stdio.h>

#include "base/names.h"
#include "engine/usage.h"
#include "project/timing/flow_device.h"

enum {
	KEY_SIZE = 64
};

#define START ((struct image_position){ 0 })

/* What was last found to lead to a program. */
struct link {
	const struct flow_program *producer, *sharer;
	uint32_t slot; /* in the producer's `successors` */
	/* Many writers of one variable share a hop. */
	const struct hop *shared;
	const struct stage *shared_task;
	bool is_read_later;
};

struct tracer {
	struct flow *flow;
	const struct project_devices *devices;
	struct flow_device *flow_devices; /* beside the images */
	struct name_map connections;      /* by the key of either area */
	struct name_map senders;          /* the mappings into connections, by the key of their first bit */
	struct link *links;               /* beside the flow's programs */
};

/* Where a mapping begins or ends, with the network left out. */
struct place {
	const struct flow_device *flow_device;
	const struct image_end *end;
	struct image_position position;
};

/* A stage behind a place, and its program if it is a task. */
struct accessor {
	struct stage stage;
	struct flow_program *program;
};

struct accessors {
	LIST_OF(struct accessor) list;
};

static struct accessors accessors_of(struct arena *arena, struct place place, enum usage_flag usage)
{
	struct accessors accessors = { 0 };
	if (place.end->kind == IMAGE_END_AREA) {
		LIST_PUSH(arena, accessors.list,
			  (struct accessor){ flow_device_stage(place.flow_device, place.end, place.position) });
		return accessors;
	}
	const struct flow_field *field = flow_device_field(place.flow_device, place.end, place.position);
	if (!field)
		return accessors;
	typeof(field->readers) programs = usage == USAGE_READ ? field->readers : field->writers;
	LIST_EACH(program, programs)
		LIST_PUSH(arena, accessors.list, (struct accessor){ *(*program)->task, *program });
	return accessors;
}

static void add_subpath(struct hop *hop, struct subpath subpath)
{
	hop->subpaths[hop->subpath_count++] = subpath;
	hop->time_ns += subpath.time_ns;
	hop->is_unbounded |= subpath.is_unbounded;
}

static void add_hop(struct flow *flow, struct flow_program *producer, const struct hop *hop)
{
	if (!producer) {
		LIST_PUSH(&flow->arena, flow->inputs, *hop);
		return;
	}
	if (!hop->consumer) {
		LIST_PUSH(&flow->arena, producer->outputs, *hop);
		return;
	}
	if (hop->consumer != producer)
		LIST_PUSH(&flow->arena, producer->successors, arena_copy(&flow->arena, hop, sizeof(*hop)));
}

/* `connection` is NULL within one device. */
static void connect_places(struct tracer *tracer, struct place source, const struct project_connection *connection,
			   struct place sink)
{
	struct arena arena = { 0 };
	struct accessors producers = accessors_of(&arena, source, USAGE_WRITE),
			 consumers = accessors_of(&arena, sink, USAGE_READ);
	struct stage sent = { STAGE_NETWORK, source.flow_device->image->device };
	if (connection) {
		sent.name = arena_format(&tracer->flow->arena, "%s to %s, %s", sent.device,
					 sink.flow_device->image->device, connection->name);
		sent.cycle_ns = connection->cycle_ns;
		sent.delay_ns = 2 * tracer->devices->basic_cycle_ns;
	}
	LIST_EACH(producer, producers.list)
		LIST_EACH(consumer, consumers.list) {
			struct hop hop = { source.end->address, sink.end->address, consumer->program };
			if (connection)
				add_subpath(&hop, subpath_between(&producer->stage, &sent));
			add_subpath(&hop, subpath_between(connection ? &sent : &producer->stage, &consumer->stage));
			add_hop(tracer->flow, producer->program, &hop);
		}
	arena_release(&arena);
}

static char *area_key(char key[KEY_SIZE], uint32_t device, uint32_t section, uint32_t area, struct image_position at)
{
	snprintf(key, KEY_SIZE, "%u %u %u %u %u", device, section, area, at.offset, at.bit);
	return key;
}

static void put_area(struct tracer *tracer, struct name_map *map, const char *key, const void *value)
{
	name_map_put(map, &tracer->flow->arena, arena_copy_text(&tracer->flow->arena, key), (void *)value);
}

static const struct project_connection *connection_at(const struct tracer *tracer, uint32_t device,
						      const struct image_end *end)
{
	char key[KEY_SIZE];
	return end->kind == IMAGE_END_AREA
		       ? name_map_get(&tracer->connections, area_key(key, device, end->owner, end->area, START))
		       : NULL;
}

static void index_connections(struct tracer *tracer)
{
	char key[KEY_SIZE];
	LIST_EACH(each, tracer->devices->connections) {
		put_area(tracer, &tracer->connections,
			 area_key(key, each->sender, each->send_section, each->send_area, START), each);
		put_area(tracer, &tracer->connections,
			 area_key(key, each->receiver, each->receive_section, each->receive_area, START), each);
	}
	for (uint32_t device = 0; device < tracer->devices->images.count; device++)
		LIST_EACH(mapping, tracer->devices->images.items[device]->mappings)
			if (connection_at(tracer, device, &mapping->sink))
				put_area(tracer, &tracer->senders,
					 area_key(key, device, mapping->sink.owner, mapping->sink.area,
						  mapping->runs.items[0].sink),
					 mapping);
}

/* A mapping between devices is two in the images, and is taken up from the receiver's. */
static void trace_mapping(struct tracer *tracer, uint32_t device, const struct image_mapping *mapping)
{
	struct place source = { &tracer->flow_devices[device], &mapping->source, mapping->runs.items[0].source };
	struct place sink = { &tracer->flow_devices[device], &mapping->sink, mapping->runs.items[0].sink };
	if (connection_at(tracer, device, sink.end))
		return;
	const struct project_connection *connection = connection_at(tracer, device, source.end);
	if (!connection) {
		connect_places(tracer, source, NULL, sink);
		return;
	}
	char key[KEY_SIZE];
	const struct image_mapping *sending =
		name_map_get(&tracer->senders, area_key(key, connection->sender, connection->send_section,
							connection->send_area, source.position));
	if (sending)
		connect_places(tracer,
			       (struct place){ &tracer->flow_devices[connection->sender], &sending->source,
					       sending->runs.items[0].source },
			       connection, sink);
}

static const struct hop *share(struct tracer *tracer, const struct flow_program *writer, const char *name,
			       struct flow_program *reader)
{
	struct link *link = &tracer->links[reader->number];
	bool is_read_later = reader->number > writer->number;
	if (link->shared && link->shared->from == name && link->shared_task == writer->task &&
	    link->is_read_later == is_read_later)
		return link->shared;
	struct hop *hop = ARENA_NEW(&tracer->flow->arena, struct hop);
	*hop = (struct hop){ name, name, reader };
	add_subpath(hop, writer->task == reader->task ? subpath_within(reader->task, is_read_later)
						      : subpath_between(writer->task, reader->task));
	link->shared_task = writer->task;
	link->is_read_later = is_read_later;
	return link->shared = hop;
}

/* Keeps the slowest hop to each program. */
static void link_successors(struct tracer *tracer, struct flow_program *producer, const struct hop *hop)
{
	struct link *link = &tracer->links[hop->consumer->number];
	if (link->producer != producer) {
		link->producer = producer;
		link->slot = producer->successors.count;
		LIST_PUSH(&tracer->flow->arena, producer->successors, hop);
		return;
	}
	const struct hop **known = &producer->successors.items[link->slot];
	if (flow_is_slower(hop->is_unbounded, hop->time_ns, (*known)->is_unbounded, (*known)->time_ns))
		*known = hop;
}

/* Weeds out its mappings in their place, and adds the variables that it shares. */
static void finish_program(struct tracer *tracer, struct flow_program *program)
{
	uint32_t mapped = program->successors.count;
	program->successors.count = 0;
	for (uint32_t index = 0; index < mapped; index++)
		link_successors(tracer, program, program->successors.items[index]);
	LIST_EACH(field, program->written)
		LIST_EACH(reader, (*field)->readers) {
			struct link *link = &tracer->links[(*reader)->number];
			if (*reader != program && link->sharer != program)
				link_successors(tracer, program, share(tracer, program, (*field)->name, *reader));
			link->sharer = program;
		}
}

static void trace_device(struct tracer *tracer, uint32_t device)
{
	const struct flow_device *flow_device = &tracer->flow_devices[device];
	LIST_EACH(mapping, flow_device->image->mappings)
		trace_mapping(tracer, device, mapping);
	LIST_EACH(enable, flow_device->image->enables)
		trace_mapping(tracer, device, &enable->signal);
}

static void trace_all(struct tracer *tracer)
{
	index_connections(tracer);
	for (uint32_t device = 0; device < tracer->devices->images.count; device++)
		trace_device(tracer, device);
	tracer->links = ARENA_ARRAY(&tracer->flow->arena, struct link, tracer->flow->programs.count);
	LIST_EACH(program, tracer->flow->programs)
		finish_program(tracer, *program);
}

bool flow_trace(struct flow *flow, const struct project_devices *devices, struct report *report)
{
	uint32_t count = devices->images.count;
	struct tracer tracer = { flow, devices, ARENA_ARRAY(&flow->arena, struct flow_device, count) };
	bool is_open = true;
	for (uint32_t device = 0; device < count && is_open; device++)
		is_open = flow_device_open(&tracer.flow_devices[device], flow, devices->images.items[device], report);
	if (is_open)
		trace_all(&tracer);
	for (uint32_t device = 0; device < count; device++)
		flow_device_close(&tracer.flow_devices[device]);
	return is_open;
}
