#include "control/network/scan_responder.h"

#include <stdlib.h>
#include <unistd.h>

#include "base/json.h"
#include "control/network/scan.h"
#include "runtime/storage/timer.h"

/* Interfaces may come up after the daemon. */
#define JOIN_INTERVAL_NS SECONDS(5)

enum {
	MOST_ANSWERS_A_SECOND = 100
};

struct scan_responder {
	struct device *device;
	struct in_addr address; /* of the API; 0 for all */
	uint16_t port;
	bool has_tls;
	int receiver, sender;
	struct event *readable, *rejoin;
	int64_t second;
	unsigned answers; /* in that second */
};

static json_t *describe(const struct scan_responder *responder)
{
	const struct device *device = responder->device;
	const struct deployment *deployment = device->deployment;
	char project[IDENTITY_MAX_NAME_LENGTH + 1];
	snprintf(project, sizeof(project), "%s", deployment ? deployment->image->project : "");
	return json_pack("{so sb ss ss si sb so ss sb}", "device", json_text(device_name(device)), "named",
			 device_is_named(device), "serial", device->identity.serial, "version", PSS4K_VERSION, "port",
			 responder->port, "tls", responder->has_tls, "project", json_text(deployment ? project : NULL),
			 "state", device_is_running(device) ? "run" : "stop", "identifying",
			 identity_is_blinking(&device->identity));
}

static bool may_answer(struct scan_responder *responder)
{
	int64_t second = clock_monotonic_ns() / SECONDS(1);
	responder->answers = second == responder->second ? responder->answers + 1 : 1;
	responder->second = second;
	return responder->answers <= MOST_ANSWERS_A_SECOND;
}

static void answer(evutil_socket_t descriptor, UNUSED short what, void *context)
{
	struct scan_responder *responder = context;
	uint8_t request[SCAN_DATAGRAM_SIZE], bytes[SCAN_DATAGRAM_SIZE];
	struct sockaddr_in asker;
	socklen_t asker_size = sizeof(asker);
	ssize_t size = recvfrom(descriptor, request, sizeof(request), 0, (struct sockaddr *)&asker, &asker_size);
	const uint8_t *nonce = size > 0 ? scan_read_request(reader_of(request, (size_t)size)) : NULL;
	if (!nonce || !may_answer(responder))
		return;
	struct writer writer = writer_of(bytes, sizeof(bytes));
	json_t *description = describe(responder);
	scan_write_answer(&writer, nonce, description);
	json_decref(description);
	if (!writer.failed)
		sendto(responder->sender, bytes, writer.length, 0, (struct sockaddr *)&asker, asker_size);
}

static bool listens_on(const struct scan_responder *responder, const struct scan_interface *interface)
{
	in_addr_t difference = responder->address.s_addr ^ interface->address.s_addr;
	return !responder->address.s_addr ||
	       !(interface->is_loopback ? difference & interface->mask.s_addr : difference);
}

/* Joining a second time fails, and does no harm. */
static void join(UNUSED evutil_socket_t descriptor, UNUSED short what, void *context)
{
	struct scan_responder *responder = context;
	struct scan_interfaces interfaces = { 0 };
	scan_list_interfaces(&interfaces, NULL);
	LIST_EACH(interface, interfaces.list) {
		struct ip_mreqn membership = { { htonl(SCAN_GROUP) }, .imr_ifindex = interface->index };
		if (listens_on(responder, interface))
			setsockopt(responder->receiver, IPPROTO_IP, IP_ADD_MEMBERSHIP, &membership, sizeof(membership));
	}
	arena_release(&interfaces.arena);
}

static bool find_api(struct scan_responder *responder, int listener, struct error *error)
{
	union {
		struct sockaddr any;
		struct sockaddr_in four;
		struct sockaddr_in6 six;
	} local = { .six = { 0 } };
	socklen_t size = sizeof(local);
	if (getsockname(listener, &local.any, &size))
		return error_set_errno(error, "the API's address is unknown");
	responder->port = ntohs(local.four.sin_port);
	if (local.any.sa_family == AF_INET)
		responder->address = local.four.sin_addr;
	return local.any.sa_family == AF_INET || IN6_IS_ADDR_UNSPECIFIED(&local.six.sin6_addr) ||
	       error_set(error, "a scan is for IPv4 only");
}

/* The receiver hears only the group, and only where it has joined. Answers come from the API's address. */
static bool open_sockets(struct scan_responder *responder, struct error *error)
{
	const struct sockaddr_in group = { AF_INET, htons(SCAN_PORT), { htonl(SCAN_GROUP) } };
	const struct sockaddr_in own = { AF_INET, 0, responder->address };
	responder->receiver = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	responder->sender = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	if (responder->receiver < 0 || responder->sender < 0 ||
	    setsockopt(responder->receiver, SOL_SOCKET, SO_REUSEADDR, &(int){ 1 }, sizeof(int)) ||
	    setsockopt(responder->receiver, IPPROTO_IP, IP_MULTICAST_ALL, &(int){ 0 }, sizeof(int)) ||
	    bind(responder->receiver, (const struct sockaddr *)&group, sizeof(group)) ||
	    bind(responder->sender, (const struct sockaddr *)&own, sizeof(own)))
		return error_set_errno(error, "cannot open UDP port %d", SCAN_PORT);
	return true;
}

struct scan_responder *scan_responder_open(struct device *device, int listener, bool has_tls, struct error *error)
{
	struct scan_responder *responder = memory_allocate(1, sizeof(*responder));
	*responder = (struct scan_responder){ device, .has_tls = has_tls, .receiver = -1, .sender = -1 };
	if (!find_api(responder, listener, error) || !open_sockets(responder, error)) {
		scan_responder_close(responder);
		return NULL;
	}
	responder->readable = event_new(device->events, responder->receiver, EV_READ | EV_PERSIST, answer, responder);
	responder->rejoin = event_new(device->events, -1, EV_PERSIST, join, responder);
	event_add(responder->readable, NULL);
	timer_start(responder->rejoin, JOIN_INTERVAL_NS);
	join(-1, 0, responder);
	return responder;
}

void scan_responder_close(struct scan_responder *responder)
{
	if (!responder)
		return;
	timer_free(responder->readable);
	timer_free(responder->rejoin);
	if (responder->receiver >= 0)
		close(responder->receiver);
	if (responder->sender >= 0)
		close(responder->sender);
	free(responder);
}
