#include "modbus/reply_reader.h"

#include <sys/param.h>

void reply_reader_init(struct reply_reader *reader, const struct client_settings *settings)
{
	*reader = (struct reply_reader){ .framing = (enum framing)settings->framing,
					 .tolerated = settings->tolerated,
					 .is_datagram = !settings->serial && settings->transport == TRANSPORT_UDP,
					 .drops_echo = settings->serial && settings->serial->line.echo };
}

bool reply_reader_is_numbered(const struct reply_reader *reader)
{
	return replies_are_numbered(reader->framing, reader->tolerated);
}

void reply_reader_clear(struct reply_reader *reader)
{
	reader->length = 0;
}

struct reader reply_reader_request(struct reply_reader *reader, const struct frame *request)
{
	struct writer bytes = writer_of(reader->sent, sizeof(reader->sent));
	frame_encode(reader->framing, request, &bytes);
	reader->sent_length = bytes.length;
	reader->transaction = request->transaction;
	reader->unit = request->unit;
	reader->pdu_length = request->pdu.left;
	memcpy(reader->pdu, request->pdu.at, request->pdu.left);
	reader->copies = 0;
	reader->has_noise = false;
	if (!reply_reader_is_numbered(reader))
		reply_reader_clear(reader);
	return reader_of(reader->sent, reader->sent_length);
}

void reply_reader_add(struct reply_reader *reader, struct reader *bytes)
{
	size_t size = MIN(bytes->left, sizeof(reader->input) - reader->length);
	if (size)
		memcpy(reader->input + reader->length, read_bytes(bytes, size), size);
	reader->length += size;
}

static void drop(struct reply_reader *reader, size_t noise, size_t size)
{
	reader->has_noise |= noise > 0;
	reader->length -= noise + size;
	memmove(reader->input, reader->input + noise + size, reader->length);
}

static struct reader input_from(const struct reply_reader *reader, size_t start)
{
	return reader_of(reader->input + start, reader->length - start);
}

static bool confirms_itself(const struct reply_reader *reader)
{
	return request_is_its_own_reply(reader_of(reader->pdu, reader->pdu_length));
}

/* `frame` points into the input, which is about to move. */
static enum reading take(struct reply_reader *reader, size_t noise, size_t size, struct frame *frame)
{
	size_t length = reply_measure(frame->pdu);
	if (reader->tolerated & TOLERATE_TRAILING_BYTES && length && length < frame->pdu.left)
		frame->pdu.left = length;
	frame->pdu.at = memmove(reader->reply, frame->pdu.at, frame->pdu.left);
	if (reader->framing != FRAMING_MBAP || reader->tolerated & TOLERATE_TRANSACTION)
		frame->transaction = reader->transaction;
	if (reader->framing != FRAMING_MBAP && !reply_reader_check(reader, frame)) {
		reader->has_echo &= reader->copies || noise || reader->has_noise;
		reader->copies += confirms_itself(reader);
	}
	drop(reader, noise, size);
	return READING_FRAME;
}

static enum reading next_numbered(struct reply_reader *reader, struct frame *frame, struct error *error)
{
	size_t size = reader->length;
	if (!reader->is_datagram && !mbap_measure(input_from(reader, 0), true, &size, error))
		return READING_BROKEN;
	if (!size || size > reader->length)
		return READING_NOTHING;
	if (mbap_decode(reader_of(reader->input, size), true, frame, NULL))
		return take(reader, 0, size, frame);
	reply_reader_clear(reader);
	return READING_DAMAGED;
}

static bool has_function(const struct reply_reader *reader, struct reader pdu)
{
	return pdu.left && reader->pdu_length && (pdu.at[0] & ~EXCEPTION_FLAG) == reader->pdu[0];
}

/* The size of the whole reply to the last request that starts here; else 0. `may_come` says if its rest may yet. */
static size_t match_mbap(const struct reply_reader *reader, size_t start, struct frame *frame, bool *may_come)
{
	struct reader rest = input_from(reader, start);
	frame->transaction = read_be16(&rest);
	uint16_t protocol = read_be16(&rest), length = read_be16(&rest);
	frame->unit = read_u8(&rest);
	if (protocol || !has_function(reader, rest) ||
	    (frame->transaction != reader->transaction && !(reader->tolerated & TOLERATE_TRANSACTION)))
		return 0;
	size_t size = reader->tolerated & TOLERATE_LENGTH ? reply_measure(rest) : length - 1U;
	if (size > LONG_PDU_LENGTH)
		return 0;
	*may_come = !size || size > rest.left;
	frame->pdu = reader_of(rest.at, size);
	return *may_come ? 0 : MBAP_HEADER_LENGTH + size;
}

