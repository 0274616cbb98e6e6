#include "project/network.h"

#include <inttypes.h>
#include <string.h>
#include <sys/param.h>

#include "project/connections.h"
#include "project/device.h"
#include "project/field.h"

#define DEFAULT_PORT 40000
#define LEAST_DEFAULT_TIMEOUT_NS MS(500)
#define DEFAULT_DELAY_NS MS(2)

struct branch {
	struct tree *items;
	uint32_t count, capacity;
};

static const struct tree *own_keys(const struct plan_device *device)
{
	return tree_get(device->node, NETWORK_SECTION);
}

/* A device's key goes before the project's. */
static const struct tree *find_key(const struct plan *plan, const struct plan_device *device, const char *key)
{
	const struct tree *own = tree_get(own_keys(device), key);
	return own ? own : tree_get(tree_get(plan->root, NETWORK_SECTION), key);
}

static bool read_time(struct report *report, const struct tree *node, int64_t *ns)
{
	return field_duration(report, node, MS(1), SECONDS(3600), ns);
}

static void check_keys(struct report *report, const struct tree *node, const char *const *keys)
{
	int64_t ns;
	uint32_t port;
	field_has_keys(report, node, keys);
	field_integer(report, tree_get(node, "port"), 1, UINT16_MAX, &port);
	read_time(report, tree_get(node, "cycle"), &ns);
	read_time(report, tree_get(node, "timeout"), &ns);
	field_duration(report, tree_get(node, "delay"), 0, SECONDS(60), &ns);
}

void network_check_keys(struct plan *plan)
{
	static const char *const project_keys[] = { "port", "cycle", "timeout",  "delay", "startup_time",
						    "hold", "key",   "key_file", NULL };
	static const char *const device_keys[] = { "port", "cycle",    "timeout",        "delay",  "startup_time",
						   "hold", "key_file", "second_address", "listen", NULL };
	check_keys(plan->report, tree_get(plan->root, NETWORK_SECTION), project_keys);
	LIST_EACH(device, plan->devices)
		check_keys(plan->report, own_keys(*device), device_keys);
}

int64_t network_cycle_ns(struct plan *plan, const struct plan_device *sender)
{
	int64_t ns = 0;
	read_time(plan->report, find_key(plan, sender, "cycle"), &ns);
	return ns;
}

static int64_t delay_ns(struct plan *plan, const struct plan_device *receiver)
{
	int64_t ns = DEFAULT_DELAY_NS;
	field_duration(plan->report, find_key(plan, receiver, "delay"), 0, SECONDS(60), &ns);
	return ns;
}

int64_t network_timeout_ns(struct plan *plan, const struct plan_device *receiver, int64_t cycle_ns)
{
	int64_t ns = 4 * delay_ns(plan, receiver) + 10 * cycle_ns;
	ns = MAX(ns, LEAST_DEFAULT_TIMEOUT_NS);
	read_time(plan->report, find_key(plan, receiver, "timeout"), &ns);
	return ns;
}

bool network_check_device(struct plan *plan, const struct plan_device *device, struct span span)
{
	const struct tree *written = tree_get(tree_get(device->node, "sections"), NETWORK_SECTION);
	if (written)
		return report_error(plan->report, written->key_span,
				    "this section follows from the mappings between devices; remove it, and put its "
				    "keys under 'rtfn' of the project or of the device");
	if (device->image->sections.count >= IMAGE_MAX_SECTIONS)
		return report_error(plan->report, span, "the device '%s' has no room for the section RTFN",
				    device->image->device);
	return tree_get(device->node, "address") ||
	       report_error(plan->report, span, "this mapping crosses devices, so the device '%s' needs an 'address'",
			    device->image->device);
}

/* Messages about a derived value point at `origin`, the key that it follows from. */
static void put(struct plan *plan, struct branch *branch, const char *key, const char *text, const struct tree *origin)
{
	LIST_PUSH(&plan->arena, *branch,
		  (struct tree){ TREE_TEXT, key, text, .span = origin ? origin->span : NOWHERE });
}

static void put_time(struct plan *plan, struct branch *branch, const char *key, int64_t ns, const struct tree *origin)
{
	put(plan, branch, key, duration_format(ns, arena_allocate(&plan->arena, DURATION_TEXT_SIZE, 1)), origin);
}

static void put_branch(struct plan *plan, struct branch *parent, const char *key, enum tree_kind kind,
		       struct branch child)
{
	LIST_PUSH(&plan->arena, *parent, (struct tree){ kind, key, "", child.items, child.count });
}

static void copy_key(struct plan *plan, struct branch *branch, const struct plan_device *device, const char *key)
{
	const struct tree *node = find_key(plan, device, key);
	if (node)
		LIST_PUSH(&plan->arena, *branch, *node);
}

