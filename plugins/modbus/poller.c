#include "modbus/poller.h"

#include <stdlib.h>
#include <sys/param.h>

#include "base/bits.h"
#include "common/loop_events.h"

#define FIRST_BACKOFF_NS MS(100)
#define EXPIRY_MARGIN_NS MS(100) /* that a loaded machine may be late by */
#define FIRST_OUTPUTS_NS SECONDS(1)
#define FIRST_OUTPUTS_POLL_NS MS(5)

#define EACH_POLL(poll, poller)                                                                                       \
	for (struct poll_state * (poll) = (poller)->polls; (poll) < (poller)->polls + (poller)->settings->poll_count; \
	     (poll)++)

static const struct pss4k_diagnostic exchange_failed = {
	"exchange-failed", PSS4K_SEVERITY_WARNING,
	"Check the server, the network or line, and the client's unit and addresses. The client keeps trying."
};

static void publish_status(const struct poller *poller)
{
	uint8_t status[STATUS_SIZE] = {
		[STATUS_STATE_OFFSET] = (uint8_t)poller->state, [STATUS_ERROR_OFFSET] = poller->error
	};
	poller->host->publish(poller->host, poller->settings->status_area, status, NULL);
}

void poller_init(struct poller *poller, const struct client_settings *settings, struct pss4k_host *host, int64_t now_ns)
{
	bool awaits_outputs = settings->on_change || client_is_derived(settings);
	*poller = (struct poller){ .settings = settings,
				   .host = host,
				   .polls = memory_allocate(settings->poll_count + 1, sizeof(struct poll_state)),
				   .awaits_outputs_ns = now_ns + (awaits_outputs ? FIRST_OUTPUTS_NS : 0),
				   .state = POLLER_NOT_CONNECTED,
				   .awaits_signal = settings->is_disable_mapped };
	for (uint32_t i = 0; i < settings->poll_count; i++) {
		uint32_t size = settings->polls[i].receive.size + 1;
		poller->polls[i] = (struct poll_state){ .due_ns = now_ns,
							.inputs = memory_allocate(size, 1),
							.valid = memory_allocate(size, 1),
							.expiry_ns = NEVER };
		exchange_init(&poller->polls[i].exchange, settings, &settings->polls[i]);
	}
	publish_status(poller);
}

void poller_release(struct poller *poller)
{
	EACH_POLL(poll, poller) {
		exchange_release(&poll->exchange);
		free(poll->inputs);
		free(poll->valid);
	}
	free(poller->polls);
}

/*
 * Inputs hold for one timeout beyond their next poll. While that poll is under way they are renewed, so that they
 * outlast retries and other clients' turns, but not a loop that stands still.
 */
static int64_t holding_ns(const struct poller *poller)
{
	return poller->settings->timeout_ns + EXPIRY_MARGIN_NS;
}

static int64_t renewal_ns(const struct poller *poller, const struct poll_state *poll)
{
	return poll->expiry_ns == NEVER ? NEVER : poll->expiry_ns - holding_ns(poller) / 2;
}

static void publish_inputs(const struct poller *poller, struct poll_state *poll, int64_t now_ns)
{
	poll->expiry_ns = MAX(poll->due_ns, now_ns) + holding_ns(poller);
	poller->host->publish_until(poller->host, poll->exchange.poll->receive.area, poll->inputs, poll->valid,
				    poll->expiry_ns);
}

static void invalidate_inputs(const struct poller *poller, struct poll_state *poll)
{
	const struct poll_area *receive = &poll->exchange.poll->receive;
	if (poll->expiry_ns == NEVER)
		return;
	poll->expiry_ns = NEVER;
	memset(poll->valid, 0, receive->size);
	if (poller->settings->keep_last)
		poller->host->publish(poller->host, receive->area, poll->inputs, poll->valid);
	else
		poller->host->invalidate(poller->host, receive->area);
}

/* The values of a refused request stay as they were, for `keep_last`. */
static void take_inputs(const struct poller *poller, struct poll_state *poll, uint32_t size)
{
	for (uint32_t i = 0; i < size; i++) {
		uint8_t kept = poller->settings->keep_last ? (uint8_t)~poll->exchange.valid[i] : 0;
		poll->inputs[i] = (uint8_t)((poll->inputs[i] & kept) | (poll->exchange.receiving[i] & ~kept));
	}
	memcpy(poll->valid, poll->exchange.valid, size);
}

