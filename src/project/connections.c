#include "project/connections.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>

#include "base/bits.h"
#include "base/cursor.h"
#include "project/network.h"

#define IDLE_CYCLE_NS MS(10) /* where no task is at either end */
#define SHORTEST_CYCLE_NS MS(1)
#define LONGEST_CYCLE_NS MS(100)

enum {
	MOST_PER_PAIR = 1024
};

#define COMPARE(member)                   \
	if (one->member != other->member) \
	return one->member < other->member ? -1 : 1

static int compare_routes(const struct network_value *one, const struct network_value *other)
{
	COMPARE(sender);
	COMPARE(receiver);
	COMPARE(is_failsafe);
	return 0;
}

/* A consistency range is the outputs of one task, or one area. */
static int compare_ranges(const struct network_value *one, const struct network_value *other)
{
	if (compare_routes(one, other))
		return compare_routes(one, other);
	COMPARE(source.stored.kind);
	COMPARE(source.stored.owner);
	COMPARE(source.stored.task);
	COMPARE(source.stored.area);
	return 0;
}

static int compare_for_packing(const void *one_item, const void *other_item)
{
	const struct network_value *one = *(struct network_value *const *)one_item,
				   *other = *(struct network_value *const *)other_item;
	if (compare_ranges(one, other))
		return compare_ranges(one, other);
	if (one->bits != other->bits)
		return one->bits > other->bits ? -1 : 1;
	COMPARE(index);
	return 0;
}

/* The connections of one kind from one device to another are the plan's last, from `first` on. */
struct route {
	struct plan *plan;
	uint32_t first;
};

static struct connection *add_connection(struct route *route, const struct network_value *value, int64_t cycle_ns)
{
	struct plan *plan = route->plan;
	struct connection *connection = ARENA_NEW(&plan->arena, struct connection);
	connection->number = plan->connections.count - route->first + 1;
	connection->facts = (struct project_connection){
		.sender = value->sender,
		.receiver = value->receiver,
		.is_failsafe = value->is_failsafe,
		.cycle_ns = cycle_ns,
		.timeout_ns = network_timeout_ns(plan, plan->devices.items[value->receiver], cycle_ns),
	};
	snprintf(connection->facts.name, sizeof(connection->facts.name), "%s%u", value->is_failsafe ? "FS" : "ST",
		 connection->number);
	LIST_PUSH(&plan->arena, plan->connections, connection);
	if (connection->number == MOST_PER_PAIR + 1)
		report_error(plan->report, value->span, "a device sends at most %d connections of each kind",
			     MOST_PER_PAIR);
	return connection;
}

static struct connection *find_room(struct route *route, const struct network_value *value, uint64_t bits,
				    int64_t cycle_ns)
{
	for (uint32_t index = route->first; index < route->plan->connections.count; index++) {
		struct connection *connection = route->plan->connections.items[index];
		if (connection->facts.cycle_ns == cycle_ns &&
		    connection->used_bits + bits <= network_value_capacity_bits(value))
			return connection;
	}
	return add_connection(route, value, cycle_ns);
}

static int64_t cycle_of(struct plan *plan, struct network_value *const *values, uint32_t count)
{
	int64_t cycle_ns = network_cycle_ns(plan, plan->devices.items[values[0]->sender]);
	if (cycle_ns)
		return cycle_ns;
	for (uint32_t index = 0; index < count; index++)
		if (values[index]->cycle_ns && (!cycle_ns || values[index]->cycle_ns < cycle_ns))
			cycle_ns = values[index]->cycle_ns;
	return cycle_ns ? MIN(MAX(cycle_ns, SHORTEST_CYCLE_NS), LONGEST_CYCLE_NS) : IDLE_CYCLE_NS;
}

static void warn_of_split(struct plan *plan, const struct network_value *first, const struct network_value *parted,
			  uint64_t bits)
{
	report_warning(
		plan->report, parted->source.span,
		"a consistency range is split: its %zu bytes for '%s' exceed the %u of an %s connection, so '%s' "
		"and '%s' may arrive from different cycles",
		bytes_for_bits(bits), plan->devices.items[first->receiver]->image->device,
		network_value_capacity_bits(first) / 8, first->is_failsafe ? "FS" : "ST", first->source.stored.address,
		parted->source.stored.address);
}

