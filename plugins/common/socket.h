/* Non-blocking sockets. */
#pragma once

#include <sys/types.h>

#include "base/cursor.h"
#include "base/error.h"
#include "common/address.h"

enum socket_use {
	SOCKET_LISTENER,        /* TCP */
	SOCKET_DATAGRAM,        /* UDP, alone on its port */
	SOCKET_SHARED_DATAGRAM, /* UDP, beside other receivers of broadcasts and multicasts */
};

/* A bound socket, or -1. */
int socket_open(const union address *local, enum socket_use use, struct error *error);
/* A socket that is connected, or for SOCK_STREAM on its way there; or -1 and errno. */
int socket_connect(const union address *remote, int type);
/* Closes it unless it is -1, and sets it to that. */
void socket_close(int *descriptor);

bool socket_set(int descriptor, int level, int option, int value);
/* SO_RCVBUF or SO_SNDBUF; with the privilege, also beyond the system's limit. */
void socket_set_buffer(int descriptor, int option, int size);

/* Where a datagram came from and went to. */
struct route {
	union address remote;
	uint32_t local;       /* the IPv4 address that a reply should come from, or 0 */
	uint32_t destination; /* as the IPv4 header has it: may be a broadcast or multicast address */
	int64_t arrived_ns;   /* on the monotonic clock: it may have waited in the socket for long */
};

typedef void datagram_handler(void *context, struct reader datagram, const struct route *route);

/*
 * Hands on the datagrams that wait, each cut to the buffer. It stops after a few, so that a flood cannot hold the
 * loop, and then returns true.
 */
bool datagrams_receive(int descriptor, void *buffer, size_t capacity, datagram_handler *handle, void *context);
/* Returns the size of the datagram, which is cut to `capacity`, or -1 if there is none. */
ssize_t datagram_receive(int descriptor, void *buffer, size_t capacity, struct route *route);
/* Sets errno if it fails. */
bool datagram_send(int descriptor, const void *bytes, size_t size, const struct route *route);
