#include "modbus/poller.h"

#include <stdio.h>
#include <stdlib.h>

#include "base/bits.h"
#include "common/loop_events.h"

#define FIRST_BACKOFF_NS MS(100)

static const struct pss4k_diagnostic exchange_failed = {
	"exchange-failed", PSS4K_SEVERITY_WARNING,
	"Check the server, the network or line, and the client's unit and addresses. The client keeps trying."
};

static struct range range_of(const struct transfer *transfer)
{
	return (struct range){ transfer->first, (uint32_t)transfer->length };
}

static uint32_t size_of(const struct transfer *transfer)
{
	return transfer ? table_bytes(transfer->table, (uint32_t)transfer->length) : 0;
}

static uint32_t limit_of(const struct client_settings *settings, uint32_t most)
{
	return settings->telegram_length && settings->telegram_length < most ? (uint32_t)settings->telegram_length
									     : most;
}

static void add_telegram(struct poller *poller, struct request request)
{
	poller->telegrams = memory_resize(poller->telegrams, poller->count + 1, sizeof(*poller->telegrams));
	poller->telegrams[poller->count++] = (struct telegram){ request };
}

static bool plan_combined(struct poller *poller)
{
	const struct client_settings *settings = poller->settings;
	const struct transfer *send = settings->send, *receive = settings->receive;
	if (!settings->combined || !send || !receive || send->table != receive->table)
		return false;
	const struct function *function = function_for(FORM_WRITE_AND_READ, send->table, settings->long_frames);
	if (!function || send->length > limit_of(settings, function->max_write) ||
	    receive->length > limit_of(settings, function->max_read))
		return false;
	add_telegram(poller, (struct request){ function, range_of(receive), range_of(send) });
	return true;
}

static void plan_transfer(struct poller *poller, const struct transfer *transfer, bool writes)
{
	const struct client_settings *settings = poller->settings;
	const struct function *function =
		function_for(writes ? FORM_WRITE : FORM_READ, transfer->table, settings->long_frames);
	if (writes && transfer->length == 1 && settings->single_writes)
		function = function_for(FORM_WRITE_SINGLE, transfer->table, false);
	uint32_t limit = limit_of(settings, writes ? function->max_write : function->max_read);
	for (struct range rest = range_of(transfer); rest.count;) {
		struct range part = { rest.start, rest.count < limit ? rest.count : limit };
		add_telegram(poller,
			     writes ? (struct request){ function, .write = part } : (struct request){ function, part });
		rest = (struct range){ rest.start + part.count, rest.count - part.count };
	}
}

static void publish_status(const struct poller *poller)
{
	uint8_t status[STATUS_SIZE] = {
		[STATUS_STATE_OFFSET] = (uint8_t)poller->state, [STATUS_ERROR_OFFSET] = poller->error
	};
	poller->host->publish(poller->host, poller->settings->status_area, status, NULL);
}

void poller_init(struct poller *poller, const struct client_settings *settings, struct pss4k_host *host, int64_t now_ns)
{
	*poller = (struct poller){ .settings = settings,
				   .host = host,
				   .sending = memory_allocate(size_of(settings->send) + 1, 1),
				   .receiving = memory_allocate(size_of(settings->receive) + 1, 1),
				   .due_ns = now_ns,
				   .state = POLLER_NOT_CONNECTED };
	if (!plan_combined(poller)) {
		if (settings->send)
			plan_transfer(poller, settings->send, true);
		if (settings->receive)
			plan_transfer(poller, settings->receive, false);
	}
	publish_status(poller);
}

void poller_release(struct poller *poller)
{
	free(poller->telegrams);
	free(poller->sending);
	free(poller->receiving);
}

static void reset_exchange(struct poller *poller, bool exchanging)
{
	poller->exchanging = exchanging;
	poller->sent = poller->answered = 0;
	for (uint32_t i = 0; i < poller->count; i++)
		poller->telegrams[i].awaited = false;
}

