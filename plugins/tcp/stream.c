#include "tcp/stream.h"

#include <linux/sockios.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>

#include "common/socket.h"

/* For a program to make room in the FIFO. Meanwhile TCP holds the partner back. */
#define HOLD_NS SECONDS(1)
/* A partner that accepts each connection and closes it at once is one fault, and not many. */
#define RECOVERY_NS SECONDS(1)

enum {
	KEEPALIVE_IDLE_S = 5,
	KEEPALIVE_INTERVAL_S = 1,
	KEEPALIVE_PROBES = 5
};

static const struct pss4k_diagnostic connection_lost = {
	"connection-lost", PSS4K_SEVERITY_WARNING,
	"Check the partner, the network and the port; if the partner connects only for a telegram, set 'on_demand'."
};

static void publish_connected(struct stream *stream)
{
	stream->host->publish(stream->host, stream->settings->connected_area, &(uint8_t){ stream->descriptor >= 0 },
			      NULL);
}

static void note_activity(struct stream *stream)
{
	if (stream->settings->on_demand && stream->descriptor >= 0)
		timer_postpone(&stream->idle, stream->settings->close_after_ns);
}

/* Counts what the partner has not acknowledged, so that a telegram is done only when it has arrived. */
static size_t count_unsent(void *context)
{
	const struct stream *stream = context;
	int queued = 0;
	if (stream->descriptor >= 0)
		ioctl(stream->descriptor, SIOCOUTQ, &queued);
	return stream->backlog.length + (size_t)queued;
}

static void release_socket(struct stream *stream)
{
	watch_stop(&stream->readable);
	watch_stop(&stream->writable);
	timer_set(&stream->idle, NEVER);
	timer_set(&stream->hold, NEVER);
	timer_set(&stream->recovery, NEVER);
	socket_close(&stream->descriptor);
	text_release(&stream->backlog);
	stream->unread.left = 0;
	stream->has_input_ended = false;
}

/* What is unsent is reported as failed, so the connection is reset, or the kernel would go on sending it. */
static void end_connection(struct stream *stream)
{
	bool has_all_left = !count_unsent(stream);
	if (!has_all_left && stream->descriptor >= 0)
		setsockopt(stream->descriptor, SOL_SOCKET, SO_LINGER, &(struct linger){ .l_onoff = 1 },
			   sizeof(struct linger));
	if (stream->unread.left)
		line_take(stream->line, &stream->unread, false);
	release_socket(stream);
	publish_connected(stream);
	line_end_connection(stream->line, has_all_left);
}

void stream_fail(struct stream *stream, const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	vsnprintf(stream->failure.message, sizeof(stream->failure.message), format, arguments);
	va_end(arguments);
	end_connection(stream);
	stream->host->raise(stream->host, &connection_lost, stream->settings->telegrams.name, "%s",
			    stream->failure.message);
	line_set_state(stream->line, LINE_LOST);
}

static void lose_connection(struct stream *stream, const char *reason)
{
	char text[ADDRESS_TEXT_SIZE];
	const struct connection_settings *settings = stream->settings;
	bool is_fault = !settings->on_demand || (!settings->is_server && count_unsent(stream));
	if (is_fault) {
		stream_fail(stream, "the connection with %s is lost: %s", address_format(&stream->partner, text),
			    reason);
	} else {
		end_connection(stream);
		line_advance(stream->line);
	}
	if (settings->is_server || !settings->on_demand)
		stream->role->reconnect(stream);
}

static void on_readable(void *context)
{
	stream_read(context);
}

static void hand_on(struct stream *stream)
{
	size_t before = stream->unread.left;
	line_take(stream->line, &stream->unread, !stream->is_overflowing);
	if (stream->unread.left) {
		watch_stop(&stream->readable);
		if (stream->unread.left < before || stream->hold.deadline_ns == NEVER)
			timer_set_after(&stream->hold, HOLD_NS);
	} else if (stream->hold.deadline_ns != NEVER || !stream->readable.event) {
		timer_set(&stream->hold, NEVER);
		watch_start(&stream->readable, stream->host->events, stream->descriptor, WATCH_READABLE, on_readable,
			    stream);
	}
	note_activity(stream);
	line_advance(stream->line);
}

static void end_hold(void *context)
{
	struct stream *stream = context;
	stream->is_overflowing = true;
	hand_on(stream);
}

static void end_input(struct stream *stream)
{
	line_end_telegram(stream->line);
	if (!stream->settings->is_server || !stream->settings->on_demand) {
		lose_connection(stream, "the partner has closed it");
		return;
	}
	watch_stop(&stream->readable);
	stream->has_input_ended = true;
	stream->role->reconnect(stream);
}

void stream_read(struct stream *stream)
{
	if (stream->descriptor < 0 || stream->unread.left || stream->has_input_ended)
		return;
	ssize_t size = recv(stream->descriptor, stream->input, sizeof(stream->input), 0);
	if (size > 0) {
		stream->unread = reader_of(stream->input, (size_t)size);
		hand_on(stream);
	} else if (!size) {
		end_input(stream);
	} else if (!errno_is_transient()) {
		lose_connection(stream, strerror(errno));
	}
}

static void on_idle(void *context)
{
	struct stream *stream = context;
	if (stream->unread.left || count_unsent(stream)) {
		note_activity(stream);
		return;
	}
	line_end_telegram(stream->line);
	lose_connection(stream, "it is idle");
}

static void on_writable(void *context);

