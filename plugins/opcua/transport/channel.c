#include "opcua/transport/channel.h"

#include <openssl/crypto.h>
#include <stdlib.h>

#define OPENING_TIMEOUT_NS SECONDS(10)
/* A sequence number may wrap once it is this close to the end, and then starts below the same. */
#define WRAP_MARGIN 1024U

enum {
	HEADER_SIZE = 8,
	CLEAR_SIZE = HEADER_SIZE + 8, /* with the IDs of the channel and the token */
	SEQUENCE_SIZE = 8,
	CONGESTION_SIZE = 1 << 20,
};

bool ua_mode_is_offered(const struct ua_settings *settings, enum ua_mode mode)
{
	if (mode == UA_MODE_ENCRYPT || settings->require_encryption)
		return mode == UA_MODE_ENCRYPT;
	return mode == UA_MODE_SIGN || (mode == UA_MODE_NONE && settings->anonymous == UA_ANONYMOUS_READ);
}

struct ua_channel *ua_channel_create(struct ua_server *server, pss4k_callback *wake, void *context)
{
	struct ua_channel *channel = memory_allocate(1, sizeof(*channel));
	*channel = (struct ua_channel){ .server = server,
					.wake = wake,
					.context = context,
					.id = ua_server_next_number(server),
					.created_ns = clock_monotonic_ns(),
					.receive_chunk = UA_MIN_CHUNK };
	LIST_INSERT_HEAD(&server->channels, channel, link);
	return channel;
}

void ua_channel_destroy(struct ua_channel *channel)
{
	channel->state = UA_CHANNEL_ENDED;
	channel->server->channel_events->closed(channel);
	LIST_REMOVE(channel, link);
	ua_certificate_release(channel->certificate);
	text_release(&channel->input);
	text_release(&channel->output);
	text_release(&channel->message);
	OPENSSL_cleanse(channel, sizeof(*channel));
	free(channel);
}

size_t ua_channel_begin_chunk(struct ua_channel *channel, const char kind[4])
{
	size_t start = channel->output.length;
	text_append_bytes(&channel->output, kind, 4);
	ua_reserve(&channel->output);
	return start;
}

static void end_plain_chunk(struct ua_channel *channel, size_t start)
{
	ua_secure_chunk(&channel->output, start, HEADER_SIZE, UA_MODE_NONE, NULL);
}

void ua_channel_end(struct ua_channel *channel, ua_status status, const char *reason)
{
	if (channel->state == UA_CHANNEL_ENDED)
		return;
	size_t start = ua_channel_begin_chunk(channel, "ERRF");
	ua_put_u32(&channel->output, status);
	ua_put_string(&channel->output, reason);
	end_plain_chunk(channel, start);
	channel->state = UA_CHANNEL_ENDED;
	channel->server->errors++;
	channel->wake(channel->context);
}

void ua_channel_report_problem(struct ua_channel *channel, struct transient_diagnostic *transient, const char *format,
			       ...)
{
	char peer[ADDRESS_TEXT_SIZE];
	struct text reason = { 0 };
	va_list arguments;
	va_start(arguments, format);
	text_vprintf(&reason, format, arguments);
	va_end(arguments);
	transient_diagnostic_raise(transient, "%s %s: %s",
				   transient == &channel->server->dropped ? "dropped" : "refused",
				   address_format(&channel->remote, peer), text_string(&reason));
	text_release(&reason);
}

void ua_channel_drop(struct ua_channel *channel, ua_status status, const char *reason)
{
	ua_channel_report_problem(channel, &channel->server->dropped, "%s", reason);
	ua_channel_end(channel, status, reason);
}

static uint32_t chunk_size_for(uint32_t offered)
{
	return offered < UA_MAX_CHUNK ? offered : UA_MAX_CHUNK;
}

static void take_hello(struct ua_channel *channel, struct reader hello)
{
	read_le32(&hello); /* any version can speak version 0 */
	channel->send_chunk = chunk_size_for(read_le32(&hello));
	uint32_t receive_chunk = chunk_size_for(read_le32(&hello));
	channel->send_message = read_le32(&hello);
	channel->send_chunk_count = read_le32(&hello);
	if (ua_read_string(&hello).size > UA_MAX_PATH)
		return ua_channel_drop(channel, UA_BAD_TCP_ENDPOINT_URL_INVALID, "the URL has more than 4096 bytes");
	if (hello.failed)
		return ua_channel_drop(channel, UA_BAD_DECODING_ERROR, "the Hello is malformed");
	if (channel->send_chunk < UA_MIN_CHUNK || receive_chunk < UA_MIN_CHUNK)
		return ua_channel_drop(channel, UA_BAD_TCP_NOT_ENOUGH_RESOURCES, "a buffer has less than 8192 bytes");
	channel->receive_chunk = receive_chunk;
	channel->state = UA_CHANNEL_ACKNOWLEDGED;
	const uint32_t fields[] = { 0, receive_chunk, channel->send_chunk, UA_MAX_MESSAGE, UA_MAX_CHUNK_COUNT };
	size_t start = ua_channel_begin_chunk(channel, "ACKF");
	for (size_t i = 0; i < COUNT_OF(fields); i++)
		ua_put_u32(&channel->output, fields[i]);
	end_plain_chunk(channel, start);
}

