#include "control/http/connection_limits.h"

#include <event2/buffer.h>
#include <event2/bufferevent.h>
#include <event2/bufferevent_ssl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/socket.h>

#include "base/spare_memory.h"
#include "runtime/storage/timer.h"

#define BEARER_LINE "\nAuthorization: Bearer "

enum {
	PEEKED_BYTES = 8 << 10,
	SMALL_REQUEST_BYTES = 256 << 10,
	MEMORY_CHECK_BYTES = 4 << 20
};

struct connection {
	struct connection_limits *limits;
	struct bufferevent *stream;
	struct evhttp_connection *http; /* NULL until libevent has made it */
	struct event *timer;
	struct text head; /* the first bytes of an anonymous client */
	bool is_trusted, is_held;
	bool is_engineer; /* it may send an image */
	size_t received;  /* since the last answer */
	bool is_paused;
	void (*ended)(void *context);
	void *context;
	TAILQ_ENTRY(connection) link;
};

struct connection_limits {
	struct accounts *accounts;
	SSL_CTX *tls;
	TAILQ_HEAD(, connection) connections; /* the oldest first */
	unsigned count;
	size_t received;                /* by all of them */
	struct connection *favoured[2]; /* by `is_engineer`: the one that is read in any case */
};

static void wind_clock(struct connection *connection)
{
	connection->is_held = false;
	timer_start(connection->timer, SECONDS(connection->is_trusted ? HTTP_REQUEST_SECONDS : HTTP_ANONYMOUS_SECONDS));
}

static void trust(struct connection *connection, enum pss4k_role role)
{
	connection->is_trusted = true;
	connection->is_engineer |= role >= PSS4K_ROLE_ENGINEER;
	evhttp_connection_set_max_body_size(connection->http,
					    connection->is_engineer ? IMAGE_MAX_FILE_SIZE : HTTP_JSON_BODY_BYTES);
	if (!connection->is_held)
		wind_clock(connection);
}

/* Sees the bytes before libevent does, so that a request with a good token may have a large body, whoever sent the one
 * before. */
static void peek(struct evbuffer *input, const struct evbuffer_cb_info *change, void *context)
{
	struct connection *connection = context;
	struct text *head = &connection->head;
	struct evbuffer_ptr start;
	char bytes[PEEKED_BYTES], token[SECRET_TEXT_SIZE] = "";
	if (connection->is_engineer || !change->n_added || head->length >= PEEKED_BYTES ||
	    evbuffer_ptr_set(input, &start, evbuffer_get_length(input) - change->n_added, EVBUFFER_PTR_SET))
		return;
	ssize_t size = evbuffer_copyout_from(input, &start, bytes, MIN(change->n_added, PEEKED_BYTES - head->length));
	text_append_bytes(head, bytes, MAX(size, 0));
	const char *line = strcasestr(text_string(head), BEARER_LINE);
	const char *value = line ? line + strlen(BEARER_LINE) : "";
	size_t length = strcspn(value, "\r\n");
	memcpy(token, value, MIN(length, sizeof(token) - 1));
	struct caller caller;
	if (value[length] && accounts_check_token(connection->limits->accounts, token, "", &caller) &&
	    (!connection->is_trusted || caller.role >= PSS4K_ROLE_ENGINEER))
		trust(connection, caller.role);
}

static bool may_read(struct connection *connection)
{
	struct connection_limits *limits = connection->limits;
	struct connection **favoured = &limits->favoured[connection->is_engineer];
	if (!connection->is_trusted || connection->received <= SMALL_REQUEST_BYTES ||
	    limits->received <= HTTP_MOST_BUFFERED_BYTES)
		return true;
	if (!*favoured)
		*favoured = connection;
	return *favoured == connection;
}