static void end_exchange(struct poller *poller, enum poller_state state, uint8_t error)
{
	struct pss4k_host *host = poller->host;
	const struct client_settings *settings = poller->settings;
	bool has_data = state == POLLER_CONNECTED && !error, changed = state != poller->state || error != poller->error;
	reset_exchange(poller, false);
	if (settings->receive && has_data)
		host->publish(host, settings->receive->area, poller->receiving, NULL);
	if (!changed)
		return;
	if (state != poller->state) /* a server that now refuses, rather than being silent, deserves a new message */
		host->clear(host, &exchange_failed, settings->location);
	poller->state = state;
	poller->error = error;
	if (settings->receive && !has_data)
		host->invalidate(host, settings->receive->area);
	publish_status(poller);
	if (error)
		host->raise(host, &exchange_failed, settings->location, "%s", poller->fault.message);
	else
		host->clear(host, &exchange_failed, settings->location);
}

void poller_enable(struct poller *poller, bool enabled, int64_t now_ns)
{
	if (enabled == (poller->state != POLLER_DISABLED))
		return;
	end_exchange(poller, enabled ? POLLER_NOT_CONNECTED : POLLER_DISABLED, CLIENT_ERROR_NONE);
	poller->due_ns = now_ns;
	poller->backoff_ns = 0;
}

static void describe_fault(struct poller *poller, uint8_t error, const char *reason)
{
	const struct client_settings *settings = poller->settings;
	error_set(&poller->fault, "%s (error 0x%02X)", reason ? reason : client_error_text(error), error);
	if (settings->serial)
		error_prefix(&poller->fault, "unit %d on %s", (int)settings->unit, settings->serial->port);
	else
		error_prefix(&poller->fault, "unit %d at %s:%u", (int)settings->unit, settings->remote.host,
			     settings->remote.port);
}

void poller_fail(struct poller *poller, uint8_t error, const char *reason, int64_t now_ns)
{
	const struct client_settings *settings = poller->settings;
	if (poller->state == POLLER_DISABLED)
		return;
	bool unit_answered = error < MODBUS_EXCEPTION_GATEWAY_PATH;
	poller->counts.errors++;
	describe_fault(poller, error, reason);
	end_exchange(poller, unit_answered ? POLLER_CONNECTED : POLLER_NOT_CONNECTED, error);
	poller->backoff_ns =
		unit_answered ? 0 : next_backoff(poller->backoff_ns, FIRST_BACKOFF_NS, settings->backoff_ns);
	poller->due_ns = now_ns + (poller->backoff_ns > settings->cycle_ns ? poller->backoff_ns : settings->cycle_ns);
}

void poller_retry(struct poller *poller, uint8_t error, int64_t now_ns)
{
	if (!poller->attempts_left) {
		poller_fail(poller, error, NULL, now_ns);
		return;
	}
	poller->attempts_left--;
	poller->counts.errors++;
	reset_exchange(poller, true);
}

static void follow_disable_signal(struct poller *poller, int64_t now_ns)
{
	bool signal = bit_get(poller->host->fetch(poller->host, poller->settings->control_area).data, 0);
	if (signal != poller->disable_signal)
		poller_enable(poller, !signal, now_ns);
	poller->disable_signal = signal;
}

bool poller_tick(struct poller *poller, int64_t now_ns)
{
	bool overdue = poller_is_waiting(poller) && now_ns >= poller->deadline_ns;
	if (overdue)
		poller_retry(poller, CLIENT_ERROR_TIMEOUT, now_ns);
	if (poller->exchanging || now_ns < poller->due_ns)
		return overdue;
	follow_disable_signal(poller, now_ns);
	poller->due_ns = next_period(poller->due_ns, poller->settings->cycle_ns, now_ns);
	/* A unit that is already lost gets no retries, which would only keep the others waiting. */
	poller->attempts_left = poller->backoff_ns ? 0 : poller->settings->retries;
	poller->exchanging = poller->state != POLLER_DISABLED;
	return overdue;
}

int64_t poller_next_ns(const struct poller *poller)
{
	if (!poller->exchanging)
		return poller->due_ns;
	return poller_is_waiting(poller) ? poller->deadline_ns : NEVER;
}

bool poller_is_waiting(const struct poller *poller)
{
	return poller->sent > poller->answered;
}