static void set_status(struct poller *poller, enum poller_state state, uint8_t error)
{
	struct pss4k_host *host = poller->host;
	const char *location = poller->settings->location;
	if (state == poller->state && error == poller->error)
		return;
	/* A server that now refuses, rather than being silent, deserves a new message. */
	if (state != poller->state || !error)
		host->clear(host, &exchange_failed, location);
	poller->state = state;
	poller->error = error;
	publish_status(poller);
	if (error)
		host->raise(host, &exchange_failed, location, "%s", poller->fault.message);
}

void poller_forget_writes(struct poller *poller)
{
	EACH_POLL(poll, poller)
		exchange_forget_writes(&poll->exchange);
}

/* Nothing is known about the server any more. */
static void reset(struct poller *poller, int64_t due_ns)
{
	poller->current = NULL;
	poller->awaited = 0;
	poller_forget_writes(poller);
	EACH_POLL(poll, poller) {
		invalidate_inputs(poller, poll);
		poll->exception = 0;
		poll->due_ns = due_ns;
	}
}

void poller_enable(struct poller *poller, bool enabled, int64_t now_ns)
{
	if (enabled == (poller->state != POLLER_DISABLED) && !poller->awaits_signal)
		return;
	poller->awaits_signal = false;
	reset(poller, now_ns);
	poller->backoff_ns = 0;
	set_status(poller, enabled ? POLLER_NOT_CONNECTED : POLLER_DISABLED, CLIENT_ERROR_NONE);
}

void poller_sample_signal(struct poller *poller)
{
	struct pss4k_view signal = poller->host->fetch(poller->host, poller->settings->control_area);
	if (poller->settings->is_disable_mapped && !bit_get(signal.valid, 0))
		return;
	poller->disable_signal = bit_get(signal.data, 0);
	poller->has_signal = true;
}

bool poller_is_active(const struct poller *poller)
{
	return poller->state != POLLER_DISABLED && !poller->awaits_signal && poller->settings->poll_count;
}

static const char *remedy_for(const struct client_settings *settings, uint8_t error)
{
	if (error == CLIENT_ERROR_WRONG_UNIT)
		return "; if the device always answers so, set 'tolerate: unit'";
	if (error == CLIENT_ERROR_TRANSACTION)
		return "; if the device always answers so, set 'tolerate: transaction'";
	if (error == CLIENT_ERROR_WRONG_ECHO)
		return "; if the device takes the value all the same, set 'tolerate: confirmation'";
	if (error == CLIENT_ERROR_DAMAGED && settings->framing == FRAMING_MBAP)
		return "; check 'framing', or set 'tolerate: [length, trailing_bytes]'";
	return "";
}

/* `telegram` is the one that an exception is about, or NULL. */
static void describe_fault(const struct client_settings *settings, uint8_t error, const char *reason,
			   const struct telegram *telegram, struct error *fault)
{
	struct text text = { 0 };
	if (settings->serial)
		text_printf(&text, "unit %d on %s", (int)settings->unit, settings->serial->line.port);
	else
		text_printf(&text, "unit %d at %s:%u", (int)settings->unit, settings->remote.host,
			    settings->remote.port);
	text_printf(&text, ": %s (error 0x%02X)%s", reason ? reason : client_error_text(error), error,
		    remedy_for(settings, error));
	if (telegram)
		telegram_explain(telegram, error, &text);
	error_set(fault, "%s", text.bytes);
	text_release(&text);
}

void poller_fail(struct poller *poller, uint8_t error, const char *reason, int64_t now_ns)
{
	const struct client_settings *settings = poller->settings;
	if (!poller_is_active(poller))
		return;
	int64_t cycle_ns = NEVER;
	for (uint32_t i = 0; i < settings->poll_count; i++)
		cycle_ns = earlier(cycle_ns, settings->polls[i].cycle_ns);
	poller->counts.errors++;
	poller->backoff_ns = next_backoff(poller->backoff_ns, FIRST_BACKOFF_NS, settings->backoff_ns);
	reset(poller, now_ns + MAX(poller->backoff_ns, cycle_ns));
	describe_fault(settings, error, reason, NULL, &poller->fault);
	set_status(poller, POLLER_NOT_CONNECTED, error);
}

void poller_retry(struct poller *poller, uint8_t error, const char *reason, int64_t now_ns)
{
	if (!poller->attempts_left) {
		poller_fail(poller, error, reason, now_ns);
		return;
	}
	poller->attempts_left--;
	poller->counts.errors++;
	poller_repeat(poller);
}

void poller_repeat(struct poller *poller)
{
	struct telegram *telegrams = poller->current->exchange.telegrams;
	for (uint32_t i = poller->next; i--;)
		if (telegrams[i].state == TELEGRAM_AWAITED) {
			telegrams[i].state = TELEGRAM_DUE;
			poller->next = i;
		}
	poller->awaited = 0;
}

