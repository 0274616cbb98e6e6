/* OpenSecureChannel: checks the client's certificate, and issues and renews tokens. */
#include "opcua/transport/channel.h"
#include "opcua/transport/message_header.h"

/* A token outlasts its lifetime by a quarter, and by at least this, for the sake of a slow client. */
#define MIN_GRACE_NS SECONDS(5)

enum {
	OPEN_REQUEST = 446,
	OPEN_RESPONSE = 449,
	REQUEST_ISSUE = 0,
	REQUEST_RENEW = 1,
	MIN_LIFETIME_MS = 1000,
	MAX_LIFETIME_MS = 3600000,
};

struct open_request {
	struct ua_certificate *certificate; /* NULL for the policy None */
	uint32_t channel_id, sequence_number, type, mode, lifetime_ms;
	struct ua_reply_to reply_to;
	struct ua_bytes nonce;
};

static bool refuse(struct ua_channel *channel, ua_status status, const char *reason)
{
	ua_channel_report_problem(channel, &channel->server->refused, "%s", reason);
	ua_channel_end(channel, status, reason);
	return false;
}

static bool reject(struct ua_channel *channel, struct ua_bytes chain)
{
	char origin[ADDRESS_TEXT_SIZE];
	struct ua_server *server = channel->server;
	const struct ua_certificate *certificate =
		ua_trust_reject(&server->store.trust, chain, address_format(&channel->remote, origin));
	if (!certificate)
		return refuse(channel, UA_BAD_SECURITY_CHECKS_FAILED, "the client's certificate is malformed");
	ua_channel_report_problem(channel, &server->untrusted, "the certificate %s of '%s' is not trusted",
				  certificate->thumbprint, certificate->name);
	ua_channel_end(channel, UA_BAD_SECURITY_CHECKS_FAILED, "the client's certificate is not trusted");
	return false;
}

/* All this comes before any work with the private key. */
static bool check_header(struct ua_channel *channel, struct reader *header, struct open_request *open_request)
{
	struct ua_server *server = channel->server;
	open_request->channel_id = read_le32(header);
	struct ua_bytes policy = ua_read_string(header), chain = ua_read_string(header);
	struct ua_bytes thumbprint = ua_read_string(header);
	if (header->failed)
		return refuse(channel, UA_BAD_DECODING_ERROR, "the security header is malformed");
	if (ua_bytes_are(policy, UA_POLICY_NONE))
		return true;
	if (!ua_bytes_are(policy, UA_POLICY_SECURE))
		return refuse(channel, UA_BAD_SECURITY_POLICY_REJECTED, "the security policy is not Basic256Sha256");
	open_request->certificate = ua_trust_find(&server->store.trust, chain);
	if (!open_request->certificate)
		return reject(channel, chain);
	if (!ua_certificate_is_current(open_request->certificate, server->host->wall_ns(server->host)))
		return refuse(channel, UA_BAD_CERTIFICATE_TIME_INVALID,
			      "by the device's clock, the client's certificate has expired or is not yet valid");
	const struct ua_bytes own = { server->store.identity.certificate->digest, UA_THUMBPRINT_SIZE };
	return ua_bytes_equal(thumbprint, own) ||
	       refuse(channel, UA_BAD_CERTIFICATE_INVALID, "the client expects another certificate of this server");
}

static bool read_request(struct ua_channel *channel, struct reader body, struct open_request *open_request)
{
	struct ua_id token;
	if (body.failed)
		return refuse(channel, UA_BAD_SECURITY_CHECKS_FAILED, "the request is wrongly encrypted or signed");
	open_request->sequence_number = read_le32(&body);
	open_request->reply_to.request_id = read_le32(&body);
	uint32_t service = ua_read_request_header(&body, &open_request->reply_to, &token);
	read_le32(&body); /* the protocol's version */
	open_request->type = read_le32(&body);
	open_request->mode = read_le32(&body);
	open_request->nonce = ua_read_string(&body);
	open_request->lifetime_ms = read_le32(&body);
	return (!body.failed && service == OPEN_REQUEST) ||
	       refuse(channel, UA_BAD_DECODING_ERROR, "the OpenSecureChannel request is malformed");
}