bool poller_wants_to_send(const struct poller *poller)
{
	return poller->exchanging && poller->sent < poller->count &&
	       (poller->settings->pipelined || !poller_is_waiting(poller));
}

/* All telegrams of an exchange carry the same cycle's outputs. */
static void take_outputs(struct poller *poller)
{
	const struct transfer *send = poller->settings->send;
	if (send)
		memcpy(poller->sending, poller->host->fetch(poller->host, send->area).data, size_of(send));
}

/* The request, with its part of the outputs copied to `data`. */
static struct request load_request(const struct poller *poller, uint32_t index, uint8_t data[LONG_PDU_LENGTH])
{
	struct request request = poller->telegrams[index].request;
	uint32_t bits = table_bits(request.function->table), count = request.write.count * bits;
	if (count) {
		data[(count - 1) / 8] = 0;
		bits_copy(data, 0, poller->sending, (request.write.start - poller->settings->send->first) * bits,
			  count);
	}
	request.data = data;
	return request;
}

void poller_send(struct poller *poller, uint16_t transaction, struct writer *pdu, int64_t now_ns)
{
	uint8_t data[LONG_PDU_LENGTH];
	if (!poller->sent)
		take_outputs(poller);
	struct request request = load_request(poller, poller->sent, data);
	request_encode(&request, pdu);
	struct telegram *telegram = &poller->telegrams[poller->sent++];
	telegram->transaction = transaction;
	telegram->awaited = true;
	poller->deadline_ns = now_ns + poller->settings->timeout_ns;
	poller->counts.sent++;
}

static uint8_t take_reply(struct poller *poller, uint32_t index, const struct frame *reply)
{
	uint8_t written[LONG_PDU_LENGTH];
	const uint8_t *data;
	struct request request = load_request(poller, index, written);
	if (reply->unit != poller->settings->unit)
		return CLIENT_ERROR_WRONG_UNIT;
	uint8_t error = reply_decode(&request, reply->pdu, &data);
	uint32_t bits = table_bits(request.function->table);
	if (!error && data)
		bits_copy(poller->receiving, (request.read.start - poller->settings->receive->first) * bits, data, 0,
			  request.read.count * bits);
	return error;
}

bool poller_receive(struct poller *poller, const struct frame *reply, int64_t now_ns)
{
	uint32_t index = 0;
	while (index < poller->sent &&
	       (!poller->telegrams[index].awaited || poller->telegrams[index].transaction != reply->transaction))
		index++;
	if (index == poller->sent)
		return false;
	poller->counts.received++;
	poller->telegrams[index].awaited = false;
	poller->answered++;
	poller->deadline_ns = now_ns + poller->settings->timeout_ns;
	uint8_t error = take_reply(poller, index, reply);
	if (error >= CLIENT_ERROR_DAMAGED) {
		poller_retry(poller, error, now_ns);
	} else if (error) {
		poller_fail(poller, error, NULL, now_ns);
	} else if (poller->answered == poller->count) {
		poller->backoff_ns = 0;
		end_exchange(poller, POLLER_CONNECTED, CLIENT_ERROR_NONE);
	}
	return true;
}

bool poller_final_write(struct poller *poller, uint32_t index, struct writer *pdu)
{
	uint8_t data[LONG_PDU_LENGTH];
	bool may_be_set = poller->state == POLLER_CONNECTED || (poller->exchanging && poller->sent);
	if (!may_be_set || index >= poller->count || !poller->telegrams[index].request.write.count)
		return false;
	if (!index)
		take_outputs(poller);
	struct request request = load_request(poller, index, data);
	request_encode(&request, pdu);
	return true;
}

void poller_report(const struct poller *poller, struct pss4k_status *status)
{
	static const enum pss4k_link_state states[] = { PSS4K_LINK_DISABLED, PSS4K_LINK_WAITING, PSS4K_LINK_UP };
	struct pss4k_link link = poller->counts;
	link.name = poller->settings->location;
	link.state = poller->error ? PSS4K_LINK_FAULTY : states[poller->state];
	link.detail = poller->error ? poller->fault.message : NULL;
	status->add_link(status, &link);
}