void poller_defer(struct poller *poller, int64_t until_ns)
{
	EACH_POLL(poll, poller)
		poll->due_ns = MAX(poll->due_ns, until_ns);
}

/* The server has answered all there was to ask. */
static void end_exchange(struct poller *poller, int64_t now_ns)
{
	struct poll_state *ended = poller->current;
	uint32_t size = ended->exchange.poll->receive.size;
	poller->current = NULL;
	poller->awaited = 0;
	poller->backoff_ns = 0;
	ended->exception = poller->exception;
	if (ended->exception && !client_is_derived(poller->settings)) {
		invalidate_inputs(poller, ended);
	} else if (size) {
		take_inputs(poller, ended, size);
		publish_inputs(poller, ended, now_ns);
	}
	const struct poll_state *refused = NULL;
	EACH_POLL(poll, poller)
		refused = !refused && poll->exception ? poll : refused;
	if (refused)
		poller->fault = refused->fault;
	set_status(poller, POLLER_CONNECTED, refused ? refused->exception : CLIENT_ERROR_NONE);
}

/* At the start, the tasks get time for their first cycle, so that a set-point is not written as zero first. */
static bool awaits_outputs(const struct poller *poller, const struct poll_area *send, int64_t now_ns)
{
	if (!send->size || now_ns >= poller->awaits_outputs_ns)
		return false;
	const uint8_t *valid = poller->host->fetch(poller->host, send->area).valid;
	for (uint32_t i = 0; i < send->count; i++) {
		const struct piece *piece = &send->pieces[i];
		bool is_valid = false;
		for (uint32_t bit = 0; bit < piece->range.count * table_bits(piece->table) && !is_valid; bit++)
			is_valid = bit_get(valid, piece->bit_offset + bit);
		if (!is_valid)
			return true;
	}
	return false;
}

static void begin_exchange(struct poller *poller, struct poll_state *poll, int64_t now_ns)
{
	const struct client_settings *settings = poller->settings;
	poll->due_ns = next_period(poll->due_ns, poll->exchange.poll->cycle_ns, now_ns);
	if (!poller_is_active(poller))
		return;
	if (awaits_outputs(poller, &poll->exchange.poll->send, now_ns)) {
		poll->due_ns = now_ns + FIRST_OUTPUTS_POLL_NS;
		return;
	}
	if (settings->refresh_ns && now_ns >= poll->refresh_ns) {
		exchange_forget_writes(&poll->exchange);
		poll->refresh_ns = now_ns + settings->refresh_ns;
	}
	exchange_begin(&poll->exchange, poller->host);
	poller->current = poll->exchange.count ? poll : NULL;
	poller->next = poller->exception = 0;
	poller->has_sent = false;
	/* A unit that is already lost gets no retries, which would only keep the others waiting. */
	poller->attempts_left = poller->backoff_ns ? 0 : settings->retries;
}

static struct poll_state *first_due(const struct poller *poller)
{
	struct poll_state *first = NULL;
	EACH_POLL(poll, poller)
		first = !first || poll->due_ns < first->due_ns ? poll : first;
	return first;
}

static void obey_signal(struct poller *poller, int64_t now_ns)
{
	if (poller->awaits_signal && poller->has_signal)
		poller_enable(poller, !poller->disable_signal, now_ns);
	if (poller->disable_signal != poller->obeyed_signal)
		poller_enable(poller, !poller->disable_signal, now_ns);
	poller->obeyed_signal = poller->disable_signal;
}

void poller_tick(struct poller *poller, int64_t now_ns)
{
	EACH_POLL(poll, poller)
		if (now_ns >= poll->expiry_ns)
			invalidate_inputs(poller, poll);
		else if (now_ns >= renewal_ns(poller, poll))
			publish_inputs(poller, poll, now_ns);
	if (!poller->current)
		obey_signal(poller, now_ns);
	for (struct poll_state *poll; !poller->current && (poll = first_due(poller)) && now_ns >= poll->due_ns;) {
		poller_sample_signal(poller);
		obey_signal(poller, now_ns);
		begin_exchange(poller, poll, now_ns);
	}
}

int64_t poller_next_ns(const struct poller *poller)
{
	int64_t next_ns = poller_is_waiting(poller) ? poller->deadline_ns : NEVER;
	EACH_POLL(poll, poller)
		next_ns = earlier(next_ns, earlier(renewal_ns(poller, poll), poller->current ? NEVER : poll->due_ns));
	return next_ns;
}

bool poller_is_waiting(const struct poller *poller)
{
	return poller->awaited;
}

