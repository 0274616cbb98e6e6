/*
 * The OPC UA server from its bytes to its subscriptions. If the first byte is 0, the rest is a new connection's stream.
 * Else it picks the security mode of an operator's session, and records follow: an action, a length and a body.
 */
#include <assert.h>
#include <openssl/evp.h>
#include <stdlib.h>
#include <unistd.h>

#include "fuzz.h"
#include "opcua/services/publisher.h"
#include "opcua/services/server.h"
#include "opcua/services/subscription.h"
#include "opcua_host.h"
#include "rig.h"

/* Any other action is a request. The length's lowest bit is that of its encoding, and the others count words. */
enum action {
	RENEW = 250, /* of these two, only an input's first is done, since RSA is slow */
	SIGN_IN,
	ANSWER,
	TICK,
	CHANGE,
	STREAM
};

enum {
	FIRST_SERVICE = 400,
	CREATE_SESSION = 461,
	ACTIVATE_SESSION = 467,
	USER_NAME_TOKEN = 324,
	CLEAR_SIZE = 16,
	MAX_RECORDS = 64
};

static struct ua_identity identity;

static void make_identity(void)
{
	char directory[] = "/tmp/pss4k-fuzz-XXXXXX";
	struct arena arena = { 0 };
	if (!mkdtemp(directory) || !ua_identity_load(&identity, directory, "plc1", NULL))
		abort();
	unlink(arena_format(&arena, "%s/server.key", directory));
	unlink(arena_format(&arena, "%s/server.der", directory));
	rmdir(directory);
	arena_release(&arena);
}

static void ignore(UNUSED void *context)
{
}

/* Whatever the server sends is a row of whole chunks of the agreed size. */
static void drain(struct ua_channel *channel)
{
	struct reader output = reader_of(text_string(&channel->output), channel->output.length);
	while (output.left) {
		read_le32(&output);
		uint32_t size = read_le32(&output);
		read_bytes(&output, size - 8);
		assert(!output.failed && (size <= channel->send_chunk || size < UA_MIN_CHUNK));
	}
	text_cut(&channel->output, 0);
}

static void feed(struct ua_channel *channel, struct ua_bytes bytes)
{
	text_append_bytes(&channel->input, bytes.data, bytes.size);
	while (ua_channel_has_chunk(channel))
		ua_channel_step(channel);
}

static void request(struct ua_channel *channel, uint32_t service, struct ua_bytes body)
{
	const struct ua_session *session = LIST_FIRST(&channel->server->sessions);
	struct text chunk = { 0 };
	text_append(&chunk, "MSGF");
	const uint32_t header[] = { 0, channel->id, channel->token.id, channel->received_number + 1,
				    channel->received_number };
	for (size_t i = 0; i < COUNT_OF(header); i++)
		ua_put_u32(&chunk, header[i]);
	ua_put_standard_id(&chunk, service);
	ua_put_id(&chunk, &(struct ua_id){ UA_ID_OPAQUE, .bytes = { session ? session->token : NULL, UA_NONCE_SIZE } });
	text_append_bytes(&chunk, (uint8_t[27]){ 0 }, 27);
	text_append_bytes(&chunk, body.data, body.size);
	ua_secure_chunk(&chunk, 0, CLEAR_SIZE, channel->mode, &channel->token.client);
	feed(channel, ua_bytes_in(&chunk));
	text_release(&chunk);
}

static void open_session(struct ua_channel *channel, enum ua_mode mode)
{
	static struct pss4k_user user = { "anna", "", PSS4K_ROLE_OPERATOR };
	channel->state = UA_CHANNEL_OPEN;
	channel->mode = mode;
	channel->token = (struct ua_token){ 1, NEVER };
	channel->send_chunk = UA_MIN_CHUNK;
	request(channel, CREATE_SESSION, (struct ua_bytes){ (uint8_t[64]){ 0 }, 64 });
	ua_session_activate(LIST_FIRST(&channel->server->sessions), channel, &user);
}

/* From now on the client is a trusted one. It has the server's own key. */
static void certify(struct ua_channel *channel, struct ua_session *session)
{
	ua_trust_add(&channel->server->store.trust, identity.certificate, NULL);
	channel->certificate = ua_certificate_hold(identity.certificate);
	session->certificate = ua_certificate_hold(identity.certificate);
}

static void renew(struct ua_channel *channel, struct ua_bytes body)
{
	struct text chunk = { 0 };
	text_append(&chunk, "OPNF");
	ua_reserve(&chunk);
	ua_put_u32(&chunk, channel->id);
	ua_put_string(&chunk, UA_POLICY_SECURE);
	ua_put_bytes(&chunk, identity.certificate->der);
	ua_put_bytes(&chunk, (struct ua_bytes){ identity.certificate->digest, UA_THUMBPRINT_SIZE });
	size_t clear = chunk.length;
	ua_put_u32(&chunk, channel->received_number + 1);
	ua_put_u32(&chunk, 0);
	text_append_bytes(&chunk, body.data, body.size);
	ua_secure_chunk_rsa(&chunk, 0, clear, identity.key, identity.key);
	feed(channel, ua_bytes_in(&chunk));
	text_release(&chunk);
}

