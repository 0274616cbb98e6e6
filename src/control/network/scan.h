/* The datagrams of a network scan, and the interfaces that it uses. See docs/internals/control-formats.md for the
 * format. */
#pragma once

#include <jansson.h>
#include <net/if.h>
#include <netinet/in.h>

#include "base/arena.h"
#include "base/cursor.h"
#include "base/error.h"

#define SCAN_GROUP 0xEFFF5400U /* 239.255.84.0 */

enum {
	SCAN_PORT = 8400,
	SCAN_NONCE_SIZE = 8,
	/* Of every request. No answer is longer, so that a device cannot amplify traffic. */
	SCAN_DATAGRAM_SIZE = 1024
};

void scan_write_request(struct writer *writer, const uint8_t nonce[SCAN_NONCE_SIZE]);
/* The nonce; NULL if it is no request. */
const uint8_t *scan_read_request(struct reader reader);

void scan_write_answer(struct writer *writer, const uint8_t nonce[SCAN_NONCE_SIZE], const json_t *description);
/* The description, which is the caller's; NULL if it is no answer to this nonce. */
json_t *scan_read_answer(struct reader reader, const uint8_t nonce[SCAN_NONCE_SIZE]);

/* An IPv4 address of an interface that is up, and is loopback or can multicast. */
struct scan_interface {
	const char *name;
	int index;
	struct in_addr address, mask;
	bool is_loopback;
};

struct scan_interfaces {
	struct arena arena;
	LIST_OF(struct scan_interface) list;
};

/* Fills a zeroed struct, whose arena must be released. */
bool scan_list_interfaces(struct scan_interfaces *interfaces, struct error *error);