bool ua_channel_accept_sequence(struct ua_channel *channel, uint32_t number)
{
	uint32_t last = channel->received_number;
	channel->received_number = number;
	if (channel->state != UA_CHANNEL_OPEN || number == last + 1 ||
	    (last >= UINT32_MAX - WRAP_MARGIN && number < WRAP_MARGIN))
		return true;
	ua_channel_drop(channel, UA_BAD_SEQUENCE_NUMBER_INVALID, "a chunk is out of sequence");
	return false;
}

void ua_channel_put_sequence(struct ua_channel *channel, uint32_t request_id)
{
	channel->sent_number = channel->sent_number > UINT32_MAX - WRAP_MARGIN ? 1 : channel->sent_number + 1;
	ua_put_u32(&channel->output, channel->sent_number);
	ua_put_u32(&channel->output, request_id);
}

static void take_next_token(struct ua_channel *channel)
{
	channel->token = channel->next_token;
	channel->next_token = (struct ua_token){ 0 };
}

static void forget_message(struct ua_channel *channel)
{
	text_release(&channel->message);
	channel->message_chunks = 0;
}

static size_t buffered_in(const struct ua_channel *channel)
{
	return channel->state == UA_CHANNEL_ENDED ? 0 : channel->output.length + channel->message.length;
}

/* Each channel's buffers are bounded, but one client may open many channels. */
static void limit_buffers(struct ua_channel *grown)
{
	if (buffered_in(grown) <= UA_MAX_SESSIONLESS_MESSAGE)
		return;
	size_t sum = 0;
	struct ua_channel *channel, *fullest = grown;
	LIST_FOREACH(channel, &grown->server->channels, link) {
		if (!channel->certificate != !grown->certificate)
			continue;
		sum += buffered_in(channel);
		if (buffered_in(channel) > buffered_in(fullest))
			fullest = channel;
	}
	if (sum > UA_MAX_BUFFERED)
		ua_channel_drop(fullest, UA_BAD_TCP_NOT_ENOUGH_RESOURCES,
				"unsent and incomplete messages exceed 64 MiB, and this connection has the most");
}

static void collect(struct ua_channel *channel, uint32_t request_id, struct reader body, bool is_final)
{
	if (channel->message_chunks && request_id != channel->message_request)
		return ua_channel_drop(channel, UA_BAD_DECODING_ERROR, "the chunks of two messages are mixed");
	if (++channel->message_chunks > UA_MAX_CHUNK_COUNT || channel->message.length + body.left > UA_MAX_MESSAGE)
		return ua_channel_drop(channel, UA_BAD_REQUEST_TOO_LARGE, "a message exceeds 4 MiB or 1024 chunks");
	if (!channel->session_count && channel->message.length + body.left > UA_MAX_SESSIONLESS_MESSAGE)
		return ua_channel_drop(channel, UA_BAD_REQUEST_TOO_LARGE, "a message without a session exceeds 64 KiB");
	channel->message_request = request_id;
	if (!is_final || channel->message.length) {
		text_append_bytes(&channel->message, body.at, body.left);
		body = reader_of(channel->message.bytes, channel->message.length);
	}
	if (is_final) {
		channel->server->channel_events->received(channel, request_id, body);
		forget_message(channel);
	} else {
		limit_buffers(channel);
	}
}

static void take_symmetric(struct ua_channel *channel, uint8_t *chunk, size_t size)
{
	struct reader header = reader_of(chunk + HEADER_SIZE, size - HEADER_SIZE);
	uint32_t channel_id = read_le32(&header), token_id = read_le32(&header);
	if (header.failed || channel_id != channel->id)
		return ua_channel_drop(channel, UA_BAD_TCP_SECURE_CHANNEL_UNKNOWN, "a chunk is for another channel");
	if (channel->next_token.id && token_id == channel->next_token.id)
		take_next_token(channel);
	if (token_id != channel->token.id || channel->token.expiry_ns < clock_monotonic_ns())
		return ua_channel_drop(channel, UA_BAD_SECURE_CHANNEL_TOKEN_UNKNOWN, "a chunk has no valid token");
	struct reader body = ua_verify_chunk(chunk, size, CLEAR_SIZE, channel->mode, &channel->token.client);
	uint32_t number = read_le32(&body), request_id = read_le32(&body);
	if (body.failed)
		return ua_channel_drop(channel, UA_BAD_SECURITY_CHECKS_FAILED, "a chunk is cut or wrongly signed");
	if (!ua_channel_accept_sequence(channel, number))
		return;
	if (chunk[0] == 'C')
		channel->state = UA_CHANNEL_ENDED;
	else if (chunk[3] == 'A')
		forget_message(channel);
	else
		collect(channel, request_id, body, chunk[3] == 'F');
}

