/* One end of a connection, joined to its area and its diagnostics. */
#pragma once

#include "rtfn/values.h"

struct rtfn_connection {
	const struct rtfn_connection_settings *settings;
	struct pss4k_host *host;
	struct rtfn_channel channel;
	struct rtfn_values values;
	enum rtfn_state shown; /* by the area and the diagnostics */
	bool has_other_layout;
	bool is_ending;           /* it sends no more valid values */
	int64_t due_ns;           /* of the next frame */
	int64_t awaited_until_ns; /* the end of the start-up time; NEVER unless it waits */
	bool is_unreachable;      /* that time has passed */
};

void rtfn_connection_init(struct rtfn_connection *connection, const struct rtfn_connection_settings *settings,
			  struct pss4k_host *host, uint64_t session, int64_t now_ns);
void rtfn_connection_release(struct rtfn_connection *connection);

/* Makes the next frame, and returns its size. */
size_t rtfn_connection_encode(struct rtfn_connection *connection, struct rtfn_key *key, int64_t now_ns,
			      uint8_t bytes[RTFN_MAX_FRAME_SIZE]);

enum rtfn_verdict rtfn_connection_receive(struct rtfn_connection *connection, const struct rtfn_frame *frame,
					  unsigned path, int64_t now_ns);

/* Applies the timeout, the start-up time and the end of holds, at the latest at rtfn_connection_deadline(). */
void rtfn_connection_supervise(struct rtfn_connection *connection, int64_t now_ns);
int64_t rtfn_connection_deadline(const struct rtfn_connection *connection);

void rtfn_connection_report(const struct rtfn_connection *connection, struct pss4k_status *status);
void rtfn_connection_print(const struct rtfn_connection *connection, struct pss4k_output *output);