/* libevent goes on reading while it answers, and would keep all that a client sends meanwhile. */
static void count_input(struct evbuffer *input, const struct evbuffer_cb_info *change, void *context)
{
	struct connection *connection = context;
	if (!change->n_added)
		return;
	size_t before = connection->received;
	connection->received += change->n_added;
	connection->limits->received += change->n_added;
	bool is_short = before / MEMORY_CHECK_BYTES != connection->received / MEMORY_CHECK_BYTES &&
			!spare_memory_check(2 * (size_t)MEMORY_CHECK_BYTES, 2 * (size_t)MEMORY_CHECK_BYTES, NULL);
	connection->is_paused = !connection->is_held && !is_short && !may_read(connection);
	if (connection->is_held ? evbuffer_get_length(input) > SMALL_REQUEST_BYTES : connection->is_paused || is_short)
		bufferevent_disable(connection->stream, EV_READ);
	if (is_short && !connection->is_held)
		timer_start(connection->timer, 0);
}

/* The connection's request has been answered, or never will be. */
static void forget_input(struct connection *connection)
{
	struct connection_limits *limits = connection->limits;
	limits->received -= connection->received;
	connection->received = 0;
	connection->is_paused = false;
	text_cut(&connection->head, 0);
	for (size_t index = 0; index < COUNT_OF(limits->favoured); index++)
		if (limits->favoured[index] == connection)
			limits->favoured[index] = NULL;
	struct connection *other;
	TAILQ_FOREACH(other, &limits->connections, link) {
		if (other->is_paused && may_read(other)) {
			other->is_paused = false;
			bufferevent_enable(other->stream, EV_READ);
		}
	}
}

static void time_answer(struct evbuffer *output, const struct evbuffer_cb_info *change, void *context)
{
	struct connection *connection = context;
	if (connection->is_held && change->n_added && connection->limits->accounts)
		timer_start(connection->timer,
			    SECONDS(HTTP_ANSWER_SECONDS + evbuffer_get_length(output) / HTTP_LEAST_BYTES_A_SECOND));
}

static void forget(UNUSED struct evhttp_connection *http, void *context)
{
	struct connection *connection = context;
	TAILQ_REMOVE(&connection->limits->connections, connection, link);
	connection->limits->count--;
	forget_input(connection);
	if (connection->ended)
		connection->ended(connection->context);
	evbuffer_remove_cb(bufferevent_get_input(connection->stream), count_input, connection);
	evbuffer_remove_cb(bufferevent_get_input(connection->stream), peek, connection);
	evbuffer_remove_cb(bufferevent_get_output(connection->stream), time_answer, connection);
	bufferevent_decref(connection->stream);
	event_free(connection->timer);
	text_release(&connection->head);
	free(connection);
}

static void hang_up(struct connection *connection)
{
	struct evhttp_connection *http = connection->http;
	evhttp_connection_set_closecb(http, NULL, NULL);
	forget(http, connection);
	evhttp_connection_free(http);
}

/* The oldest anonymous client gives way, so that idle connections lock nobody out. */
static struct connection *choose_victim(struct connection_limits *limits, struct connection *newest)
{
	struct connection *connection;
	TAILQ_FOREACH(connection, &limits->connections, link)
		if (connection->http && !connection->is_trusted && !connection->is_held)
			return connection;
	return newest;
}

/* libevent 2.1 tells of a new connection only as the argument that it gives to the stream's callbacks. */
static void adopt(struct connection *connection)
{
	struct connection_limits *limits = connection->limits;
	bufferevent_getcb(connection->stream, NULL, NULL, NULL, (void **)&connection->http);
	if (!connection->http) {
		forget(NULL, connection);
		return;
	}
	evhttp_connection_set_closecb(connection->http, forget, connection);
	evbuffer_add_cb(bufferevent_get_input(connection->stream), count_input, connection);
	evbuffer_add_cb(bufferevent_get_input(connection->stream), peek, connection);
	evbuffer_add_cb(bufferevent_get_output(connection->stream), time_answer, connection);
	if (limits->accounts)
		wind_clock(connection);
	else
		trust(connection, PSS4K_ROLE_ADMINISTRATOR);
	if (limits->count > HTTP_MOST_CONNECTIONS)
		hang_up(choose_victim(limits, connection));
}

