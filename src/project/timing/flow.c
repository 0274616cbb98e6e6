#include "project/timing/flow.h"

#include "engine/usage.h"
#include "project/timing/site.h"

struct tracer {
	struct flow *flow;
	const struct project_devices *devices;
	struct site *sites; /* beside the images */
};

/* Where a mapping begins or ends, with the network left out. */
struct place {
	const struct site *site;
	const struct image_end *end;
	struct image_position position;
};

/* A stage behind a place, and its program if it is a task. */
struct actor {
	struct stage stage;
	struct flow_program *program;
};

struct actors {
	LIST_OF(struct actor) list;
};

static struct actors actors_of(struct arena *arena, struct place place, enum usage_flag usage)
{
	struct actors actors = { 0 };
	if (place.end->kind == IMAGE_END_AREA) {
		LIST_PUSH(arena, actors.list, (struct actor){ site_stage(place.site, place.end, place.position) });
		return actors;
	}
	uint32_t field = site_field(place.site, place.end, place.position);
	LIST_EACH(program, place.site->resources[place.end->owner].programs)
		if (field != IR_NONE && (*program)->usage[field] & usage)
			LIST_PUSH(arena, actors.list, (struct actor){ *(*program)->task, *program });
	return actors;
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
	LIST_EACH(known, producer->onward) {
		if (known->consumer != hop->consumer)
			continue;
		if (flow_is_slower(hop->is_unbounded, hop->time_ns, known->is_unbounded, known->time_ns))
			*known = *hop;
		return;
	}
	if (hop->consumer != producer)
		LIST_PUSH(&flow->arena, producer->onward, *hop);
}

/* `connection` is NULL within one device. */
static void connect_places(struct tracer *tracer, struct place source, const struct project_connection *connection,
			   struct place sink)
{
	struct arena arena = { 0 };
	struct actors producers = actors_of(&arena, source, USAGE_WRITE),
		      consumers = actors_of(&arena, sink, USAGE_READ);
	struct stage sent = { STAGE_NETWORK, source.site->image->device };
	if (connection) {
		sent.name = arena_format(&tracer->flow->arena, "%s to %s, %s", sent.device, sink.site->image->device,
					 connection->name);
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

static const struct project_connection *connection_at(const struct tracer *tracer, uint32_t device,
						      const struct image_end *end)
{
	if (end->kind == IMAGE_END_AREA)
		LIST_EACH(each, tracer->devices->connections)
			if ((each->sender == device && each->send_section == end->owner &&
			     each->send_area == end->area) ||
			    (each->receiver == device && each->receive_section == end->owner &&
			     each->receive_area == end->area))
				return each;
	return NULL;
}

static bool feeds(const struct image_mapping *sending, const struct project_connection *connection,
		  struct image_position received)
{
	struct image_position sent = sending->runs.items[0].sink;
	return sending->sink.kind == IMAGE_END_AREA && sending->sink.owner == connection->send_section &&
	       sending->sink.area == connection->send_area && sent.offset == received.offset &&
	       sent.bit == received.bit;
}

/* A mapping between devices is two in the images, and is taken up from the receiver's. */
static void trace_mapping(struct tracer *tracer, uint32_t device, const struct image_mapping *mapping)
{
	struct place source = { &tracer->sites[device], &mapping->source, mapping->runs.items[0].source };
	struct place sink = { &tracer->sites[device], &mapping->sink, mapping->runs.items[0].sink };
	if (connection_at(tracer, device, sink.end))
		return;
	const struct project_connection *connection = connection_at(tracer, device, source.end);
	if (!connection) {
		connect_places(tracer, source, NULL, sink);
		return;
	}
	const struct site *sender = &tracer->sites[connection->sender];
	LIST_EACH(sending, sender->image->mappings)
		if (feeds(sending, connection, source.position))
			connect_places(tracer,
				       (struct place){ sender, &sending->source, sending->runs.items[0].source },
				       connection, sink);
}

static const char *shared_variable(const struct ir_module *module, const struct flow_program *writer,
				   const struct flow_program *reader)
{
	const struct ir_type *root = &module->types.items[module->root];
	for (uint32_t field = 0; field < root->field_count; field++)
		if (writer->usage[field] & USAGE_WRITE && reader->usage[field] & USAGE_READ)
			return root->fields[field].name;
	return NULL;
}

static void trace_sharing(struct flow *flow, const struct ir_module *module, const struct site_resource *resource)
{
	LIST_EACH(writer, resource->programs)
		LIST_EACH(reader, resource->programs) {
			const char *name = writer == reader ? NULL : shared_variable(module, *writer, *reader);
			const struct stage *task = (*reader)->task;
			struct hop hop = { name, name, *reader };
			if (!name)
				continue;
			add_subpath(&hop, (*writer)->task == task ? subpath_within(task, reader > writer)
								  : subpath_between((*writer)->task, task));
			add_hop(flow, *writer, &hop);
		}
}

static void trace_device(struct tracer *tracer, uint32_t device)
{
	const struct site *site = &tracer->sites[device];
	LIST_EACH(mapping, site->image->mappings)
		trace_mapping(tracer, device, mapping);
	LIST_EACH(enable, site->image->enables)
		trace_mapping(tracer, device, &enable->signal);
	for (uint32_t index = 0; index < site->image->resources.count; index++)
		trace_sharing(tracer->flow, site->image->resources.items[index].module, &site->resources[index]);
}

bool flow_trace(struct flow *flow, const struct project_devices *devices, struct report *report)
{
	uint32_t count = devices->images.count;
	struct tracer tracer = { flow, devices, ARENA_ARRAY(&flow->arena, struct site, count) };
	bool is_open = true;
	for (uint32_t device = 0; device < count && is_open; device++)
		is_open = site_open(&tracer.sites[device], flow, devices->images.items[device], report);
	for (uint32_t device = 0; device < count && is_open; device++)
		trace_device(&tracer, device);
	for (uint32_t device = 0; device < count; device++)
		site_close(&tracer.sites[device]);
	return is_open;
}
