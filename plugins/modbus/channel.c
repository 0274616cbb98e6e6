#include "modbus/channel.h"

#include <stdlib.h>
#include <sys/param.h>

#include "common/loop_events.h"

#define ECHO_MESSAGE_NS SECONDS(10)
#define LIFETIME_SPREAD_NS MS(500)
/* Lets the loop read what has come while it stood still. */
#define LOOP_TURN_NS MS(1)

enum {
	LATE_WINDOW =
		4096, /* a reply with the number of one of this many earlier requests is late, rather than wrong */
	MISSES_OF_A_DEAD_UNIT = 2,
	LIKE_LIFETIMES_OF_A_HABIT = 2,
	MOST_DOUBLINGS = 4 /* a dead unit rests for at most 16 times as long as it takes to ask it */
};

#define EACH_MEMBER(each, channel) \
	for (struct member * (each) = (channel)->members; (each) < (channel)->members + (channel)->count; (each)++)

static struct unit *unit_of(const struct channel *channel, const struct member *member)
{
	return &channel->units[member->unit];
}

static bool is_line(const struct channel *channel)
{
	return !reply_reader_is_numbered(&channel->reader);
}

static uint32_t add_unit(struct channel *channel, uint8_t identifier)
{
	for (uint32_t i = 0; i < channel->unit_count; i++)
		if (channel->units[i].identifier == identifier)
			return i;
	channel->units = memory_resize(channel->units, channel->unit_count + 1, sizeof(*channel->units));
	channel->units[channel->unit_count] = (struct unit){ identifier, channel->count, .answered_ns = -DAYS(1) };
	return channel->unit_count++;
}

void channel_add(struct channel *channel, const struct client_settings *settings, struct pss4k_host *host,
		 int64_t now_ns)
{
	if (!channel->count) {
		reply_reader_init(&channel->reader, settings);
		channel->received_ns = -DAYS(1);
		channel->lifetime_ns = NEVER;
	}
	uint32_t unit = add_unit(channel, (uint8_t)settings->unit);
	channel->units[unit].pause_ns = MAX(channel->units[unit].pause_ns, settings->pause_ns);
	channel->connect_delay_ns = MAX(channel->connect_delay_ns, settings->connect_delay_ns);
	channel->members = memory_resize(channel->members, channel->count + 1, sizeof(*channel->members));
	struct member *member = &channel->members[channel->count++];
	*member = (struct member){ .unit = unit };
	poller_init(&member->poller, settings, host, now_ns);
}

void channel_release(struct channel *channel)
{
	EACH_MEMBER(member, channel)
		poller_release(&member->poller);
	free(channel->members);
	free(channel->units);
}

void channel_opened(struct channel *channel, int64_t now_ns)
{
	channel->state = CONNECTION_OPEN;
	channel->opened_ns = now_ns;
	channel->ready_ns = MAX(channel->ready_ns, now_ns + channel->connect_delay_ns);
	EACH_MEMBER(member, channel)
		member->silent = false;
}

/* A server that closes after each request or after an idle time does so regularly, and one that restarts does not. */
static bool note_lifetime(struct channel *channel, bool is_orderly, int64_t now_ns)
{
	int64_t lifetime_ns = now_ns - channel->opened_ns;
	bool is_alike = is_orderly && channel->lifetime_ns != NEVER &&
			llabs(lifetime_ns - channel->lifetime_ns) <= MAX(lifetime_ns / 4, LIFETIME_SPREAD_NS);
	channel->like_lifetimes = is_alike ? MIN(channel->like_lifetimes + 1, LIKE_LIFETIMES_OF_A_HABIT) : 0;
	channel->lifetime_ns = is_orderly ? lifetime_ns : NEVER;
	return channel->like_lifetimes == LIKE_LIFETIMES_OF_A_HABIT;
}

/*
 * A request may cross the server's closing. It keeps its place in the queue, so even with one reply for each connection
 * it needs no more attempts than there are clients.
 */
