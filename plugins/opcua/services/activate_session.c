/* ActivateSession: the client proves that it holds its key, and its user signs in. */
#include <arpa/inet.h>
#include <openssl/crypto.h>

#include "opcua/services/session.h"

enum {
	ANONYMOUS_TOKEN = 321,
	USER_NAME_TOKEN = 324,
	MAX_NAME = 256
};

struct activation {
	struct ua_job job;
	uint8_t token[UA_NONCE_SIZE];
};

static void put_result(struct text *out, struct ua_session *session)
{
	ua_random(session->nonce, sizeof(session->nonce));
	ua_put_bytes(out, (struct ua_bytes){ session->nonce, sizeof(session->nonce) });
	ua_put_u32(out, 0); /* results for software certificates, */
	ua_put_u32(out, 0); /* and their diagnostics */
}

/* A session moves to another channel only with the user that it has. */
static bool may_take(const struct ua_session *session, const struct ua_channel *channel, const struct pss4k_user *user)
{
	if (session->channel == channel)
		return true;
	return session->user && user ? !strcmp(session->user->name, user->name) : session->user == user;
}

static void on_signed_in(void *context, struct pss4k_user *user, UNUSED bool is_throttled)
{
	struct activation *activation = context;
	struct ua_job *job = &activation->job;
	struct ua_server *server = job->server;
	struct text response = ua_job_response(job);
	struct ua_session *session = ua_session_find(
		server, &(struct ua_id){ UA_ID_OPAQUE, .bytes = { activation->token, sizeof(activation->token) } });
	ua_status status = UA_GOOD;
	if (!session || !job->channel)
		status = UA_BAD_SESSION_ID_INVALID;
	else if (!user)
		status = ua_session_rejected(server, UA_BAD_USER_ACCESS_DENIED);
	else if (!may_take(session, job->channel, user))
		status = ua_session_rejected(server, UA_BAD_IDENTITY_TOKEN_REJECTED);
	if (status) {
		server->host->users->sign_out(server->host->users, user);
	} else {
		ua_session_activate(session, job->channel, user);
		put_result(&response, session);
	}
	ua_job_finish(job, status, &response);
}

/* The plain text is a length, the password and the session's last nonce. Leaves the password in `plain`. */
static bool decrypt_password(const struct ua_session *session, struct ua_bytes cipher, struct text *plain)
{
	if (!ua_rsa_decrypt(session->server->store.identity.key, cipher, plain))
		return false;
	struct reader reader = reader_of(plain->bytes, plain->length);
	struct ua_bytes secret = ua_read_string(&reader);
	if (secret.size < UA_NONCE_SIZE)
		return false;
	size_t length = secret.size - UA_NONCE_SIZE;
	if (CRYPTO_memcmp(secret.data + length, session->nonce, UA_NONCE_SIZE) || memchr(secret.data, 0, length))
		return false;
	memmove(plain->bytes, secret.data, length);
	text_cut(plain, length);
	return true;
}

static void begin_sign_in(struct ua_request *request, struct ua_bytes name, const char *password)
{
	char origin[INET6_ADDRSTRLEN];
	const union address *remote = &request->channel->remote;
	bool is_v4 = remote->any.sa_family != AF_INET6;
	inet_ntop(is_v4 ? AF_INET : AF_INET6, is_v4 ? (const void *)&remote->v4.sin_addr : &remote->v6.sin6_addr,
		  origin, sizeof(origin));
	struct activation *activation = ua_job_create(request->server, request, sizeof(*activation));
	memcpy(activation->token, request->session->token, sizeof(activation->token));
	struct pss4k_users *users = request->server->host->users;
	users->sign_in(users, arena_copy(&activation->job.arena, name.data, name.size), password, origin, on_signed_in,
		       activation);
}

static ua_status activate_user(struct ua_request *request, struct reader token)
{
	ua_read_string(&token); /* the policy's name, which says no more than the token's type */
	struct ua_bytes name = ua_read_string(&token), cipher = ua_read_string(&token);
	struct ua_bytes algorithm = ua_read_string(&token);
	if (!request->channel->certificate) {
		ua_channel_report_problem(request->channel, &request->server->refused,
					  "a user needs Sign or SignAndEncrypt");
		return UA_BAD_IDENTITY_TOKEN_REJECTED;
	}
	if (token.failed || !name.size || name.size > MAX_NAME || memchr(name.data, 0, name.size) ||
	    !ua_bytes_are(algorithm, UA_ENCRYPTION_ALGORITHM))
		return UA_BAD_IDENTITY_TOKEN_INVALID;
	struct text password = { 0 };
	bool is_read = decrypt_password(request->session, cipher, &password);
	if (is_read)
		begin_sign_in(request, name, password.bytes);
	ua_wipe(&password);
	return is_read ? UA_GOOD_COMPLETES_ASYNCHRONOUSLY : UA_BAD_IDENTITY_TOKEN_INVALID;
}

static ua_status activate_anonymous(struct ua_request *request)
{
	if (request->server->settings->anonymous != UA_ANONYMOUS_READ) {
		ua_channel_report_problem(request->channel, &request->server->refused,
					  "the project allows no anonymous session");
		return UA_BAD_IDENTITY_TOKEN_REJECTED;
	}
	if (!may_take(request->session, request->channel, NULL))
		return UA_BAD_IDENTITY_TOKEN_REJECTED;
	ua_session_activate(request->session, request->channel, NULL);
	put_result(&request->out, request->session);
	return UA_GOOD;
}

static ua_status activate(struct ua_request *request)
{
	const struct ua_session *session = request->session;
	struct reader *in = &request->in;
	ua_read_string(in); /* the signature's algorithm, of which the policy has only one */
	struct ua_bytes signature = ua_read_string(in);
	for (uint32_t count = ua_read_count(in); count; count--) { /* software certificates */
		ua_read_string(in);
		ua_read_string(in);
	}
	ua_skip_strings(in); /* locales */
	struct ua_object token = ua_read_object(in);
	if (in->failed)
		return UA_BAD_DECODING_ERROR;
	if (request->channel->certificate != session->certificate || request->channel->mode != session->mode)
		return UA_BAD_SECURITY_CHECKS_FAILED;
	if (session->certificate &&
	    !ua_rsa_verify(session->certificate->key, request->server->store.identity.certificate->der,
			   (struct ua_bytes){ session->nonce, sizeof(session->nonce) }, signature))
		return UA_BAD_APPLICATION_SIGNATURE_INVALID;
	if (token.encoding == USER_NAME_TOKEN)
		return activate_user(request, token.body);
	return !token.encoding || token.encoding == ANONYMOUS_TOKEN ? activate_anonymous(request)
								    : UA_BAD_IDENTITY_TOKEN_INVALID;
}

ua_status ua_activate_session(struct ua_request *request)
{
	ua_status status = activate(request);
	return UA_IS_BAD(status) ? ua_session_rejected(request->server, status) : status;
}
