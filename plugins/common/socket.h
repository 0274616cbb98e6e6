/* Non-blocking sockets. */
#pragma once

#include <sys/types.h>

#include "base/error.h"
#include "common/address.h"

enum socket_use {
	SOCKET_LISTENER,        /* TCP */
	SOCKET_DATAGRAM,        /* UDP, alone on its port */
	SOCKET_SHARED_DATAGRAM, /* UDP, beside other receivers of broadcasts and multicasts */
};

/* A bound socket, or -1. */
int socket_open(const union address *local, enum socket_use use, struct error *error);
/* Closes it unless it is -1, and sets it to that. */
void socket_close(int *descriptor);

bool socket_set(int descriptor, int level, int option, int value);

/* Where a datagram came from and went to. */
struct route {
	union address remote;
	uint32_t local;       /* the IPv4 address that a reply should come from, or 0 */
	uint32_t destination; /* as the IPv4 header has it: may be a broadcast or multicast address */
};

enum {
	/* The most to read in one callback, so that a flood cannot hold the loop. */
	DATAGRAM_BATCH = 32
};

/* Returns the size of the datagram, which is cut to `capacity`, or -1 if there is none. */
ssize_t datagram_receive(int descriptor, void *buffer, size_t capacity, struct route *route);
/* Sets errno if it fails. */
bool datagram_send(int descriptor, const void *bytes, size_t size, const struct route *route);