static bool check_request(struct ua_channel *channel, const struct open_request *open_request)
{
	bool is_open = channel->state == UA_CHANNEL_OPEN;
	if (open_request->type != (is_open ? REQUEST_RENEW : REQUEST_ISSUE))
		return refuse(channel, UA_BAD_REQUEST_TYPE_INVALID, "a channel is issued once, and then renewed");
	if (is_open && (open_request->channel_id != channel->id || open_request->certificate != channel->certificate ||
			open_request->mode != channel->mode))
		return refuse(channel, UA_BAD_SECURITY_CHECKS_FAILED, "a renewal must not change the channel");
	if (open_request->certificate ? open_request->mode == UA_MODE_NONE ||
						!ua_mode_is_offered(channel->server->settings, open_request->mode)
				      : open_request->mode != UA_MODE_NONE)
		return refuse(channel, UA_BAD_SECURITY_MODE_REJECTED, "the security mode is not offered");
	if (open_request->certificate && open_request->nonce.size != UA_NONCE_SIZE)
		return refuse(channel, UA_BAD_NONCE_INVALID, "the nonce does not have 32 bytes");
	return ua_channel_accept_sequence(channel, open_request->sequence_number);
}

static size_t put_header(struct ua_channel *channel)
{
	struct text *out = &channel->output;
	const struct ua_certificate *client = channel->certificate;
	size_t start = ua_channel_begin_chunk(channel, "OPNF");
	ua_put_u32(out, channel->id);
	ua_put_string(out, client ? UA_POLICY_SECURE : UA_POLICY_NONE);
	ua_put_bytes(out, client ? channel->server->store.identity.certificate->der : (struct ua_bytes){ 0 });
	ua_put_bytes(out, (struct ua_bytes){ client ? client->digest : NULL, UA_THUMBPRINT_SIZE });
	return start;
}

static bool respond(struct ua_channel *channel, const struct open_request *open_request, uint32_t token_id,
		    const uint8_t *nonce)
{
	struct text *out = &channel->output;
	size_t start = put_header(channel), clear = out->length - start;
	ua_channel_put_sequence(channel, open_request->reply_to.request_id);
	ua_put_response_header(out, channel->server, OPEN_RESPONSE, &open_request->reply_to, UA_GOOD);
	ua_put_u32(out, 0);
	ua_put_u32(out, channel->id);
	ua_put_u32(out, token_id);
	ua_put_u64(out, (uint64_t)ua_server_time(channel->server));
	ua_put_u32(out, open_request->lifetime_ms);
	ua_put_bytes(out, (struct ua_bytes){ nonce, channel->certificate ? UA_NONCE_SIZE : 0 });
	bool done = channel->certificate ? ua_secure_chunk_rsa(out, start, clear, channel->server->store.identity.key,
							       channel->certificate->key)
					 : ua_secure_chunk(out, start, clear, UA_MODE_NONE, NULL);
	if (!done)
		text_cut(out, start);
	return done;
}

static void issue_token(struct ua_channel *channel, struct open_request *open_request)
{
	bool is_renewal = channel->state == UA_CHANNEL_OPEN;
	if (!is_renewal) {
		channel->certificate = ua_certificate_hold(open_request->certificate);
		channel->mode = open_request->mode;
		channel->state = UA_CHANNEL_OPEN;
	}
	open_request->lifetime_ms =
		(uint32_t)ua_clamp(open_request->lifetime_ms ?: MAX_LIFETIME_MS, MIN_LIFETIME_MS, MAX_LIFETIME_MS);
	int64_t lifetime_ns = MS(open_request->lifetime_ms);
	if (channel->next_token.id) /* the client has it, and may use it until this response arrives */
		channel->token = channel->next_token;
	struct ua_token *token = is_renewal ? &channel->next_token : &channel->token;
	token->id = ua_server_next_number(channel->server);
	token->lifetime_end_ns = clock_monotonic_ns() + lifetime_ns;
	token->expiry_ns = token->lifetime_end_ns + (lifetime_ns / 4 > MIN_GRACE_NS ? lifetime_ns / 4 : MIN_GRACE_NS);
	uint8_t nonce[UA_NONCE_SIZE];
	ua_random(nonce, sizeof(nonce));
	bool has_keys = !channel->certificate || (ua_derive_keys(nonce, open_request->nonce.data, &token->client) &&
						  ua_derive_keys(open_request->nonce.data, nonce, &token->server));
	if (!has_keys || !respond(channel, open_request, token->id, nonce))
		refuse(channel, UA_BAD_INTERNAL_ERROR, "the channel cannot be secured");
}

void ua_channel_open(struct ua_channel *channel, struct ua_bytes chunk)
{
	struct open_request open_request = { 0 };
	struct reader rest = reader_of(chunk.data, chunk.size);
	read_le64(&rest); /* its kind and size */
	if (!check_header(channel, &rest, &open_request))
		return;
	struct text plain = { 0 };
	if (open_request.certificate)
		rest = ua_verify_chunk_rsa(chunk, chunk.size - rest.left, channel->server->store.identity.key,
					   open_request.certificate->key, &plain);
	if (read_request(channel, rest, &open_request) && check_request(channel, &open_request))
		issue_token(channel, &open_request);
	ua_wipe(&plain);
}