/* `secret` should be a length and a password. The session's nonce is added. */
static void put_secret(struct text *out, const struct ua_session *session, struct ua_bytes secret)
{
	struct text plain = { 0 };
	text_append_bytes(&plain, secret.data, secret.size);
	text_append_bytes(&plain, session->nonce, UA_NONCE_SIZE);
	while (plain.length % (ua_rsa_size(identity.key) - UA_OAEP_OVERHEAD))
		ua_put_u8(&plain, 0);
	size_t place = ua_reserve(out);
	ua_rsa_encrypt(identity.key, ua_bytes_in(&plain), out);
	ua_patch_length(out, place);
	text_release(&plain);
}

static void sign_in(struct ua_channel *channel, const struct ua_session *session, struct ua_bytes secret)
{
	uint8_t signature[UA_MAX_RSA_SIZE];
	struct text body = { 0 };
	ua_rsa_sign(identity.key, identity.certificate->der, (struct ua_bytes){ session->nonce, UA_NONCE_SIZE },
		    signature);
	ua_put_string(&body, UA_SIGNATURE_ALGORITHM);
	ua_put_bytes(&body, (struct ua_bytes){ signature, ua_rsa_size(identity.key) });
	ua_put_u64(&body, 0); /* no software certificates, and no locales */
	size_t token = ua_begin_object(&body, USER_NAME_TOKEN);
	ua_put_string(&body, UA_PASSWORD_POLICY);
	ua_put_string(&body, "ben");
	put_secret(&body, session, secret);
	ua_put_string(&body, UA_ENCRYPTION_ALGORITHM);
	ua_patch_length(&body, token);
	request(channel, ACTIVATE_SESSION, ua_bytes_in(&body));
	text_release(&body);
}

static void use_key(struct ua_channel *channel, enum action action, struct ua_bytes body)
{
	struct ua_session *session = LIST_FIRST(&channel->server->sessions);
	if (!session || channel->certificate)
		return;
	certify(channel, session);
	if (action == RENEW)
		renew(channel, body);
	else
		sign_in(channel, session, body);
}

/* As if each interval had passed. */
static void tick(struct ua_server *server)
{
	struct ua_session *session;
	LIST_FOREACH(session, &server->sessions, link) {
		for (struct ua_subscription *one = LIST_FIRST(&session->publisher->subscriptions); one;
		     one = LIST_NEXT(one, link)) {
			if (one->has_expired)
				continue;
			struct ua_group *group;
			LIST_FOREACH(group, &one->sampler.groups, link)
				group->due_ns = 0;
			one->due_ns = session->quota->limiter.within_share_ns = 0;
			one->timer.callback(one);
		}
	}
}

static void run_records(struct ua_channel *channel, struct reader input)
{
	for (int i = 0; i < MAX_RECORDS && input.left && channel->state != UA_CHANNEL_ENDED; i++) {
		uint8_t action = read_u8(&input), length = read_u8(&input);
		size_t size = 4 * (size_t)(length >> 1);
		struct reader body = read_part(&input, size < input.left ? size : input.left);
		if (action == ANSWER)
			opcua_host_answer();
		else if (action == RENEW || action == SIGN_IN)
			use_key(channel, action, (struct ua_bytes){ body.at, body.left });
		else if (action == TICK)
			tick(channel->server);
		else if (action == CHANGE)
			opcua_host_change();
		else if (action == STREAM)
			feed(channel, (struct ua_bytes){ body.at, body.left });
		else
			request(channel, FIRST_SERVICE + 2 * action + length % 2,
				(struct ua_bytes){ body.at, body.left });
		drain(channel);
	}
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	if (!size)
		return 0;
	if (!identity.key)
		make_identity();
	struct rig *rig =
		rig_create(&pss4k_descriptor, data[0] & 4 ? "{anonymous: read, max_sessions: 2, time_as: duration}"
							  : "{anonymous: read, max_items: 20}");
	rig_start_host(rig);
	opcua_host_complete(rig->host);
	struct ua_server *server = ua_server_create(section_settings(rig->section), rig->host);
	EVP_PKEY_up_ref(identity.key);
	server->store.identity = (struct ua_identity){ identity.key, ua_certificate_hold(identity.certificate) };
	server->last_number = 0;
	struct ua_channel *channel = ua_channel_create(server, ignore, NULL);
	if (data[0] % 4) {
		open_session(channel, data[0] % 4);
		run_records(channel, reader_of(data + 1, size - 1));
	} else {
		feed(channel, (struct ua_bytes){ data + 1, size - 1 });
		drain(channel);
	}
	ua_channel_destroy(channel);
	opcua_host_answer();
	while (!LIST_EMPTY(&server->sessions))
		ua_session_destroy(LIST_FIRST(&server->sessions)); /* NOLINT(clang-analyzer-unix.Malloc) */
	assert(!server->open_quota.items && !server->open_quota.bytes && !server->trusted_quota.items &&
	       !server->trusted_quota.bytes && !server->space.counts[UA_COUNT_SUBSCRIPTIONS]);
	ua_server_destroy(server);
	opcua_host_reset();
	rig_destroy(rig);
	return 0;
}