static void ring(UNUSED evutil_socket_t descriptor, UNUSED short what, void *context)
{
	struct connection *connection = context;
	/* Else the kernel would go on holding what the peer does not take. */
	if (connection->is_held)
		setsockopt(bufferevent_getfd(connection->stream), SOL_SOCKET, SO_LINGER,
			   &(struct linger){ .l_onoff = 1 }, sizeof(struct linger));
	if (connection->http)
		hang_up(connection);
	else
		adopt(connection);
}

static struct bufferevent *make_stream(struct event_base *events, void *context)
{
	struct connection_limits *limits = context;
	struct connection *connection = memory_allocate(1, sizeof(*connection));
	connection->limits = limits;
	connection->stream = limits->tls
				     ? bufferevent_openssl_socket_new(events, -1, SSL_new(limits->tls),
								      BUFFEREVENT_SSL_ACCEPTING, BEV_OPT_CLOSE_ON_FREE)
				     : bufferevent_socket_new(events, -1, BEV_OPT_CLOSE_ON_FREE);
	connection->timer = evtimer_new(events, ring, connection);
	/* Only memory can be lacking. Given NULL, libevent would go on without TLS. */
	if (!connection->stream || !connection->timer)
		abort();
	bufferevent_incref(connection->stream);
	TAILQ_INSERT_TAIL(&limits->connections, connection, link);
	limits->count++;
	event_active(connection->timer, EV_TIMEOUT, 0);
	return connection->stream;
}

struct connection_limits *connection_limits_open(struct evhttp *listener, struct accounts *accounts, SSL_CTX *tls)
{
	struct connection_limits *limits = memory_allocate(1, sizeof(*limits));
	*limits = (struct connection_limits){ accounts, tls };
	TAILQ_INIT(&limits->connections);
	evhttp_set_max_headers_size(listener, HTTP_MOST_HEADER_BYTES);
	evhttp_set_max_body_size(listener, HTTP_ANONYMOUS_BODY_BYTES);
	evhttp_set_timeout(listener, HTTP_IDLE_SECONDS);
	evhttp_set_bevcb(listener, make_stream, limits);
	return limits;
}

void connection_limits_close(struct connection_limits *limits)
{
	for (struct connection *next, *each = limits ? TAILQ_FIRST(&limits->connections) : NULL; each; each = next) {
		next = TAILQ_NEXT(each, link);
		forget(NULL, each);
	}
	free(limits);
}

/* NULL if the peer has gone. */
static struct connection *find(const struct connection_limits *limits, struct evhttp_request *request)
{
	const struct evhttp_connection *http = evhttp_request_get_connection(request);
	struct connection *connection;
	TAILQ_FOREACH(connection, &limits->connections, link)
		if (http && connection->http == http)
			return connection;
	return NULL;
}

static void release(struct evhttp_request *request, void *limits)
{
	struct connection *connection = find(limits, request);
	if (!connection)
		return;
	forget_input(connection);
	wind_clock(connection);
}

void connection_limits_hold(struct connection_limits *limits, struct evhttp_request *request)
{
	struct connection *connection = find(limits, request);
	if (!connection)
		return;
	connection->is_held = true;
	connection->is_paused = false;
	event_del(connection->timer);
	evhttp_request_set_on_complete_cb(request, release, limits);
}

void connection_limits_trust(struct connection_limits *limits, struct evhttp_request *request, enum pss4k_role role)
{
	struct connection *connection = find(limits, request);
	if (connection)
		trust(connection, role);
}

bool connection_limits_watch(struct connection_limits *limits, struct evhttp_request *request,
			     void (*ended)(void *context), void *context)
{
	struct connection *connection = find(limits, request);
	if (!connection)
		return false;
	connection->ended = ended;
	connection->context = context;
	return true;
}

void connection_limits_hang_up(struct connection_limits *limits, struct evhttp_request *request)
{
	struct connection *connection = find(limits, request);
	if (connection)
		hang_up(connection);
}