static bool repeat_request(const struct channel *channel, struct member *member)
{
	if (member->repeats == channel->count)
		return false;
	member->repeats++;
	member->turn = member->earlier_turn;
	poller_repeat(&member->poller);
	return true;
}

/*
 * A server may close a connection on which it has answered; that is no fault unless the next one fails. A line stays
 * held, since a converter hands a late reply to whoever connects next.
 */
static void end_connection(struct channel *channel, bool is_by_server, uint8_t error, const char *reason,
			   int64_t now_ns)
{
	bool was_usable =
		channel->state == CONNECTION_OPEN && (!channel->connect_delay_ns || now_ns >= channel->ready_ns);
	bool is_orderly = is_by_server && channel->has_answered && !channel->connection->character_ns;
	bool is_habit = note_lifetime(channel, is_orderly, now_ns);
	EACH_MEMBER(member, channel) {
		if (!is_habit)
			poller_forget_writes(&member->poller);
		if (!was_usable)
			poller_fail(&member->poller, error, reason, now_ns);
		else if (poller_is_waiting(&member->poller) && !(is_orderly && repeat_request(channel, member)))
			poller_retry(&member->poller, error, reason, now_ns);
		if (!member->poller.current)
			member->repeats = 0;
	}
	reply_reader_clear(&channel->reader);
	channel->state = CONNECTION_CLOSED;
	channel->has_answered = false;
}

void channel_closed(struct channel *channel, uint8_t error, const char *reason, int64_t now_ns)
{
	end_connection(channel, true, error, reason, now_ns);
}

static void abort_connection(struct channel *channel, uint8_t error, const char *reason, int64_t now_ns)
{
	channel->connection->close(channel->connection);
	end_connection(channel, false, error, reason, now_ns);
}

static bool has_other_live_unit(const struct channel *channel, const struct member *member)
{
	EACH_MEMBER(other, channel)
		if (other->unit != member->unit && poller_is_active(&other->poller) &&
		    unit_of(channel, other)->misses < MISSES_OF_A_DEAD_UNIT)
			return true;
	return false;
}

/* After a request without a usable reply. All clients of a dead unit rest, so that it barely delays the others. */
static void note_miss(struct channel *channel, const struct member *member, int64_t now_ns)
{
	struct unit *unit = unit_of(channel, member);
	unit->misses = MIN(unit->misses + 1, MOST_DOUBLINGS);
	if (unit->misses < MISSES_OF_A_DEAD_UNIT || member->poller.current || !has_other_live_unit(channel, member))
		return;
	int64_t rest_ns = earlier(now_ns - unit->sent_ns, member->poller.settings->timeout_ns) << unit->misses;
	EACH_MEMBER(other, channel) {
		const struct client_settings *settings = other->poller.settings;
		if (other->unit != member->unit || other->poller.current)
			continue;
		if (other != member)
			poller_fail(&other->poller, member->poller.error, NULL, now_ns);
		poller_defer(&other->poller,
			     now_ns + earlier(rest_ns, settings->has_backoff ? settings->backoff_ns : NEVER));
	}
}

static bool is_gateway_exception(struct reader pdu)
{
	bool is_exception = read_u8(&pdu) & EXCEPTION_FLAG;
	return is_exception && exception_is_gateways(read_u8(&pdu));
}

static bool deliver(struct channel *channel, struct member *member, const struct frame *frame, int64_t now_ns)
{
	if (!poller_receive(&member->poller, frame, now_ns))
		return false;
	member->silent = false;
	member->repeats = 0;
	channel->has_answered = true;
	unit_of(channel, member)->answered_ns = now_ns;
	if (is_gateway_exception(frame->pdu))
		note_miss(channel, member, now_ns);
	else
		unit_of(channel, member)->misses = 0;
	return true;
}

static bool is_late(const struct channel *channel, const struct frame *frame)
{
	uint16_t age = (uint16_t)(channel->transactions - frame->transaction);
	return age < LATE_WINDOW && age < channel->transactions;
}