static bool is_expected(const struct ua_channel *channel, const void *kind)
{
	static const char *const expected[] = { "HELF", "OPNF", "MSGFMSGCMSGAOPNFCLOF", "" };
	for (const char *known = expected[channel->state]; *known; known += 4)
		if (!memcmp(known, kind, 4))
			return true;
	return false;
}

static struct reader unconsumed(const struct ua_channel *channel)
{
	return reader_of(text_string(&channel->input) + channel->consumed, channel->input.length - channel->consumed);
}

bool ua_channel_has_chunk(const struct ua_channel *channel)
{
	struct reader input = unconsumed(channel);
	const uint8_t *kind = read_bytes(&input, 4);
	uint32_t size = read_le32(&input);
	return !input.failed && channel->state != UA_CHANNEL_ENDED &&
	       (size <= input.left + HEADER_SIZE || size > channel->receive_chunk || !is_expected(channel, kind));
}

void ua_channel_step(struct ua_channel *channel)
{
	uint8_t *chunk = (uint8_t *)channel->input.bytes + channel->consumed;
	struct reader header = reader_of(chunk + UA_SIZE_PLACE, sizeof(uint32_t));
	uint32_t size = read_le32(&header);
	if (!is_expected(channel, chunk) || size < HEADER_SIZE)
		return ua_channel_drop(channel, UA_BAD_TCP_MESSAGE_TYPE_INVALID,
				       "this is not the OPC UA message that is due");
	if (size > channel->receive_chunk)
		return ua_channel_drop(channel, UA_BAD_TCP_MESSAGE_TOO_LARGE, "a chunk is larger than was agreed");
	channel->consumed += size;
	if (chunk[0] == 'H')
		take_hello(channel, reader_of(chunk + HEADER_SIZE, size - HEADER_SIZE));
	else if (chunk[0] == 'O')
		ua_channel_open(channel, (struct ua_bytes){ chunk, size });
	else
		take_symmetric(channel, chunk, size);
}

bool ua_channel_is_congested(const struct ua_channel *channel)
{
	return channel->output.length > (channel->session_count ? CONGESTION_SIZE : UA_MAX_SESSIONLESS_MESSAGE);
}

bool ua_channel_is_busy(const struct ua_channel *channel)
{
	return channel->is_held || channel->job_count >= UA_MAX_JOBS || ua_channel_is_congested(channel);
}

int64_t ua_channel_deadline(const struct ua_channel *channel)
{
	if (!channel->token.id)
		return channel->created_ns + OPENING_TIMEOUT_NS;
	return channel->next_token.id ? channel->next_token.expiry_ns : channel->token.expiry_ns;
}

struct ua_rate_limiter *ua_channel_limiter(const struct ua_channel *channel)
{
	struct ua_server *server = channel->server;
	if (!channel->session_count)
		return &server->sessionless;
	return channel->certificate ? &server->trusted_quota.limiter : &server->open_quota.limiter;
}

static size_t chunk_body_size(const struct ua_channel *channel)
{
	return channel->send_chunk - CLEAR_SIZE - SEQUENCE_SIZE - UA_MAX_CHUNK_FOOTER;
}

size_t ua_channel_room(const struct ua_channel *channel)
{
	uint64_t room = UA_MAX_MESSAGE, in_chunks = (uint64_t)channel->send_chunk_count * chunk_body_size(channel);
	if (channel->send_message && channel->send_message < room)
		room = channel->send_message;
	return in_chunks && in_chunks < room ? in_chunks : room;
}

void ua_channel_send(struct ua_channel *channel, uint32_t request_id, struct ua_bytes message)
{
	if (channel->state != UA_CHANNEL_OPEN)
		return;
	bool is_over = channel->next_token.id && channel->token.lifetime_end_ns <= clock_monotonic_ns();
	const struct ua_token *token = is_over ? &channel->next_token : &channel->token;
	for (struct reader rest = reader_of(message.data, message.size); rest.left;) {
		size_t size = rest.left < chunk_body_size(channel) ? rest.left : chunk_body_size(channel);
		size_t start = ua_channel_begin_chunk(channel, size == rest.left ? "MSGF" : "MSGC");
		ua_put_u32(&channel->output, channel->id);
		ua_put_u32(&channel->output, token->id);
		ua_channel_put_sequence(channel, request_id);
		text_append_bytes(&channel->output, read_bytes(&rest, size), size);
		if (!ua_secure_chunk(&channel->output, start, CLEAR_SIZE, channel->mode, &token->server)) {
			text_cut(&channel->output, start);
			return ua_channel_drop(channel, UA_BAD_INTERNAL_ERROR, "a chunk cannot be secured");
		}
	}
	channel->server->sent++;
	limit_buffers(channel);
	channel->wake(channel->context);
}