static struct branch paths_of(struct plan *plan, const struct plan_device *device)
{
	const struct tree *hosts[] = { tree_get(device->node, "address"),
				       tree_get(own_keys(device), "second_address") };
	uint32_t port = DEFAULT_PORT;
	field_integer(plan->report, find_key(plan, device, "port"), 1, UINT16_MAX, &port);
	struct branch paths = { 0 };
	for (size_t index = 0; index < COUNT_OF(hosts) && hosts[index]; index++) {
		const char *host = hosts[index]->text;
		bool is_bare_ipv6 = *host != '[' && strchr(host, ':') != strrchr(host, ':');
		bool has_port = *host == '[' ? strstr(host, "]:") != NULL : !is_bare_ipv6 && strchr(host, ':');
		if (has_port)
			report_error(plan->report, hosts[index]->span,
				     "write the address without a port; 'rtfn: {port: ...}' sets that");
		else
			host = arena_format(&plan->arena, is_bare_ipv6 ? "[%s]:%u" : "%s:%u", host, port);
		put(plan, &paths, NULL, host, hosts[index]);
	}
	return paths;
}

static struct branch describe_connection(struct plan *plan, const struct connection *connection, bool sends)
{
	const struct project_connection *facts = &connection->facts;
	const struct plan_device *receiver = plan->devices.items[facts->receiver];
	struct branch map = { 0 }, values = { 0 };
	put(plan, &map, "partner", plan->devices.items[sends ? facts->receiver : facts->sender]->image->device, NULL);
	put(plan, &map, "direction", sends ? "send" : "receive", NULL);
	put(plan, &map, "kind", facts->is_failsafe ? "fs" : "st", NULL);
	put(plan, &map, "number", arena_format(&plan->arena, "%u", connection->number), NULL);
	put_time(plan, &map, "cycle", facts->cycle_ns, NULL);
	put_time(plan, &map, "timeout", facts->timeout_ns, find_key(plan, receiver, "timeout"));
	put(plan, &map, "layout", arena_format(&plan->arena, "%" PRId64, connection->layout), NULL);
	LIST_EACH(value, connection->values)
		put(plan, &values, NULL, arena_format(&plan->arena, "%u", (*value)->bits), NULL);
	put_branch(plan, &map, "values", TREE_LIST, values);
	return map;
}

static void add_partner(struct plan *plan, struct branch *partners, const struct plan_device *partner)
{
	struct branch map = { 0 };
	put(plan, &map, "name", partner->image->device, NULL);
	put_branch(plan, &map, "paths", TREE_LIST, paths_of(plan, partner));
	put_branch(plan, partners, NULL, TREE_MAP, map);
}

static void put_connections(struct plan *plan, struct branch *settings, uint32_t device)
{
	bool is_partner[PLAN_MAX_DEVICES] = { 0 };
	struct branch connections = { 0 }, partners = { 0 };
	uint32_t section = plan->devices.items[device]->image->sections.count;
	LIST_EACH(connection, plan->connections) {
		struct project_connection *facts = &(*connection)->facts;
		bool sends = facts->sender == device;
		if (!sends && facts->receiver != device)
			continue;
		*(sends ? &facts->send_section : &facts->receive_section) = section;
		*(sends ? &facts->send_area : &facts->receive_area) = connections.count;
		is_partner[sends ? facts->receiver : facts->sender] = true;
		put_branch(plan, &connections, NULL, TREE_MAP, describe_connection(plan, *connection, sends));
	}
	for (uint32_t index = 0; index < plan->devices.count; index++)
		if (is_partner[index])
			add_partner(plan, &partners, plan->devices.items[index]);
	put_branch(plan, settings, "partners", TREE_LIST, partners);
	put_branch(plan, settings, "connections", TREE_LIST, connections);
}

bool network_add_section(struct plan *plan, uint32_t device)
{
	static const char *const copied[] = { "listen", "delay", "startup_time", "hold", "key", "key_file" };
	struct plan_device *owner = plan->devices.items[device];
	unsigned errors = plan->report->errors;
	struct branch settings = { 0 };
	put(plan, &settings, "project", plan->name, NULL);
	put_branch(plan, &settings, "paths", TREE_LIST, paths_of(plan, owner));
	for (size_t index = 0; index < COUNT_OF(copied); index++)
		copy_key(plan, &settings, owner, copied[index]);
	put_connections(plan, &settings, device);
	if (plan->report->errors == errors)
		device_add_section(plan, owner,
				   &(struct tree){ TREE_MAP, NETWORK_SECTION, "", settings.items, settings.count,
						   .key_span = owner->node->key_span });
	return plan->report->errors == errors;
}
