/* Frames as bytes. See docs/internals/rtfn-format.md. */
#pragma once

#include "rtfn/key.h"

enum {
	RTFN_MAX_ST_BYTES = 246,
	RTFN_MAX_FS_BYTES = 115,
	RTFN_HEADER_SIZE = 66,
	RTFN_CHECKSUM_SIZE = 4,
	/* With a valid bit for each BOOL, there are as many bytes of those as of data. */
	RTFN_MAX_FRAME_SIZE = RTFN_HEADER_SIZE + 2 * RTFN_MAX_ST_BYTES + RTFN_TAG_SIZE + RTFN_CHECKSUM_SIZE
};

enum rtfn_type {
	RTFN_DATA = 1, /* from a connection's sender */
	RTFN_POLL = 2  /* from its receiver */
};

enum rtfn_state {
	RTFN_WAITING, /* for the partner's first start */
	RTFN_UP,
	RTFN_LOST,    /* it resumes by itself */
	RTFN_LATCHED, /* until a reset */
	RTFN_STATE_COUNT
};

/* What becomes of a received frame. */
enum rtfn_verdict {
	RTFN_ACCEPTED,
	RTFN_SURPLUS, /* no fault, but of no use: the other path's copy, or one of a handshake */
	RTFN_CORRUPT,
	RTFN_UNAUTHENTIC,
	RTFN_WRONG_PROJECT,
	RTFN_REFLECTED,
	RTFN_WRONG_ADDRESS,
	RTFN_WRONG_LAYOUT,
	RTFN_BEFORE_RESTART,
	RTFN_REPEATED,
	RTFN_REORDERED,
	RTFN_DELAYED,
	RTFN_VERDICT_COUNT
};

/* A connection as one of its ends writes it into frames. */
struct rtfn_identity {
	uint32_t project, from, to;
	uint16_t number;
	bool is_failsafe;
	uint16_t size, value_count; /* bytes of data, and valid bits */
	uint64_t layout;
};

struct rtfn_frame {
	enum rtfn_type type;
	enum rtfn_state state;
	struct rtfn_identity identity;
	uint64_t session, sequence;
	uint64_t partner_session;    /* 0 if none is known */
	uint64_t stamp_ns;           /* of the receiver's clock */
	const uint8_t *data, *valid; /* only in RTFN_DATA */
};

/* `key` may be NULL. Returns the size, or 0 if it cannot be made. */
size_t rtfn_frame_encode(const struct rtfn_frame *frame, struct rtfn_key *key, uint8_t bytes[RTFN_MAX_FRAME_SIZE]);

/* RTFN_ACCEPTED, RTFN_CORRUPT or RTFN_UNAUTHENTIC. The frame points into `bytes`. */
enum rtfn_verdict rtfn_frame_decode(const uint8_t *bytes, size_t size, struct rtfn_key *key, struct rtfn_frame *frame);

/* The number that stands for a project or a device. */
uint32_t rtfn_name_number(const char *name);

/* For statistics: "corrupt". */
const char *rtfn_verdict_name(enum rtfn_verdict verdict);
/* For messages: "it is corrupt". */
const char *rtfn_verdict_cause(enum rtfn_verdict verdict);
