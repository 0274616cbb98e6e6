/*
 * The state machine of one end of a connection. It does no I/O and reads no clock.
 *
 * The receiver polls with a stamp of its own clock, and the sender returns the newest stamp with data that it
 * has taken afterwards. So data is no older than its stamp, and the receiver knows that without a common time.
 */
#pragma once

#include "rtfn/frame.h"

enum {
	RTFN_MAX_PATHS = 2
};

struct rtfn_statistics {
	uint64_t sent, frames[RTFN_VERDICT_COUNT];
	uint64_t lost;     /* gaps in the sequence */
	uint64_t connects; /* times that it came up */
	uint64_t first_on_path[RTFN_MAX_PATHS];
	int64_t age_ns, age_min_ns, age_max_ns; /* of the stamps of accepted data */
	double age_sum_ns;
};

struct rtfn_channel {
	struct rtfn_identity identity;
	bool sends;
	int64_t timeout_ns, started_ns;
	uint64_t session; /* random, not 0, and new at each start */

	enum rtfn_state state;
	uint64_t sequence;
	uint64_t partner_session, partner_sequence, path_sequences[RTFN_MAX_PATHS];
	enum rtfn_state partner_state;
	uint64_t stamp_ns;             /* a sender's: that of the newest poll */
	int64_t accepted_ns, until_ns; /* when the last frame was accepted, and when it is too old */
	struct rtfn_statistics statistics;
};

/* The next frame to send. A sender adds the data, which it must take after this call. */
struct rtfn_frame rtfn_channel_next(struct rtfn_channel *channel, int64_t now_ns);

/* RTFN_ACCEPTED unless the frame is of another project, comes from that device itself, or is not for it. */
enum rtfn_verdict rtfn_check_address(const struct rtfn_frame *frame, uint32_t project, uint32_t device);

/* Checks and counts a decoded frame. Accepted data may be used for as long as the state is RTFN_UP. */
enum rtfn_verdict rtfn_channel_receive(struct rtfn_channel *channel, const struct rtfn_frame *frame, unsigned path,
				       int64_t now_ns);

/* Call it at `until_ns` while the state is RTFN_UP. */
void rtfn_channel_supervise(struct rtfn_channel *channel, int64_t now_ns);