bool poller_wants_to_send(const struct poller *poller)
{
	return poller->current && poller->next < poller->current->exchange.count &&
	       (poller->settings->pipelined || !poller_is_waiting(poller));
}

void poller_send(struct poller *poller, uint16_t transaction, struct writer *pdu, int64_t now_ns)
{
	struct exchange *exchange = &poller->current->exchange;
	/* It may have waited for its turn. All its telegrams carry the same cycle's outputs. */
	if (!poller->has_sent && !poller->settings->on_change)
		exchange_begin(exchange, poller->host);
	poller->has_sent = true;
	struct telegram *telegram = &exchange->telegrams[poller->next];
	exchange_encode(exchange, telegram, pdu);
	telegram->transaction = transaction;
	telegram->state = TELEGRAM_AWAITED;
	while (poller->next < exchange->count && exchange->telegrams[poller->next].state != TELEGRAM_DUE)
		poller->next++;
	poller->awaited++;
	poller->deadline_ns = now_ns + poller->settings->timeout_ns;
	poller->counts.sent++;
}

static struct telegram *find_awaited(const struct poller *poller, uint16_t transaction)
{
	for (uint32_t i = poller->awaited ? poller->next : 0; i--;) {
		struct telegram *telegram = &poller->current->exchange.telegrams[i];
		if (telegram->state == TELEGRAM_AWAITED && telegram->transaction == transaction)
			return telegram;
	}
	return NULL;
}

static void note_exception(struct poller *poller, const struct telegram *telegram, uint8_t exception, struct reader pdu)
{
	poller->counts.errors++;
	if (poller->exception)
		return;
	poller->exception = exception;
	struct error own;
	read_u8(&pdu);
	error_set(&own, "the device's own exception 0x%02X", read_u8(&pdu));
	describe_fault(poller->settings, exception, exception > MODBUS_EXCEPTION_GATEWAY_TARGET ? own.message : NULL,
		       telegram, &poller->current->fault);
}

bool poller_receive(struct poller *poller, const struct frame *reply, int64_t now_ns)
{
	const struct client_settings *settings = poller->settings;
	struct telegram *telegram = find_awaited(poller, reply->transaction);
	if (!telegram)
		return false;
	struct exchange *exchange = &poller->current->exchange;
	poller->counts.received += !settings->broadcast;
	poller->deadline_ns = now_ns + settings->timeout_ns;
	uint8_t error = reply->unit == settings->unit || settings->tolerated & TOLERATE_UNIT
				? exchange_decode(exchange, telegram, reply->pdu)
				: CLIENT_ERROR_WRONG_UNIT;
	bool is_busy = error == MODBUS_EXCEPTION_SLAVE_OR_SERVER_BUSY;
	if (error >= CLIENT_ERROR_DAMAGED || exception_is_gateways(error) || (is_busy && poller->attempts_left)) {
		poller_retry(poller, error, NULL, now_ns);
		return true;
	}
	telegram->state = TELEGRAM_DONE;
	poller->awaited--;
	if (error)
		note_exception(poller, telegram, error, reply->pdu);
	if ((error && !client_is_derived(settings)) || (!poller->awaited && poller->next == exchange->count))
		end_exchange(poller, now_ns);
	return true;
}

void poller_final_writes(struct poller *poller, void (*visit)(void *context, struct reader pdu), void *context)
{
	if (poller->state != POLLER_CONNECTED && !(poller->current && poller->has_sent))
		return;
	if (poller->disable_signal && !poller->obeyed_signal)
		return;
	EACH_POLL(poll, poller) {
		struct exchange *exchange = &poll->exchange;
		exchange_begin(exchange, poller->host);
		for (uint32_t i = 0; i < exchange->count && exchange->telegrams[i].written; i++) {
			uint8_t buffer[LONG_PDU_LENGTH];
			struct writer pdu = writer_of(buffer, sizeof(buffer));
			exchange_encode(exchange, &exchange->telegrams[i], &pdu);
			visit(context, reader_of(buffer, pdu.length));
		}
	}
}

void poller_report(const struct poller *poller, struct pss4k_status *status)
{
	static const enum pss4k_link_state states[] = { PSS4K_LINK_DISABLED, PSS4K_LINK_WAITING, PSS4K_LINK_UP };
	struct pss4k_link link = poller->counts;
	link.name = poller->settings->location;
	link.state = poller->error ? PSS4K_LINK_FAULTY : states[poller->state];
	link.detail = poller->error ? poller->fault.message : poller->awaits_signal ? "until Disable is valid" : NULL;
	status->add_link(status, &link);
}
