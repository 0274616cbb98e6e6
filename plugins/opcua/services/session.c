#include "opcua/services/session.h"

#include <openssl/crypto.h>
#include <stdlib.h>

#include "opcua/services/publisher.h"
#include "opcua/services/server.h"

enum {
	MIN_TIMEOUT_MS = 1000,
	DEFAULT_TIMEOUT_MS = 60000,
	MAX_TIMEOUT_MS = 3600000,
};

/* A full server closes a session of lower priority to make room for a new one. */
enum session_priority {
	NOT_ACTIVATED,
	WITHOUT_CHANNEL,
	IN_USE,
	TRUSTED /* added to the others */
};

struct application {
	struct ua_bytes uri, url, nonce, certificate;
	double timeout_ms;
	uint32_t max_response;
};

struct ua_session *ua_session_find(struct ua_server *server, const struct ua_id *token)
{
	struct ua_session *session;
	if (token->kind != UA_ID_OPAQUE || token->bytes.size != sizeof(session->token))
		return NULL;
	LIST_FOREACH(session, &server->sessions, link)
		if (!CRYPTO_memcmp(session->token, token->bytes.data, sizeof(session->token)))
			return session;
	return NULL;
}

static void leave_channel(struct ua_session *session, ua_status status)
{
	if (!session->channel)
		return;
	ua_publisher_refuse_all(session->publisher, status);
	session->channel->session_count -= session->is_active;
	session->channel = NULL;
}

void ua_session_detach(struct ua_session *session)
{
	leave_channel(session, UA_BAD_SECURE_CHANNEL_CLOSED);
}

static void set_user(struct ua_session *session, struct pss4k_user *user)
{
	struct pss4k_users *users = session->server->host->users;
	if (session->user)
		users->sign_out(users, session->user);
	session->user = user;
}

void ua_session_destroy(struct ua_session *session)
{
	leave_channel(session, UA_BAD_SESSION_CLOSED);
	ua_publisher_destroy(session->publisher);
	for (size_t i = 0; i < COUNT_OF(session->continuations); i++)
		free(session->continuations[i]);
	set_user(session, NULL);
	ua_certificate_release(session->certificate);
	session->server->space.counts[UA_COUNT_SESSIONS]--;
	LIST_REMOVE(session, link);
	free(session);
}

void ua_session_activate(struct ua_session *session, struct ua_channel *channel, struct pss4k_user *user)
{
	bool has_moved = session->channel != channel;
	if (has_moved)
		ua_session_detach(session);
	channel->session_count += has_moved || !session->is_active;
	session->channel = channel;
	session->is_active = true;
	session->last_received_ns = clock_monotonic_ns();
	set_user(session, user);
}

bool ua_session_supervise(struct ua_session *session, int64_t now_ns)
{
	struct pss4k_users *users = session->server->host->users;
	bool has_timed_out = now_ns - session->last_received_ns > session->timeout_ns;
	if (has_timed_out || (session->user && !users->is_signed_in(users, session->user))) {
		session->server->space.counts[has_timed_out ? UA_COUNT_SESSION_TIMEOUTS : UA_COUNT_SESSION_ABORTS]++;
		ua_session_destroy(session);
		return false;
	}
	ua_publisher_supervise(session->publisher, now_ns);
	return true;
}

bool ua_session_may_write(const struct ua_session *session)
{
	return session->user && session->user->role >= PSS4K_ROLE_OPERATOR;
}

static unsigned priority_of(const struct ua_session *session)
{
	unsigned use = !session->is_active ? NOT_ACTIVATED : session->channel ? IN_USE : WITHOUT_CHANNEL;
	return use + (session->certificate ? TRUSTED : 0);
}

static bool make_room(struct ua_server *server, bool is_trusted)
{
	if (server->space.counts[UA_COUNT_SESSIONS] < server->settings->max_sessions)
		return true;
	struct ua_session *session, *victim = NULL;
	LIST_FOREACH(session, &server->sessions, link)
		if (!victim || priority_of(session) <= priority_of(victim))
			victim = session;
	if (!victim || priority_of(victim) >= (unsigned)(IN_USE + (is_trusted ? TRUSTED : 0)))
		return false;
	server->space.counts[UA_COUNT_SESSION_ABORTS]++;
	ua_session_destroy(victim);
	return true;
}

static struct application read_application(struct reader *in)
{
	struct application client = { .uri = ua_read_string(in) };
	ua_read_string(in);    /* its product, */
	ua_read_localized(in); /* name, */
	read_le32(in);         /* type, */
	ua_read_string(in);    /* gateway, */
	ua_read_string(in);    /* discovery profile */
	ua_skip_strings(in);   /* and discovery URLs */
	ua_read_string(in);    /* the server behind a gateway */
	client.url = ua_read_string(in);
	ua_read_string(in); /* the session's name */
	client.nonce = ua_read_string(in);
	client.certificate = ua_read_string(in);
	client.timeout_ms = ua_read_double(in);
	client.max_response = read_le32(in);
	return client;
}

