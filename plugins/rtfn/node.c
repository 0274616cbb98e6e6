#include "rtfn/node.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/random.h>

#include "base/arena.h"
#include "common/socket.h"
#include "common/transient_diagnostic.h"
#include "rtfn/connection.h"

#define PATH_CHECK_NS MS(100)

enum {
	/* Room for what some cycles of one connection take in the kernel. */
	BUFFER_BYTES_PER_CONNECTION = 8192,
	LEAST_BUFFER_BYTES = 256 << 10
};

static const struct pss4k_diagnostic refused = {
	"frame-refused", PSS4K_SEVERITY_WARNING,
	"Check the network, and that all devices run the same project; 'section rtfn statistics' has the counts"
};
static const struct pss4k_diagnostic path_failed = { "path-failed", PSS4K_SEVERITY_WARNING,
						     "Mend that network; the connections go on over the other one" };

struct path {
	struct rtfn_node *node;
	unsigned index;
	int descriptor;
	struct watch watch;
};

struct partner {
	int64_t timeout_ns, first_received_ns; /* the longest of its connections; when its first frame came, or 0 */
	size_t path_count;
	struct partner_path {
		const char *name;
		struct route route;
		int64_t last_received_ns;
		uint64_t frames;
		bool has_failed;
	} paths[RTFN_MAX_PATHS];
};

struct entry {
	uint64_t key;
	struct rtfn_connection *connection;
};

struct rtfn_node {
	struct arena arena;
	const struct rtfn_settings *settings;
	struct pss4k_host *host;
	struct rtfn_key *key;
	struct path paths[RTFN_MAX_PATHS];
	struct partner *partners;
	LIST_OF(struct rtfn_connection) connections;
	struct entry *directory; /* of the connections, by key */
	struct timer timer;
	struct transient_diagnostic transient;
	uint64_t unmatched[RTFN_VERDICT_COUNT]; /* frames that reached no connection */
};

static uint64_t key_of(uint32_t partner, const struct rtfn_identity *identity, bool sends)
{
	return (uint64_t)partner << 32 | (uint64_t)identity->number << 2 | (uint64_t)identity->is_failsafe << 1 | sends;
}

static int compare_entries(const void *one, const void *other)
{
	uint64_t first = ((const struct entry *)one)->key, second = ((const struct entry *)other)->key;
	return (first > second) - (first < second);
}

/* A frame that cannot be sent is as good as lost, which the receiver finds. */
static void send_frame(struct rtfn_node *node, struct rtfn_connection *connection, int64_t now_ns)
{
	uint8_t bytes[RTFN_MAX_FRAME_SIZE];
	size_t size = rtfn_connection_encode(connection, node->key, now_ns, bytes);
	const struct partner *partner = &node->partners[connection->settings->partner];
	for (size_t path = 0; size && path < partner->path_count; path++)
		if (node->paths[path].descriptor >= 0)
			datagram_send(node->paths[path].descriptor, bytes, size, &partner->paths[path].route);
}

static void on_timer(void *context)
{
	struct rtfn_node *node = context;
	int64_t now_ns = clock_monotonic_ns(), next_ns = NEVER;
	LIST_EACH(connection, node->connections) {
		rtfn_connection_supervise(connection, now_ns);
		if (now_ns >= connection->due_ns) {
			send_frame(node, connection, now_ns);
			connection->due_ns = next_period(connection->due_ns, connection->settings->cycle_ns, now_ns);
		}
		next_ns = earlier(next_ns, earlier(connection->due_ns, rtfn_connection_deadline(connection)));
	}
	timer_set(&node->timer, next_ns);
}

static enum rtfn_verdict deliver(struct rtfn_node *node, struct rtfn_connection *connection,
				 const struct rtfn_frame *frame, unsigned path)
{
	int64_t now_ns = clock_monotonic_ns();
	bool was_up = connection->channel.state == RTFN_UP;
	enum rtfn_verdict verdict = rtfn_connection_receive(connection, frame, path, now_ns);
	if (rtfn_connection_deadline(connection) < node->timer.deadline_ns)
		timer_set(&node->timer, rtfn_connection_deadline(connection));
	struct partner *partner = &node->partners[connection->settings->partner];
	if (verdict == RTFN_ACCEPTED || verdict == RTFN_SURPLUS) {
		if (now_ns - MAX(partner->paths[0].last_received_ns, partner->paths[1].last_received_ns) >
		    partner->timeout_ns)
			partner->first_received_ns = now_ns;
		partner->paths[path].last_received_ns = now_ns;
		partner->paths[path].frames++;
	}
	/* Frames are under way whenever a device restarts. */
	return !was_up && (verdict == RTFN_BEFORE_RESTART || verdict == RTFN_DELAYED) ? RTFN_SURPLUS : verdict;
}

