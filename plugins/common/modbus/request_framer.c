#include "common/modbus/request_framer.h"

#include <sys/param.h>

/* A driver that switches on or off often leaves one. */
enum {
	HARMLESS_NOISE_BYTES = 1
};

void request_framer_add(struct request_framer *framer, struct reader *bytes)
{
	size_t size = MIN(bytes->left, sizeof(framer->bytes) - framer->length);
	if (size)
		memcpy(framer->bytes + framer->length, read_bytes(bytes, size), size);
	framer->length += size;
}

void request_framer_clear(struct request_framer *framer)
{
	framer->length = framer->skipped = 0;
}

static void drop(struct request_framer *framer, size_t size)
{
	framer->length -= size;
	framer->skipped = 0;
	memmove(framer->bytes, framer->bytes + size, framer->length);
}

/* What starts at one place. A size of 0 means that no frame does, or not yet. */
struct candidate {
	size_t size;
	bool is_request, may_come;
};

/* `pdu_size` is 0 if it is not known yet. */
static bool try_size(struct reader rest, size_t pdu_size, struct candidate *candidate)
{
	struct frame frame;
	size_t size = pdu_size + RTU_OVERHEAD;
	if (size > MODBUS_RTU_MAX_ADU_LENGTH)
		return false;
	if (!pdu_size || size > rest.left)
		candidate->may_come = true;
	else if (rtu_decode(reader_of(rest.at, size), &frame))
		candidate->size = size;
	return candidate->size;
}

/* Where its own unit is concerned, a request goes first: its first bytes may happen to be a reply too. */
static struct candidate examine(const struct request_framer *framer, bool is_pause)
{
	struct reader rest = reader_of(framer->bytes + framer->skipped, framer->length - framer->skipped), pdu = rest;
	struct candidate candidate = { .may_come = rest.left < RTU_MIN_LENGTH };
	bool is_own = framer->is_own[read_u8(&pdu)];
	if (candidate.may_come)
		return candidate;
	uint8_t code = pdu.at[0];
	if (!(code & EXCEPTION_FLAG)) {
		bool is_known = function_by_code(code, false);
		if ((is_known || code == FUNCTION_IDENTIFY) && try_size(rest, request_measure(pdu), &candidate)) {
			candidate.is_request = is_own;
			return candidate;
		}
		if (!is_known && !framer->skipped) {
			candidate.size = is_own ? 0 : rtu_measure_by_crc(rest);
			candidate.may_come = rest.left < MODBUS_RTU_MAX_ADU_LENGTH;
		}
		if (!is_known || (is_own && candidate.may_come && !is_pause))
			return candidate;
	}
	try_size(rest, reply_measure(pdu), &candidate);
	return candidate;
}

static enum heard take_rtu(struct request_framer *framer, struct candidate candidate, struct frame *frame)
{
	size_t end = framer->skipped + candidate.size;
	/* Noise has hidden it for so long that the line has gone on to other things. */
	bool is_outdated = framer->skipped && framer->length - end >= RTU_MIN_LENGTH;
	memcpy(framer->decoded, framer->bytes + framer->skipped, candidate.size);
	rtu_decode(reader_of(framer->decoded, candidate.size), frame);
	drop(framer, end);
	return candidate.is_request && !is_outdated ? HEARD_REQUEST : HEARD_OTHER;
}

/* An unknown function, or a known one with a wrong length, is answered with an exception. */
static bool is_whole_frame(const struct request_framer *framer, struct candidate *candidate)
{
	struct frame frame;
	if (!rtu_decode(reader_of(framer->bytes, framer->length), &frame))
		return false;
	bool is_reply = reply_measure(frame.pdu) == frame.pdu.left && request_measure(frame.pdu) != frame.pdu.left;
	*candidate = (struct candidate){ framer->length, framer->is_own[frame.unit] && !is_reply };
	return true;
}

static enum heard next_rtu(struct request_framer *framer, bool is_pause, struct frame *frame)
{
	struct candidate candidate = { 0 };
	if (is_pause && is_whole_frame(framer, &candidate)) {
		framer->skipped = 0;
		return take_rtu(framer, candidate, frame);
	}
	for (; framer->skipped < framer->length; framer->skipped++) {
		candidate = examine(framer, is_pause);
		if (candidate.size || (candidate.may_come && !is_pause))
			break;
	}
	size_t noise = framer->skipped;
	if (candidate.size && noise <= HARMLESS_NOISE_BYTES)
		return take_rtu(framer, candidate, frame);
	if (candidate.size) { /* the frame comes next, still behind a byte of noise */
		drop(framer, noise - 1);
		framer->skipped = 1;
		return HEARD_DAMAGE;
	}
	if (!is_pause && framer->length < sizeof(framer->bytes))
		return HEARD_NOTHING;
	drop(framer, noise);
	return noise > HARMLESS_NOISE_BYTES ? HEARD_DAMAGE : HEARD_NOTHING;
}

static enum heard next_ascii(struct request_framer *framer, bool is_pause, struct frame *frame)
{
	size_t size = ascii_measure(reader_of(framer->bytes, framer->length));
	if (!size) {
		size_t noise = is_pause                                  ? framer->length
			       : framer->length == sizeof(framer->bytes) ? ASCII_MAX_LENGTH
									 : 0;
		drop(framer, noise);
		return noise > HARMLESS_NOISE_BYTES ? HEARD_DAMAGE : HEARD_NOTHING;
	}
	bool is_frame = ascii_decode(reader_of(framer->bytes, size), framer->decoded, frame);
	drop(framer, size);
	if (!is_frame)
		return HEARD_DAMAGE;
	return framer->is_own[frame->unit] ? HEARD_REQUEST : HEARD_OTHER;
}

enum heard request_framer_next(struct request_framer *framer, bool is_pause, struct frame *frame)
{
	return (framer->framing == FRAMING_ASCII ? next_ascii : next_rtu)(framer, is_pause, frame);
}

bool request_measure_stream(enum framing framing, struct reader bytes, size_t *size, struct error *error)
{
	uint8_t decoded[MODBUS_RTU_MAX_ADU_LENGTH];
	struct frame frame;
	struct reader pdu = bytes;
	read_u8(&pdu);
	size_t pdu_size = request_measure(pdu);
	if (framing == FRAMING_ASCII)
		*size = ascii_measure(bytes);
	else if (pdu_size)
		*size = pdu_size + RTU_OVERHEAD;
	else
		*size = pdu.left && !function_by_code(pdu.at[0], false) ? rtu_measure_by_crc(bytes) : 0;
	if (*size > bytes.left || (!*size && bytes.left < ASCII_MAX_LENGTH))
		return true;
	struct reader whole = reader_of(bytes.at, *size);
	return (framing == FRAMING_ASCII ? ascii_decode(whole, decoded, &frame) : rtu_decode(whole, &frame)) ||
	       error_set(error, "a request is damaged, or is not one with 'framing: %s'", framing_names[framing]);
}
