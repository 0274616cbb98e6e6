#include "modbus/exchange.h"

#include <stdlib.h>

#include "base/bits.h"
#include "modbus/polls.h"

void exchange_init(struct exchange *exchange, const struct client_settings *settings, const struct poll *poll)
{
	*exchange = (struct exchange){
		.settings = settings,
		.poll = poll,
		.sending = memory_allocate(poll->send.size + 1, 1),
		.confirmed = memory_allocate(poll->send.size + 1, 1),
		.is_confirmed = memory_allocate(poll->send.count + 1, sizeof(bool)),
		.receiving = memory_allocate(poll->receive.size + 1, 1),
		.valid = memory_allocate(poll->receive.size + 1, 1),
		.telegrams = memory_allocate(poll->send.count + poll->receive.count, sizeof(struct telegram)),
	};
}

void exchange_release(struct exchange *exchange)
{
	free(exchange->sending);
	free(exchange->confirmed);
	free(exchange->is_confirmed);
	free(exchange->receiving);
	free(exchange->valid);
	free(exchange->telegrams);
}

void exchange_forget_writes(struct exchange *exchange)
{
	memset(exchange->is_confirmed, 0, exchange->poll->send.count * sizeof(bool));
}

static bool needs_writing(const struct exchange *exchange, uint32_t index)
{
	const struct piece *piece = &exchange->poll->send.pieces[index];
	if (!exchange->settings->on_change || !exchange->is_confirmed[index])
		return true;
	uint32_t end = piece->bit_offset + piece->range.count * table_bits(piece->table);
	for (uint32_t bit = piece->bit_offset; bit < end; bit++)
		if (bit_get(exchange->sending, bit) != bit_get(exchange->confirmed, bit))
			return true;
	return false;
}

static void add_piece(struct exchange *exchange, const struct piece *piece, bool writes, bool joins)
{
	if (!joins)
		exchange->telegrams[exchange->count++] =
			writes ? (struct telegram){ { .write = piece->range }, .written = piece }
			       : (struct telegram){ { .read = piece->range }, .read = piece };
	struct telegram *telegram = &exchange->telegrams[exchange->count - 1];
	struct range *range = writes ? &telegram->request.write : &telegram->request.read;
	range->count = piece->range.start + piece->range.count - range->start;
	telegram->written_count += writes;
	telegram->request.function = client_function(exchange->settings, piece->table, writes, range->count);
}

void exchange_begin(struct exchange *exchange, struct pss4k_host *host)
{
	const struct poll_area *send = &exchange->poll->send, *receive = &exchange->poll->receive;
	if (send->size)
		memcpy(exchange->sending, host->fetch(host, send->area).data, send->size);
	memset(exchange->valid, 0, receive->size);
	exchange->count = 0;
	bool follows = false;
	for (uint32_t i = 0; i < send->count; i++) {
		bool is_needed = needs_writing(exchange, i);
		if (is_needed)
			add_piece(exchange, &send->pieces[i], true, follows && send->pieces[i].joins);
		follows = is_needed;
	}
	if (exchange->poll->combined && exchange->count) {
		exchange->telegrams[0].request.function = exchange->poll->combined;
		exchange->telegrams[0].request.read = receive->pieces[0].range;
		exchange->telegrams[0].read = &receive->pieces[0];
		return;
	}
	for (uint32_t i = 0; i < receive->count; i++)
		add_piece(exchange, &receive->pieces[i], false, receive->pieces[i].joins);
}

/* The request, with its part of the outputs copied to `data`. */
static struct request load_request(const struct exchange *exchange, const struct telegram *telegram,
				   uint8_t data[LONG_PDU_LENGTH])
{
	struct request request = telegram->request;
	uint32_t bits = request.write.count * table_bits(request.function->table);
	if (bits) {
		data[(bits - 1) / 8] = 0;
		bits_copy(data, 0, exchange->sending, telegram->written->bit_offset, bits);
	}
	request.data = data;
	return request;
}

static void set_confirmed(struct exchange *exchange, const struct telegram *telegram, bool is_confirmed)
{
	for (uint32_t i = 0; i < telegram->written_count; i++)
		exchange->is_confirmed[telegram->written - exchange->poll->send.pieces + i] = is_confirmed;
}

void exchange_encode(struct exchange *exchange, const struct telegram *telegram, struct writer *pdu)
{
	uint8_t data[LONG_PDU_LENGTH];
	struct request request = load_request(exchange, telegram, data);
	request_encode(&request, pdu);
	set_confirmed(exchange, telegram, false);
	if (telegram->written)
		bits_copy(exchange->confirmed, telegram->written->bit_offset, data, 0,
			  request.write.count * table_bits(request.function->table));
}

uint8_t exchange_decode(struct exchange *exchange, const struct telegram *telegram, struct reader pdu)
{
	uint8_t written[LONG_PDU_LENGTH];
	const uint8_t *data;
	struct request request = load_request(exchange, telegram, written);
	uint8_t error = error_unless_tolerated(reply_decode(&request, pdu, &data), exchange->settings->tolerated);
	if (error)
		return error;
	set_confirmed(exchange, telegram, true);
	if (telegram->read) {
		uint32_t bits = request.read.count * table_bits(request.function->table);
		bits_copy(exchange->receiving, telegram->read->bit_offset, data, 0, bits);
		bits_fill(exchange->valid, telegram->read->bit_offset, bits, true);
	}
	return CLIENT_ERROR_NONE;
}

static const char *remedy_for(const struct function *function)
{
	if (function->is_long)
		return "leave 'long_frames' out";
	switch (function->form) {
	case FORM_WRITE_AND_READ:
		return "set 'combined: false'";
	case FORM_WRITE_SINGLE:
		return "set 'single_writes: false'";
	case FORM_WRITE:
		return "for function 5 or 6, set 'telegram_length: 1', and leave 'send' and 'single_writes' out";
	default:
		return table_bits(function->table) == 1 ? "check 0x against 1x" : "check 3x against 4x";
	}
}

void telegram_explain(const struct telegram *telegram, uint8_t exception, struct text *text)
{
	const struct request *request = &telegram->request;
	char range[MODBUS_RANGE_TEXT_SIZE];
	unsigned table = request->function->table;
	if (request->write.count)
		text_printf(text, " on writing %s",
			    modbus_range_format((struct modbus_address){ table, request->write.start },
						request->write.count, range));
	if (request->read.count)
		text_printf(text, " %s reading %s", request->write.count ? "and" : "on",
			    modbus_range_format((struct modbus_address){ table, request->read.start },
						request->read.count, range));
	if (exception == MODBUS_EXCEPTION_ILLEGAL_FUNCTION)
		text_printf(text, "; the device lacks function %u: %s", request->function->code,
			    remedy_for(request->function));
}