static enum rtfn_verdict take_datagram(struct rtfn_node *node, const uint8_t *bytes, size_t size, unsigned path)
{
	struct rtfn_frame frame;
	enum rtfn_verdict verdict = rtfn_frame_decode(bytes, size, node->key, &frame);
	if (verdict == RTFN_ACCEPTED)
		verdict = rtfn_check_address(&frame, node->settings->project_number, node->settings->device_number);
	if (verdict == RTFN_ACCEPTED) {
		struct entry wanted = { key_of(frame.identity.from, &frame.identity, frame.type == RTFN_POLL) };
		const struct entry *found =
			bsearch(&wanted, node->directory, node->connections.count, sizeof(wanted), compare_entries);
		if (found)
			return deliver(node, found->connection, &frame, path);
		verdict = RTFN_WRONG_ADDRESS;
	}
	node->unmatched[verdict]++;
	return verdict;
}

static void on_datagram(void *context, struct reader datagram, const struct route *route)
{
	const struct path *path = context;
	enum rtfn_verdict verdict = take_datagram(path->node, datagram.at, datagram.left, path->index);
	char source[ADDRESS_TEXT_SIZE];
	if (verdict != RTFN_ACCEPTED && verdict != RTFN_SURPLUS)
		transient_diagnostic_raise(&path->node->transient, "a frame from %s was refused: %s",
					   address_format(&route->remote, source), rtfn_verdict_cause(verdict));
}

static void on_readable(void *context)
{
	struct path *path = context;
	uint8_t bytes[RTFN_MAX_FRAME_SIZE + 1];
	datagrams_receive(path->descriptor, bytes, sizeof(bytes), on_datagram, path);
}

static bool open_path(struct path *path, struct error *error)
{
	const struct rtfn_settings *settings = path->node->settings;
	const struct pss4k_endpoint *endpoint =
		rtfn_path_at(settings->listen.count ? &settings->listen : &settings->paths, path->index);
	union address local;
	if (!address_from_local(endpoint, &local, error))
		return false;
	path->descriptor = socket_open(&local, SOCKET_DATAGRAM, error);
	if (path->descriptor < 0)
		return false;
	int size = MAX(LEAST_BUFFER_BYTES, (int)settings->connections.count * BUFFER_BYTES_PER_CONNECTION);
	socket_set_buffer(path->descriptor, SO_RCVBUF, size);
	socket_set_buffer(path->descriptor, SO_SNDBUF, size);
	watch_start(&path->watch, path->node->host->events, path->descriptor, WATCH_READABLE, on_readable, path);
	return true;
}

/* A path has failed if the partner's frames have come for a whole timeout, but only on the other one. */
static void check_partner(struct pss4k_host *host, struct partner *partner)
{
	for (size_t index = 0; partner->path_count > 1 && index < partner->path_count; index++) {
		struct partner_path *path = &partner->paths[index];
		int64_t silence_ns = partner->paths[1 - index].last_received_ns -
				     MAX(path->last_received_ns, partner->first_received_ns);
		path->has_failed = silence_ns > partner->timeout_ns;
		char address[ADDRESS_TEXT_SIZE];
		if (path->has_failed)
			host->raise(host, &path_failed, path->name, "nothing arrives on the path from %s",
				    address_format(&path->route.remote, address));
		else
			host->clear(host, &path_failed, path->name);
	}
}

/* An interface may get its address only when its cable is plugged in. */
static void check_paths(void *context)
{
	struct rtfn_node *node = context;
	struct error ignored;
	for (size_t index = 0; index < node->settings->paths.count; index++)
		if (node->paths[index].descriptor < 0)
			open_path(&node->paths[index], &ignored);
	for (size_t index = 0; index < node->settings->partners.count; index++)
		check_partner(node->host, &node->partners[index]);
}

static void add_partners(struct rtfn_node *node)
{
	const struct rtfn_settings *settings = node->settings;
	node->partners = ARENA_ARRAY(&node->arena, struct partner, settings->partners.count);
	for (size_t index = 0; index < settings->partners.count; index++) {
		const struct rtfn_partner_settings *given = rtfn_partner_at(settings, index);
		struct partner *partner = &node->partners[index];
		partner->path_count = MIN(given->paths.count, settings->paths.count);
		for (size_t path = 0; path < partner->path_count; path++) {
			partner->paths[path].name = arena_format(&node->arena, "%s.Path%zu", given->name, path + 1);
			address_from_endpoint(rtfn_path_at(&given->paths, path), &partner->paths[path].route.remote);
		}
	}
}