static ua_status check_application(struct ua_channel *channel, const struct application *client)
{
	char uri[128];
	struct transient_diagnostic *refused = &channel->server->refused;
	if (!ua_mode_is_offered(channel->server->settings, channel->mode)) {
		ua_channel_report_problem(channel, refused, "the project allows no session without security");
		return UA_BAD_SECURITY_POLICY_REJECTED;
	}
	if (!channel->certificate)
		return UA_GOOD;
	if (client->nonce.size < UA_NONCE_SIZE)
		return UA_BAD_NONCE_INVALID;
	if (!ua_bytes_equal(ua_certificate_leaf(client->certificate), channel->certificate->der))
		return UA_BAD_SECURITY_CHECKS_FAILED;
	if (ua_bytes_are(client->uri, channel->certificate->uri))
		return UA_GOOD;
	ua_channel_report_problem(channel, refused, "its application URI is '%s', but its certificate names '%s'",
				  ua_printable(client->uri, uri, sizeof(uri)), channel->certificate->uri);
	return UA_BAD_CERTIFICATE_URI_INVALID;
}

static struct ua_session *add_session(struct ua_channel *channel, const struct application *client)
{
	struct ua_server *server = channel->server;
	struct ua_session *session = memory_allocate(1, sizeof(*session));
	double timeout_ms = client->timeout_ms > 0 ? client->timeout_ms : DEFAULT_TIMEOUT_MS;
	*session = (struct ua_session){ .server = server,
					.channel = channel,
					.quota = channel->certificate ? &server->trusted_quota : &server->open_quota,
					.id = ua_server_next_number(server),
					.mode = channel->mode,
					.certificate = ua_certificate_hold(channel->certificate),
					.timeout_ns = MS(ua_clamp(timeout_ms, MIN_TIMEOUT_MS, MAX_TIMEOUT_MS)),
					.last_received_ns = clock_monotonic_ns(),
					.max_response = client->max_response };
	session->publisher = ua_publisher_create(session);
	ua_random(session->token, sizeof(session->token));
	ua_random(session->nonce, sizeof(session->nonce));
	LIST_INSERT_HEAD(&server->sessions, session, link);
	server->space.counts[UA_COUNT_SESSIONS]++;
	server->space.counts[UA_COUNT_ALL_SESSIONS]++;
	ua_server_start_housekeeping(server);
	return session;
}

static bool put_signature(struct ua_request *request, const struct application *client)
{
	uint8_t signature[UA_MAX_RSA_SIZE] = { 0 };
	EVP_PKEY *key = request->server->store.identity.key;
	const struct ua_certificate *certificate = request->channel->certificate;
	bool done = !certificate || ua_rsa_sign(key, certificate->der, client->nonce, signature);
	ua_put_string(&request->out, certificate ? UA_SIGNATURE_ALGORITHM : NULL);
	ua_put_bytes(&request->out, (struct ua_bytes){ certificate ? signature : NULL, ua_rsa_size(key) });
	return done;
}

ua_status ua_create_session(struct ua_request *request)
{
	struct ua_server *server = request->server;
	struct application client = read_application(&request->in);
	ua_status status = request->in.failed ? UA_BAD_DECODING_ERROR : check_application(request->channel, &client);
	if (status)
		return ua_session_rejected(server, status);
	if (!make_room(server, request->channel->certificate)) {
		ua_channel_report_problem(request->channel, &server->refused, "all %d sessions are in use",
					  (int)server->settings->max_sessions);
		return ua_session_rejected(server, UA_BAD_TOO_MANY_SESSIONS);
	}
	const struct ua_session *session = add_session(request->channel, &client);
	struct text *out = &request->out;
	ua_put_id(out, &(struct ua_id){ .space = UA_OWN_SPACE, .number = session->id });
	ua_put_id(out, &(struct ua_id){ UA_ID_OPAQUE, .bytes = { session->token, sizeof(session->token) } });
	ua_put_double(out, (double)session->timeout_ns / MS(1));
	ua_put_bytes(out, (struct ua_bytes){ session->nonce, sizeof(session->nonce) });
	ua_put_bytes(out, server->store.identity.certificate->der);
	ua_put_endpoints(request, client.url);
	ua_put_u32(out, 0); /* software certificates */
	bool is_signed = put_signature(request, &client);
	ua_put_u32(out, UA_MAX_MESSAGE);
	return is_signed ? UA_GOOD : UA_BAD_INTERNAL_ERROR;
}

ua_status ua_session_rejected(struct ua_server *server, ua_status status)
{
	bool is_security = status != UA_BAD_TOO_MANY_SESSIONS && status != UA_BAD_DECODING_ERROR;
	server->space.counts[UA_COUNT_REJECTED_SESSIONS]++;
	server->space.counts[UA_COUNT_SECURITY_REJECTIONS] += is_security;
	server->errors++;
	return status;
}

/* Subscriptions cannot be transferred, so they end with the session whatever the client asks. */
ua_status ua_close_session(struct ua_request *request)
{
	ua_session_destroy(request->session);
	return UA_GOOD;
}