/* A range that fits one connection stays together. */
static void pack_range(struct route *route, struct network_value *const *values, uint32_t count)
{
	int64_t cycle_ns = cycle_of(route->plan, values, count);
	uint64_t bits = 0;
	for (uint32_t index = 0; index < count; index++)
		bits += values[index]->bits;
	struct connection *whole =
		bits <= network_value_capacity_bits(values[0]) ? find_room(route, values[0], bits, cycle_ns) : NULL;
	const struct network_value *parted = NULL;
	for (uint32_t index = 0; index < count && !route->plan->report->errors; index++) {
		struct network_value *value = values[index];
		value->connection = whole ? whole : find_room(route, value, value->bits, cycle_ns);
		value->connection->used_bits += value->bits;
		LIST_PUSH(&route->plan->arena, value->connection->values, value);
		if (!parted && value->connection != values[0]->connection)
			parted = value;
	}
	if (parted)
		warn_of_split(route->plan, values[0], parted, bits);
}

/* BOOLs come last, so that everything else starts on a byte. */
static int compare_for_layout(const void *one_item, const void *other_item)
{
	const struct network_value *one = *(struct network_value *const *)one_item,
				   *other = *(struct network_value *const *)other_item;
	COMPARE(bits % 8);
	COMPARE(index);
	return 0;
}

static void lay_out(struct connection *connection)
{
	qsort(connection->values.items, connection->values.count, sizeof(struct network_value *), compare_for_layout);
	struct text signatures = { 0 };
	uint32_t offset = 0;
	LIST_EACH(value, connection->values) {
		(*value)->bit_offset = offset;
		offset += (*value)->bits;
		text_append_bytes(&signatures, (*value)->signature, SHA256_SIZE);
	}
	uint8_t digest[SHA256_SIZE];
	sha256(signatures.bytes, signatures.length, digest);
	text_release(&signatures);
	struct reader start = reader_of(digest, sizeof(digest));
	connection->layout = (int64_t)(read_be64(&start) >> 1);
	connection->facts.size = (uint32_t)bytes_for_bits(offset);
}

static void pack(struct plan *plan)
{
	uint32_t count = plan->network_values.count;
	struct network_value **values =
		arena_copy(&plan->arena, plan->network_values.items, count * sizeof(struct network_value *));
	qsort(values, count, sizeof(struct network_value *), compare_for_packing);
	struct route route = { plan };
	for (uint32_t start = 0, end = 0; start < count && !plan->report->errors; start = end) {
		while (end < count && !compare_ranges(values[start], values[end]))
			end++;
		if (start && compare_routes(values[start - 1], values[start]))
			route.first = plan->connections.count;
		pack_range(&route, values + start, end - start);
	}
}

static void check_devices(struct plan *plan, bool *is_connected, uint32_t device, struct span span)
{
	if (!is_connected[device])
		network_check_device(plan, plan->devices.items[device], span);
	is_connected[device] = true;
}

void connections_derive(struct plan *plan)
{
	bool is_connected[PLAN_MAX_DEVICES] = { 0 };
	LIST_EACH(value, plan->network_values) {
		check_devices(plan, is_connected, (*value)->sender, (*value)->source.span);
		check_devices(plan, is_connected, (*value)->receiver, (*value)->span);
	}
	if (!plan->network_values.count || plan->report->errors)
		return;
	pack(plan);
	if (plan->report->errors)
		return;
	LIST_EACH(connection, plan->connections)
		lay_out(*connection);
	/* After one device's errors, its partners would only repeat them. */
	for (uint32_t index = 0; index < plan->devices.count; index++)
		if (is_connected[index] && !network_add_section(plan, index))
			return;
	LIST_EACH(device, plan->devices)
		network_values_place(plan, *device);
}