/* `frame` is NULL for a damaged one. */
static void take_numbered(struct channel *channel, const struct frame *frame, int64_t now_ns)
{
	EACH_MEMBER(member, channel)
		if (frame && deliver(channel, member, frame, now_ns))
			return;
	struct poller *last_sender = &channel->members[channel->last_sender].poller;
	if (!poller_is_waiting(last_sender))
		return;
	if (!frame)
		poller_retry(last_sender, CLIENT_ERROR_DAMAGED, NULL, now_ns);
	else if (frame->unit != last_sender->settings->unit && !(channel->reader.tolerated & TOLERATE_UNIT))
		return;
	else if (is_late(channel, frame))
		channel->mismatch = channel->mismatch ? channel->mismatch : CLIENT_ERROR_TRANSACTION;
	else
		poller_retry(last_sender, CLIENT_ERROR_TRANSACTION, NULL, now_ns);
}

static void take_from_line(struct channel *channel, const struct frame *frame, int64_t now_ns)
{
	struct member *sender = &channel->members[channel->last_sender];
	struct unit *unit = unit_of(channel, sender);
	uint8_t error = reply_reader_check(&channel->reader, frame);
	if (!unit->reply_until_ns)
		return;
	if (error >= CLIENT_ERROR_DAMAGED) {
		channel->mismatch = error;
		return;
	}
	/* After these, the device's own reply may still follow. */
	if (error != MODBUS_EXCEPTION_ACKNOWLEDGE && !is_gateway_exception(frame->pdu))
		channel->held_until_ns = unit->reply_until_ns = unit->misses = 0;
	deliver(channel, sender, frame, now_ns);
}

static void diagnose_echo(struct channel *channel, bool is_echo, int64_t now_ns)
{
	const struct poller *first = &channel->members[0].poller;
	const struct client_settings *settings = first->settings;
	if (is_echo) {
		first->host->raise(first->host, &line_echo, settings->location, "requests come back as an echo from %s",
				   settings->serial ? settings->serial->line.port : settings->remote.host);
		channel->echo_until_ns = now_ns + ECHO_MESSAGE_NS;
	} else if (channel->echo_until_ns && now_ns >= channel->echo_until_ns && !channel->reader.has_echo) {
		first->host->clear(first->host, &line_echo, settings->location);
		channel->echo_until_ns = 0;
	}
}

void channel_received(struct channel *channel, struct reader bytes, int64_t now_ns)
{
	if (now_ns - channel->received_ns >= channel->connection->gap_ns)
		channel->burst_ns = now_ns;
	channel->received_ns = now_ns;
	while (bytes.left) {
		struct frame frame;
		struct error error;
		reply_reader_add(&channel->reader, &bytes);
		for (enum reading reading; (reading = reply_reader_next(&channel->reader, &frame, &error));) {
			if (reading == READING_BROKEN) {
				abort_connection(channel, CLIENT_ERROR_DAMAGED, error.message, now_ns);
				return;
			}
			diagnose_echo(channel, reading == READING_ECHO, now_ns);
			if (!is_line(channel))
				take_numbered(channel, reading == READING_FRAME ? &frame : NULL, now_ns);
			else if (reading == READING_FRAME)
				take_from_line(channel, &frame, now_ns);
		}
	}
}

/* Why the reply is missing, by what came in its place. */
static uint8_t overdue_error(const struct channel *channel, const struct member *member)
{
	if (member != &channel->members[channel->last_sender] || (!is_line(channel) && channel->unit_count > 1))
		return CLIENT_ERROR_TIMEOUT;
	if (channel->mismatch)
		return channel->mismatch;
	/* A driver that switches off may leave a byte or two, though nobody answers. */
	return channel->reader.length >= RTU_MIN_LENGTH || channel->reader.has_noise ? CLIENT_ERROR_DAMAGED
										     : CLIENT_ERROR_TIMEOUT;
}

