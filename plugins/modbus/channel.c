#include "modbus/channel.h"

#include <stdlib.h>

#include "common/loop_events.h"

/* A reply with the number of one of this many earlier requests is late, rather than wrong. */
enum {
	LATE_WINDOW = 4096
};

void channel_add(struct channel *channel, const struct client_settings *settings, struct pss4k_host *host,
		 int64_t now_ns)
{
	channel->members = memory_resize(channel->members, channel->count + 1, sizeof(*channel->members));
	channel->last_sender = channel->count;
	struct member *member = &channel->members[channel->count++];
	member->silent = false;
	poller_init(&member->poller, settings, host, now_ns);
}

void channel_release(struct channel *channel)
{
	for (uint32_t i = 0; i < channel->count; i++)
		poller_release(&channel->members[i].poller);
	free(channel->members);
}

void channel_opened(struct channel *channel)
{
	channel->state = CONNECTION_OPEN;
	for (uint32_t i = 0; i < channel->count; i++)
		channel->members[i].silent = false;
}

/* A server may close a connection that is not in use; that is no fault unless it then refuses the next one. */
void channel_closed(struct channel *channel, uint8_t error, const char *reason, int64_t now_ns)
{
	for (uint32_t i = 0; i < channel->count; i++) {
		struct poller *poller = &channel->members[i].poller;
		if (channel->state != CONNECTION_OPEN || poller_is_waiting(poller))
			poller_fail(poller, error, reason, now_ns);
	}
	channel->state = CONNECTION_CLOSED;
}

static void abort_connection(struct channel *channel, const char *reason, int64_t now_ns)
{
	channel->connection->close(channel->connection);
	channel_closed(channel, CLIENT_ERROR_TIMEOUT, reason, now_ns);
}

static bool is_late(const struct channel *channel, const struct frame *frame)
{
	uint16_t age = (uint16_t)(channel->transactions - frame->transaction);
	return age < LATE_WINDOW && age < channel->transactions;
}

void channel_received(struct channel *channel, const struct frame *frame, int64_t now_ns)
{
	for (uint32_t i = 0; frame && i < channel->count; i++)
		if (poller_receive(&channel->members[i].poller, frame, now_ns)) {
			channel->members[i].silent = false;
			return;
		}
	struct poller *last_sender = &channel->members[channel->last_sender].poller;
	if (!poller_is_waiting(last_sender))
		return;
	if (!frame)
		poller_retry(last_sender, CLIENT_ERROR_DAMAGED, now_ns);
	else if (frame->unit == last_sender->settings->unit && !is_late(channel, frame))
		poller_retry(last_sender, CLIENT_ERROR_TRANSACTION, now_ns);
}

/* One dead unit behind a gateway says nothing about the connection, but the silence of all does. */
static bool are_all_silent(const struct channel *channel)
{
	for (uint32_t i = 0; i < channel->count; i++)
		if (!channel->members[i].silent && channel->members[i].poller.state != POLLER_DISABLED)
			return false;
	return true;
}

static void tick_members(struct channel *channel, int64_t now_ns)
{
	for (struct member *member = channel->members; member < channel->members + channel->count; member++)
		member->silent |= poller_tick(&member->poller, now_ns) && !member->poller.exchanging;
	if (channel->state == CONNECTION_OPEN && are_all_silent(channel))
		abort_connection(channel, NULL, now_ns);
	if (channel->state == CONNECTION_OPENING && now_ns >= channel->opening_deadline_ns)
		abort_connection(channel, "no connection in time", now_ns);
}

/* The next client, in round-robin order, that has something to send, or NULL. */
static struct member *next_sender(const struct channel *channel)
{
	if (poller_is_waiting(&channel->members[channel->last_sender].poller) &&
	    poller_wants_to_send(&channel->members[channel->last_sender].poller))
		return &channel->members[channel->last_sender];
	for (uint32_t step = 1; step <= channel->count; step++) {
		struct member *member = &channel->members[(channel->last_sender + step) % channel->count];
		if (poller_wants_to_send(&member->poller))
			return member;
	}
	return NULL;
}

static void open_connection(struct channel *channel, const struct poller *sender, int64_t now_ns)
{
	struct error error;
	channel->opening_deadline_ns = now_ns + sender->settings->timeout_ns;
	channel->state = channel->connection->open(channel->connection, &error);
	if (channel->state == CONNECTION_OPEN)
		channel_opened(channel);
	else if (channel->state == CONNECTION_CLOSED)
		channel_closed(channel, CLIENT_ERROR_TIMEOUT, error.message, now_ns);
}

static void send_telegram(struct channel *channel, struct member *sender, int64_t now_ns)
{
	uint8_t buffer[LONG_PDU_LENGTH];
	struct writer pdu = writer_of(buffer, sizeof(buffer));
	struct error error;
	poller_send(&sender->poller, (uint16_t)++channel->transactions, &pdu, now_ns);
	channel->last_sender = (uint32_t)(sender - channel->members);
	channel->held_until_ns = now_ns + sender->poller.settings->turn_ns;
	struct frame frame = { (uint16_t)channel->transactions, (uint8_t)sender->poller.settings->unit,
			       reader_of(buffer, pdu.length) };
	if (!channel->connection->send(channel->connection, &frame, &error))
		abort_connection(channel, error.message, now_ns);
}

/* Sends all that may go now, and returns when more may. */
static int64_t send_telegrams(struct channel *channel, int64_t now_ns)
{
	for (struct member *sender; (sender = next_sender(channel));) {
		const struct member *last_sender = &channel->members[channel->last_sender];
		if (channel->state == CONNECTION_OPENING)
			break;
		if (channel->state == CONNECTION_CLOSED)
			open_connection(channel, &sender->poller, now_ns);
		else if (sender != last_sender && poller_is_waiting(&last_sender->poller) &&
			 now_ns < channel->held_until_ns)
			return channel->held_until_ns;
		else
			send_telegram(channel, sender, now_ns);
	}
	return channel->state == CONNECTION_OPENING ? channel->opening_deadline_ns : NEVER;
}

int64_t channel_advance(struct channel *channel, int64_t now_ns)
{
	tick_members(channel, now_ns);
	int64_t next_ns = send_telegrams(channel, now_ns);
	for (uint32_t i = 0; i < channel->count; i++)
		next_ns = earlier(next_ns, poller_next_ns(&channel->members[i].poller));
	return next_ns;
}
