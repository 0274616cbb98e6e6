/* Carries a line's telegrams over whichever socket its client or server has connected. */
#pragma once

#include "base/text.h"
#include "common/loop_events.h"
#include "common/telegram/line.h"
#include "tcp/settings.h"

enum {
	STREAM_INPUT_SIZE = 4096
};

struct stream;

/* A client or a server. Its struct starts with the stream. */
struct role {
	size_t size;
	void (*start)(struct stream *stream);
	void (*stop)(struct stream *stream);
	/* The stream needs another socket, or can take one. It must not be given from within this call. */
	void (*reconnect)(struct stream *stream);
};

extern const struct role client_role, server_role;

struct stream {
	const struct connection_settings *settings;
	const struct role *role;
	struct pss4k_host *host;
	struct line *line;
	int descriptor; /* -1 without a connection */
	union address partner;
	int64_t opened_ns;
	struct watch readable, writable;
	struct timer idle, hold, recovery;
	struct text backlog; /* what the kernel has not yet taken */
	uint8_t input[STREAM_INPUT_SIZE];
	struct reader unread; /* of `input`: it waits for room in the FIFO */
	bool is_overflowing;  /* the program has made no room in time, so that telegrams are dropped */
	bool has_input_ended; /* the partner has closed its side, and may still wait for a reply */
	struct error failure; /* empty while all is well */
};

struct stream *stream_create(const struct connection_settings *settings, struct pss4k_host *host);
void stream_destroy(struct stream *stream);
/* The area has changed or has been consumed; it may be another stream's. */
void stream_notify(struct stream *stream, uint32_t area);
void stream_report(const struct stream *stream, struct pss4k_status *status);

/* For the roles. Takes a connected socket, in place of the one that it may have. */
void stream_open(struct stream *stream, int descriptor, const union address *partner);
/* There is no connection, for this reason. A telegram that waits for one fails. */
PRINTF_LIKE(2) void stream_fail(struct stream *stream, const char *format, ...);
/* Hands on what has arrived, and so also notices whether the partner has left. */
void stream_read(struct stream *stream);