/* Behind noise, only the awaited unit and function count, or the data of a long reply would pass the CRC too often. */
static size_t match_rtu(const struct reply_reader *reader, size_t start, struct frame *frame)
{
	struct reader rest = input_from(reader, start), pdu = rest;
	bool is_unit = read_u8(&pdu) == reader->unit || reader->tolerated & TOLERATE_UNIT;
	size_t size = reply_measure(pdu) + RTU_OVERHEAD;
	if ((start && !(is_unit && has_function(reader, pdu))) || size > rest.left)
		return 0;
	bool may_be_echo = reader->has_echo && !reader->copies && rest.left < reader->sent_length &&
			   !memcmp(rest.at, reader->sent, rest.left);
	return !may_be_echo && rtu_decode(reader_of(rest.at, size), frame) ? size : 0;
}

static enum reading search(struct reply_reader *reader, struct frame *frame)
{
	bool may_come = false;
	for (size_t start = 0; start < reader->length && !may_come; start++) {
		size_t size = reader->framing == FRAMING_RTU ? match_rtu(reader, start, frame)
							     : match_mbap(reader, start, frame, &may_come);
		if (size)
			return take(reader, start, size, frame);
	}
	return READING_NOTHING;
}

static enum reading next_ascii(struct reply_reader *reader, struct frame *frame)
{
	for (size_t size; (size = ascii_measure(input_from(reader, 0))); drop(reader, size, 0))
		if (ascii_decode(reader_of(reader->input, size), reader->reply, frame))
			return take(reader, 0, size, frame);
	return READING_NOTHING;
}

/* A copy of a single write is its reply, unless the line is known to echo or there has been one already. */
static bool take_echo(struct reply_reader *reader)
{
	if (reader->framing == FRAMING_MBAP || reader->drops_echo || !reader->sent_length)
		return false;
	bool is_plain = !confirms_itself(reader) || reader->unit == MODBUS_BROADCAST_ADDRESS;
	if (reader->copies != (is_plain || reader->has_echo ? 0 : 1))
		return false;
	uint8_t *copy = memmem(reader->input, reader->length, reader->sent, reader->sent_length);
	if (!copy)
		return false;
	reader->length -= reader->sent_length;
	memmove(copy, copy + reader->sent_length, reader->length - (size_t)(copy - reader->input));
	reader->has_echo |= is_plain;
	reader->copies++;
	return true;
}

enum reading reply_reader_next(struct reply_reader *reader, struct frame *frame, struct error *error)
{
	if (reply_reader_is_numbered(reader))
		return next_numbered(reader, frame, error);
	if (take_echo(reader))
		return READING_ECHO;
	enum reading reading = reader->framing == FRAMING_ASCII ? next_ascii(reader, frame) : search(reader, frame);
	if (!reading && reader->length == sizeof(reader->input))
		drop(reader, MBAP_MAX_LENGTH, 0);
	return reading;
}

uint8_t reply_reader_check(const struct reply_reader *reader, const struct frame *frame)
{
	struct request request;
	const uint8_t *data;
	if (frame->unit != reader->unit && !(reader->tolerated & TOLERATE_UNIT))
		return CLIENT_ERROR_WRONG_UNIT;
	if (request_decode(reader_of(reader->pdu, reader->pdu_length), true, &request))
		return CLIENT_ERROR_UNEXPECTED;
	return error_unless_tolerated(reply_decode(&request, frame->pdu, &data), reader->tolerated);
}

struct frame reply_reader_confirmation(struct reply_reader *reader)
{
	struct request request;
	struct writer pdu = writer_of(reader->reply, sizeof(reader->reply));
	if (!request_decode(reader_of(reader->pdu, reader->pdu_length), true, &request))
		reply_encode(&request, &pdu);
	return (struct frame){ reader->transaction, reader->unit, reader_of(reader->reply, pdu.length) };
}