static bool add_connections(struct rtfn_node *node, struct error *error)
{
	uint64_t session = 0;
	while (!session)
		if (getrandom(&session, sizeof(session), 0) != sizeof(session))
			return error_set_errno(error, "cannot draw a session number");
	size_t count = node->settings->connections.count;
	int64_t now_ns = clock_monotonic_ns();
	node->connections.items = ARENA_ARRAY(&node->arena, struct rtfn_connection, count);
	node->directory = ARENA_ARRAY(&node->arena, struct entry, count);
	for (size_t index = 0; index < count; index++) {
		const struct rtfn_connection_settings *settings = rtfn_connection_at(node->settings, index);
		struct rtfn_connection *connection = &node->connections.items[node->connections.count++];
		struct partner *partner = &node->partners[settings->partner];
		rtfn_connection_init(connection, settings, node->host, session, now_ns);
		node->directory[index] =
			(struct entry){ key_of(settings->identity.to, &settings->identity, connection->channel.sends),
					connection };
		partner->timeout_ns = MAX(partner->timeout_ns, settings->timeout_ns);
	}
	qsort(node->directory, count, sizeof(struct entry), compare_entries);
	return true;
}

static bool load_key(struct rtfn_node *node, struct error *error)
{
	const struct rtfn_settings *settings = node->settings;
	if (!settings->key && !settings->key_file)
		return true;
	node->key = settings->key ? rtfn_key_create(settings->key, strlen(settings->key), error)
				  : rtfn_key_read(settings->key_file, error);
	return node->key;
}

/* One path is enough to start with. */
static bool open_paths(struct rtfn_node *node, struct error *error)
{
	bool is_open = false;
	for (size_t index = node->settings->paths.count; index--;)
		is_open |= open_path(&node->paths[index], error);
	return is_open;
}

struct rtfn_node *rtfn_node_create(const struct rtfn_settings *settings, struct pss4k_host *host, struct error *error)
{
	struct rtfn_node *node = memory_allocate(1, sizeof(*node));
	*node = (struct rtfn_node){ .settings = settings, .host = host, .paths = { { node, 0, -1 }, { node, 1, -1 } } };
	timer_init(&node->timer, host->events, on_timer, node);
	transient_diagnostic_init(&node->transient, host, &refused, "");
	add_partners(node);
	if (!load_key(node, error) || !open_paths(node, error) || !add_connections(node, error)) {
		rtfn_node_destroy(node);
		return NULL;
	}
	if (settings->paths.count > 1)
		host->repeat(host, PATH_CHECK_NS, check_paths, node);
	timer_set_after(&node->timer, 0);
	return node;
}

/* A last frame without valid values tells the receivers, so that they need not wait for their timeouts. */
void rtfn_node_destroy(struct rtfn_node *node)
{
	LIST_EACH(connection, node->connections) {
		connection->is_ending = true;
		if (connection->channel.sends)
			send_frame(node, connection, clock_monotonic_ns());
		rtfn_connection_release(connection);
	}
	for (size_t index = 0; index < RTFN_MAX_PATHS; index++) {
		watch_stop(&node->paths[index].watch);
		socket_close(&node->paths[index].descriptor);
	}
	transient_diagnostic_release(&node->transient);
	timer_release(&node->timer);
	rtfn_key_destroy(node->key);
	arena_release(&node->arena);
	free(node);
}

void rtfn_node_report(const struct rtfn_node *node, struct pss4k_status *status)
{
	LIST_EACH(connection, node->connections)
		rtfn_connection_report(connection, status);
}

void rtfn_node_print_statistics(const struct rtfn_node *node, struct pss4k_output *output)
{
	LIST_EACH(connection, node->connections)
		rtfn_connection_print(connection, output);
	for (const struct partner *partner = node->partners; partner < node->partners + node->settings->partners.count;
	     partner++)
		for (const struct partner_path *path = partner->paths; path < partner->paths + partner->path_count;
		     path++)
			output->print(output, "%s frames=%" PRIu64 "%s\n", path->name, path->frames,
				      path->has_failed ? " state=failed" : "");
	output->print(output, "strays");
	for (int verdict = RTFN_CORRUPT; verdict <= RTFN_WRONG_ADDRESS; verdict++)
		output->print(output, " %s=%" PRIu64, rtfn_verdict_name(verdict), node->unmatched[verdict]);
	output->print(output, "\n");
}

void rtfn_node_clear_statistics(struct rtfn_node *node)
{
	LIST_EACH(connection, node->connections)
		connection->channel.statistics = (struct rtfn_statistics){ 0 };
	for (size_t index = 0; index < node->settings->partners.count; index++)
		for (size_t path = 0; path < RTFN_MAX_PATHS; path++)
			node->partners[index].paths[path].frames = 0;
	memset(node->unmatched, 0, sizeof(node->unmatched));
}