static void time_out(struct channel *channel, struct member *member, int64_t now_ns)
{
	uint8_t error = overdue_error(channel, member);
	/* A dead unit holds only itself. Should it answer after all, its address tells that reply from the others'. */
	if (is_line(channel) && error == CLIENT_ERROR_TIMEOUT && !(channel->reader.tolerated & TOLERATE_UNIT) &&
	    unit_of(channel, member)->misses >= MISSES_OF_A_DEAD_UNIT)
		channel->held_until_ns = 0;
	poller_retry(&member->poller, error, NULL, now_ns);
	member->silent |= !member->poller.current;
	note_miss(channel, member, now_ns);
}

/* One dead unit behind a gateway says nothing about the connection, but the silence of all does. */
static bool is_of_no_use(const struct channel *channel)
{
	bool is_silent = false, is_idle = false;
	EACH_MEMBER(member, channel) {
		if (!poller_is_active(&member->poller))
			continue;
		if (!member->silent && (member->poller.current || !client_may_be_idle(member->poller.settings)))
			return false;
		is_silent |= member->silent;
		is_idle |= !member->silent;
	}
	return is_silent || !is_idle;
}

static void tick_members(struct channel *channel, int64_t now_ns)
{
	EACH_MEMBER(member, channel)
		if (poller_is_waiting(&member->poller) && now_ns >= member->poller.deadline_ns)
			time_out(channel, member, now_ns);
	if (channel->state == CONNECTION_OPEN && !channel->connection->character_ns && is_of_no_use(channel))
		abort_connection(channel, CLIENT_ERROR_TIMEOUT, NULL, now_ns);
	if (channel->state == CONNECTION_OPENING && now_ns >= channel->opening_deadline_ns)
		abort_connection(channel, CLIENT_ERROR_TIMEOUT, "no connection in time", now_ns);
	EACH_MEMBER(member, channel)
		poller_tick(&member->poller, now_ns);
}

/* When the member's unit takes a request; NEVER while it works on another. */
static int64_t unit_ready_ns(const struct channel *channel, const struct member *member)
{
	const struct unit *unit = unit_of(channel, member);
	if (is_line(channel))
		return unit->reply_until_ns > channel->held_until_ns ? unit->reply_until_ns : 0;
	if (!member->poller.settings->pipelined && poller_is_waiting(&channel->members[unit->last_sender].poller))
		return NEVER;
	return unit->answered_ns + unit->pause_ns;
}

/* The client that has waited longest among those that may send, or NULL. `later_ns` is when another one may. */
static struct member *next_sender(const struct channel *channel, int64_t now_ns, int64_t *later_ns)
{
	struct member *chosen = &channel->members[channel->last_sender];
	*later_ns = NEVER;
	if (poller_is_waiting(&chosen->poller) && poller_wants_to_send(&chosen->poller))
		return chosen;
	chosen = NULL;
	EACH_MEMBER(member, channel) {
		if (!poller_wants_to_send(&member->poller))
			continue;
		int64_t ready_ns = unit_ready_ns(channel, member);
		if (ready_ns > now_ns)
			*later_ns = earlier(*later_ns, ready_ns);
		else if (!chosen || member->turn < chosen->turn)
			chosen = member;
	}
	return chosen;
}

/* Endless noise does not stop the requests, whose failure then reports it. */
static int64_t connection_ready_ns(const struct channel *channel, const struct member *sender)
{
	const struct member *last_sender = &channel->members[channel->last_sender];
	if (!is_line(channel)) {
		bool is_held = sender != last_sender && poller_is_waiting(&last_sender->poller);
		return MAX(channel->ready_ns, is_held ? channel->held_until_ns : 0);
	}
	int64_t quiet_ns = MAX(channel->connection->gap_ns, unit_of(channel, sender)->pause_ns);
	int64_t free_ns = MAX(channel->ready_ns, channel->held_until_ns);
	int64_t latest_ns = MAX(free_ns, channel->burst_ns) + sender->poller.settings->timeout_ns;
	return MAX(free_ns, earlier(channel->received_ns, latest_ns) + quiet_ns);
}

