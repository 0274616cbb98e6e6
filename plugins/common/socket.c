#include "common/socket.h"

#include <errno.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/clock.h"

enum {
	DATAGRAM_BATCH = 32
};

union packet_info_space {
	struct cmsghdr header;
	char bytes[CMSG_SPACE(sizeof(struct in_pktinfo))];
};

union reception_space {
	struct cmsghdr header;
	char bytes[CMSG_SPACE(sizeof(struct in_pktinfo)) + CMSG_SPACE(sizeof(struct timespec))];
};

bool socket_set(int descriptor, int level, int option, int value)
{
	return !setsockopt(descriptor, level, option, &value, sizeof(value));
}

void socket_set_buffer(int descriptor, int option, int size)
{
	if (!socket_set(descriptor, SOL_SOCKET, option == SO_RCVBUF ? SO_RCVBUFFORCE : SO_SNDBUFFORCE, size))
		socket_set(descriptor, SOL_SOCKET, option, size);
}

void socket_close(int *descriptor)
{
	if (*descriptor >= 0)
		close(*descriptor);
	*descriptor = -1;
}

static const char *hint_for(int number)
{
	switch (number) {
	case EADDRINUSE:
		return "; another program or section has that port";
	case EACCES:
		return "; a port below 1024 needs root or CAP_NET_BIND_SERVICE";
	case EADDRNOTAVAIL:
		return "; no interface of this host has that address";
	default:
		return "";
	}
}

static bool bind_for(int descriptor, const union address *local, enum socket_use use)
{
	/* For TCP this only passes over the closed connections of an earlier run; for UDP it shares the port. */
	if (use != SOCKET_DATAGRAM)
		socket_set(descriptor, SOL_SOCKET, SO_REUSEADDR, 1);
	if (use != SOCKET_LISTENER)
		socket_set(descriptor, SOL_SOCKET, SO_TIMESTAMPNS, 1);
	if (use != SOCKET_LISTENER && local->any.sa_family == AF_INET) {
		socket_set(descriptor, IPPROTO_IP, IP_PKTINFO, 1);
		socket_set(descriptor, IPPROTO_IP, IP_MULTICAST_ALL, 0);
	}
	return !bind(descriptor, &local->any, address_size(local)) &&
	       (use != SOCKET_LISTENER || !listen(descriptor, SOMAXCONN));
}

int socket_open(const union address *local, enum socket_use use, struct error *error)
{
	int type = use == SOCKET_LISTENER ? SOCK_STREAM : SOCK_DGRAM;
	int descriptor = socket(local->any.sa_family, type | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	if (descriptor >= 0 && bind_for(descriptor, local, use))
		return descriptor;
	int number = errno;
	char text[ADDRESS_TEXT_SIZE];
	error_set(error, "cannot listen on %s (%s): %s%s", address_format(local, text),
		  type == SOCK_STREAM ? "TCP" : "UDP", strerror(number), hint_for(number));
	socket_close(&descriptor);
	return -1;
}

int socket_connect(const union address *remote, int type)
{
	int descriptor = socket(remote->any.sa_family, type | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	if (descriptor < 0 || !connect(descriptor, &remote->any, address_size(remote)) || errno == EINPROGRESS)
		return descriptor;
	int number = errno;
	close(descriptor);
	errno = number;
	return -1;
}

static void read_ancillary_data(const struct cmsghdr *header, struct route *route)
{
	if (header->cmsg_level == IPPROTO_IP && header->cmsg_type == IP_PKTINFO) {
		struct in_pktinfo info;
		memcpy(&info, CMSG_DATA(header), sizeof(info));
		route->local = ntohl(info.ipi_spec_dst.s_addr);
		route->destination = ntohl(info.ipi_addr.s_addr);
	} else if (header->cmsg_level == SOL_SOCKET && header->cmsg_type == SCM_TIMESTAMPNS) {
		struct timespec arrived, now;
		memcpy(&arrived, CMSG_DATA(header), sizeof(arrived));
		timespec_get(&now, TIME_UTC);
		int64_t age_ns = SECONDS(now.tv_sec - arrived.tv_sec) + (now.tv_nsec - arrived.tv_nsec);
		route->arrived_ns -= age_ns > 0 ? age_ns : 0;
	}
}

ssize_t datagram_receive(int descriptor, void *buffer, size_t capacity, struct route *route)
{
	union reception_space space;
	memset(route, 0, sizeof(*route));
	struct msghdr message = { .msg_name = &route->remote,
				  .msg_namelen = sizeof(route->remote),
				  .msg_iov = &(struct iovec){ buffer, capacity },
				  .msg_iovlen = 1,
				  .msg_control = &space,
				  .msg_controllen = sizeof(space) };
	ssize_t size = recvmsg(descriptor, &message, 0);
	route->arrived_ns = clock_monotonic_ns();
	for (struct cmsghdr *header = size < 0 ? NULL : CMSG_FIRSTHDR(&message); header;
	     header = CMSG_NXTHDR(&message, header))
		read_ancillary_data(header, route);
	return size;
}

bool datagrams_receive(int descriptor, void *buffer, size_t capacity, datagram_handler *handle, void *context)
{
	for (int i = 0; i < DATAGRAM_BATCH; i++) {
		struct route route;
		ssize_t size = datagram_receive(descriptor, buffer, capacity, &route);
		if (size < 0)
			return false;
		handle(context, reader_of(buffer, (size_t)size), &route);
	}
	return true;
}

bool datagram_send(int descriptor, const void *bytes, size_t size, const struct route *route)
{
	union packet_info_space space = { .bytes = { 0 } };
	struct msghdr message = { .msg_name = (void *)&route->remote,
				  .msg_namelen = address_size(&route->remote),
				  .msg_iov = &(struct iovec){ (void *)bytes, size },
				  .msg_iovlen = 1 };
	if (route->local) {
		struct in_pktinfo info = { .ipi_spec_dst = { htonl(route->local) } };
		space.header.cmsg_len = CMSG_LEN(sizeof(info));
		space.header.cmsg_level = IPPROTO_IP;
		space.header.cmsg_type = IP_PKTINFO;
		memcpy(space.bytes + CMSG_LEN(0), &info, sizeof(info));
		message.msg_control = &space;
		message.msg_controllen = sizeof(space);
	}
	return sendmsg(descriptor, &message, MSG_NOSIGNAL) >= 0;
}