/* After an error the bytes stay unsent; the reading side, or the send timeout, then ends the connection. */
static void send_backlog(struct stream *stream)
{
	struct text *backlog = &stream->backlog;
	ssize_t sent = send(stream->descriptor, backlog->bytes, backlog->length, MSG_NOSIGNAL);
	bool goes_on = sent >= 0 || errno_is_transient();
	if (sent > 0) {
		memmove(backlog->bytes, backlog->bytes + sent, backlog->length - (size_t)sent);
		text_cut(backlog, backlog->length - (size_t)sent);
	}
	if (backlog->length && goes_on)
		watch_start(&stream->writable, stream->host->events, stream->descriptor, WATCH_WRITABLE, on_writable,
			    stream);
	else
		watch_stop(&stream->writable);
	note_activity(stream);
}

static void on_writable(void *context)
{
	send_backlog(context);
}

static bool send_bytes(void *context, const uint8_t *bytes, size_t size)
{
	struct stream *stream = context;
	if (stream->descriptor < 0 && (stream->settings->is_server || !stream->settings->on_demand))
		return false;
	if (!size)
		return true;
	text_append_bytes(&stream->backlog, bytes, size);
	if (stream->descriptor >= 0)
		send_backlog(stream);
	else
		stream->role->reconnect(stream);
	return true;
}

static void discard_unsent(void *context)
{
	struct stream *stream = context;
	if (stream->descriptor >= 0)
		lose_connection(stream, "the partner did not take a telegram in time");
	else
		text_release(&stream->backlog);
}

static void recover(void *context)
{
	struct stream *stream = context;
	stream->host->clear(stream->host, &connection_lost, stream->settings->telegrams.name);
}

void stream_open(struct stream *stream, int descriptor, const union address *partner)
{
	if (stream->descriptor >= 0)
		end_connection(stream);
	socket_set(descriptor, IPPROTO_TCP, TCP_NODELAY, 1);
	socket_set(descriptor, SOL_SOCKET, SO_KEEPALIVE, 1);
	socket_set(descriptor, IPPROTO_TCP, TCP_KEEPIDLE, KEEPALIVE_IDLE_S);
	socket_set(descriptor, IPPROTO_TCP, TCP_KEEPINTVL, KEEPALIVE_INTERVAL_S);
	socket_set(descriptor, IPPROTO_TCP, TCP_KEEPCNT, KEEPALIVE_PROBES);
	stream->descriptor = descriptor;
	stream->partner = *partner;
	stream->opened_ns = clock_monotonic_ns();
	stream->failure.message[0] = '\0';
	if (stream->settings->on_demand)
		recover(stream);
	else
		timer_set_after(&stream->recovery, RECOVERY_NS);
	watch_start(&stream->readable, stream->host->events, descriptor, WATCH_READABLE, on_readable, stream);
	publish_connected(stream);
	if (stream->backlog.length)
		send_backlog(stream);
	note_activity(stream);
	line_set_state(stream->line, LINE_OPEN);
}

struct stream *stream_create(const struct connection_settings *settings, struct pss4k_host *host)
{
	static const struct line_transport transport = { send_bytes, count_unsent, discard_unsent };
	const struct role *role = settings->is_server ? &server_role : &client_role;
	struct stream *stream = memory_allocate(1, role->size);
	*stream = (struct stream){ settings, role, host, line_create(&settings->telegrams, host, &transport, stream),
				   .descriptor = -1 };
	timer_init(&stream->idle, host->events, on_idle, stream);
	timer_init(&stream->hold, host->events, end_hold, stream);
	timer_init(&stream->recovery, host->events, recover, stream);
	publish_connected(stream);
	role->start(stream);
	line_set_state(stream->line, settings->on_demand ? LINE_OPEN : settings->is_server ? LINE_LOST : LINE_OPENING);
	return stream;
}

/* The kernel may finish a telegram that is under way, but no later than the program has allowed. */
void stream_destroy(struct stream *stream)
{
	if (stream->descriptor >= 0)
		socket_set(stream->descriptor, IPPROTO_TCP, TCP_USER_TIMEOUT,
			   (int)(stream->settings->telegrams.send->timeout_ns / MS(1)));
	stream->role->stop(stream);
	release_socket(stream);
	timer_release(&stream->recovery);
	timer_release(&stream->hold);
	timer_release(&stream->idle);
	line_destroy(stream->line);
	free(stream);
}

void stream_notify(struct stream *stream, uint32_t area)
{
	line_notify(stream->line, area);
	if (area != stream->settings->telegrams.receive->area)
		return;
	stream->is_overflowing = false;
	if (stream->unread.left)
		hand_on(stream);
}

void stream_report(const struct stream *stream, struct pss4k_status *status)
{
	const struct connection_settings *settings = stream->settings;
	const struct pss4k_endpoint *endpoint = settings->is_server ? &settings->listen : &settings->remote;
	char detail[sizeof(stream->failure.message)], partner[ADDRESS_TEXT_SIZE];
	if (stream->descriptor >= 0)
		snprintf(detail, sizeof(detail), "connected with %s", address_format(&stream->partner, partner));
	else
		snprintf(detail, sizeof(detail), strchr(endpoint->host, ':') ? "%s [%s]:%u" : "%s %s:%u",
			 settings->is_server   ? "listening on"
			 : settings->on_demand ? "connects on demand to"
					       : "connecting to",
			 endpoint->host, endpoint->port);
	struct pss4k_link link =
		line_link(stream->line, *stream->failure.message ? stream->failure.message : NULL, detail);
	if (link.state == PSS4K_LINK_WAITING && stream->descriptor >= 0)
		link.state = PSS4K_LINK_UP;
	status->add_link(status, &link);
}
