/* The messages of SNTP version 4 (RFC 4330), and what follows from them. No I/O. */
#pragma once

#include "base/cursor.h"

enum {
	SNTP_PACKET_SIZE = 48,
	SNTP_VERSION = 4,
	SNTP_MODE_SYMMETRIC_ACTIVE = 1,
	SNTP_MODE_SYMMETRIC_PASSIVE = 2,
	SNTP_MODE_CLIENT = 3,
	SNTP_MODE_SERVER = 4,
	SNTP_LEAP_UNSYNCHRONISED = 3,
	SNTP_MAX_STRATUM = 15
};

struct sntp_packet {
	uint8_t leap, version, mode, stratum, poll;
	int8_t precision;                     /* log2 of seconds */
	uint32_t root_delay, root_dispersion; /* seconds, with 16 bits of fraction */
	uint32_t reference_id;
	uint64_t reference, origin, receive, transmit; /* seconds since 1900, with 32 bits of fraction */
};

/* Extension fields are left unread. */
bool sntp_read(struct reader reader, struct sntp_packet *packet);
void sntp_write(struct writer *writer, const struct sntp_packet *packet);

/* Between nanoseconds since 1970 and time stamps, which are taken to lie in the years 1970 to 2106. */
uint64_t sntp_stamp(int64_t wall_ns);
int64_t sntp_wall_ns(uint64_t stamp);

bool sntp_is_request(const struct sntp_packet *packet);

enum sntp_verdict {
	SNTP_GOOD,
	SNTP_STRAY, /* no answer to this request */
	SNTP_UNSYNCHRONISED,
	SNTP_SLOW_DOWN, /* the kiss codes RATE, DENY and RSTR */
	SNTP_IMPLAUSIBLE
};

struct sntp_exchange {
	uint64_t nonce;               /* the request's transmit time stamp */
	int64_t sent_ns, received_ns; /* on the host's clock */
};

struct sntp_sample {
	int64_t offset_ns, delay_ns;
};

/* Fills the sample if the answer is good. */
enum sntp_verdict sntp_check_answer(const struct sntp_packet *answer, const struct sntp_exchange *exchange,
				    struct sntp_sample *sample);