/* A reply that came in time must be read and dropped before the next request, however late the loop is. */
static bool ends_waiting(struct channel *channel, int64_t now_ns)
{
	bool has_ended = false;
	for (struct unit *unit = channel->units; unit < channel->units + channel->unit_count; unit++)
		if (unit->reply_until_ns && now_ns >= unit->reply_until_ns) {
			unit->reply_until_ns = 0;
			has_ended = true;
		}
	return has_ended;
}

static void open_connection(struct channel *channel, const struct poller *sender, int64_t now_ns)
{
	struct error error;
	channel->opening_deadline_ns = now_ns + sender->settings->timeout_ns;
	channel->state = channel->connection->open(channel->connection, &error);
	if (channel->state == CONNECTION_OPEN)
		channel_opened(channel, now_ns);
	else if (channel->state == CONNECTION_CLOSED)
		channel_closed(channel, CLIENT_ERROR_TIMEOUT, error.message, now_ns);
}

static void send_telegram(struct channel *channel, struct member *sender, int64_t now_ns)
{
	const struct client_settings *settings = sender->poller.settings;
	struct unit *unit = unit_of(channel, sender);
	uint8_t buffer[LONG_PDU_LENGTH];
	struct writer pdu = writer_of(buffer, sizeof(buffer));
	struct error error;
	sender->earlier_turn = sender->turn;
	sender->turn = ++channel->transactions;
	poller_send(&sender->poller, (uint16_t)sender->turn, &pdu, now_ns);
	channel->last_sender = unit->last_sender = (uint32_t)(sender - channel->members);
	channel->mismatch = CLIENT_ERROR_NONE;
	channel->held_until_ns = now_ns + (is_line(channel) ? 2 * settings->timeout_ns : settings->turn_ns);
	unit->sent_ns = now_ns;
	unit->reply_until_ns = is_line(channel) ? channel->held_until_ns : 0;
	struct frame request = { (uint16_t)sender->turn, unit->identifier, reader_of(buffer, pdu.length) };
	struct reader bytes = reply_reader_request(&channel->reader, &request);
	if (!channel->connection->send(channel->connection, bytes, &error)) {
		channel->connection->close(channel->connection);
		channel_closed(channel, CLIENT_ERROR_TIMEOUT, error.message, now_ns);
	} else if (settings->broadcast) {
		struct frame confirmation = reply_reader_confirmation(&channel->reader);
		poller_receive(&sender->poller, &confirmation, now_ns);
		channel->held_until_ns = unit->reply_until_ns = 0;
		channel->ready_ns = now_ns + (int64_t)bytes.left * channel->connection->character_ns +
				    MAX(settings->pause_ns, channel->connection->gap_ns);
	}
}

/* Sends all that may go now, and returns when more may. */
static int64_t send_telegrams(struct channel *channel, int64_t now_ns)
{
	int64_t later_ns = NEVER;
	for (struct member *sender;
	     channel->state != CONNECTION_OPENING && (sender = next_sender(channel, now_ns, &later_ns));) {
		int64_t ready_ns = connection_ready_ns(channel, sender);
		if (channel->state == CONNECTION_CLOSED)
			open_connection(channel, &sender->poller, now_ns);
		else if (now_ns < ready_ns)
			return earlier(ready_ns, later_ns);
		else if (ends_waiting(channel, now_ns))
			channel->ready_ns = now_ns + LOOP_TURN_NS;
		else
			send_telegram(channel, sender, now_ns);
	}
	return channel->state == CONNECTION_OPENING ? channel->opening_deadline_ns : later_ns;
}

int64_t channel_advance(struct channel *channel, int64_t now_ns)
{
	int64_t next_ns;
	do { /* an exchange may end as it is sent, with the next one due already */
		tick_members(channel, now_ns);
		next_ns = send_telegrams(channel, now_ns);
		EACH_MEMBER(member, channel)
			next_ns = earlier(next_ns, poller_next_ns(&member->poller));
	} while (next_ns <= now_ns);
	return next_ns;
}
