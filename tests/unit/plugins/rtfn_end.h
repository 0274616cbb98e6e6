/* One end of an RTFN connection whose area is plain memory, and whose clock is the test's. */
#pragma once

#include <string.h>

#include "base/memory.h"
#include "common/loop_events.h"
#include "rtfn/connection.h"

enum {
	END_WORDS = 3, /* values of 64 bits, which a BOOL follows */
	END_SIZE = 8 * END_WORDS + 1
};

struct end {
	struct pss4k_host host;
	struct rtfn_connection_settings settings;
	struct rtfn_connection connection;
	uint8_t data[END_SIZE], mask[END_SIZE];
};

static void end_publish(struct pss4k_host *host, UNUSED uint32_t area, const void *data, const void *valid,
			UNUSED int64_t until_ns)
{
	memcpy(((struct end *)host)->data, data, END_SIZE);
	memcpy(((struct end *)host)->mask, valid, END_SIZE);
}

static void end_publish_parts(struct pss4k_host *host, uint32_t area, const void *data, const void *valid,
			      UNUSED const struct pss4k_expiry *parts, UNUSED uint32_t count)
{
	end_publish(host, area, data, valid, NEVER);
}

static struct pss4k_view end_fetch(struct pss4k_host *host, UNUSED uint32_t area)
{
	return (struct pss4k_view){ ((struct end *)host)->data, ((struct end *)host)->mask };
}

static void end_raise(UNUSED struct pss4k_host *host, UNUSED const struct pss4k_diagnostic *diagnostic,
		      UNUSED const char *location, UNUSED const char *format, ...)
{
}

static void end_clear(UNUSED struct pss4k_host *host, UNUSED const struct pss4k_diagnostic *diagnostic,
		      UNUSED const char *location)
{
}

/* Starts a zeroed end, or restarts it. Device 1 of project 7 sends to device 2, with a timeout of 60 ms. */
static void end_start(struct end *end, enum rtfn_direction direction, enum rtfn_kind kind, uint64_t session,
		      int64_t now_ns)
{
	static int64_t bits[] = { 64, 64, 64, 1 };
	bool sends = direction == RTFN_SEND;
	rtfn_connection_release(&end->connection);
	*end = (struct end){
		.host = { .publish_until = end_publish,
			  .publish_parts = end_publish_parts,
			  .fetch = end_fetch,
			  .raise = end_raise,
			  .clear = end_clear },
		.settings = { "partner", direction, kind, 1, MS(10), MS(60), .values = { bits, COUNT_OF(bits) },
			      .name = "end",
			      .identity = { 7, sends ? 1 : 2, sends ? 2 : 1, 1, kind == RTFN_FS, END_SIZE,
					    COUNT_OF(bits), 99 } },
	};
	rtfn_connection_init(&end->connection, &end->settings, &end->host, session, now_ns);
}

/* As the plugin's timer does it: only at the deadline that the connection has named. */
static void end_tick(struct end *end, int64_t now_ns)
{
	if (now_ns >= rtfn_connection_deadline(&end->connection))
		rtfn_connection_supervise(&end->connection, now_ns);
}
