#include "common/modbus/frame.h"

#include <ctype.h>

enum {
	CRC_START = 0xFFFF
};

const char *const framing_names[] = { "rtu", "ascii", "mbap", NULL };
const char *const line_framing_names[] = { "rtu", "ascii", NULL };

bool mbap_measure(struct reader bytes, bool long_frames, size_t *size, struct error *error)
{
	read_be16(&bytes);
	uint16_t protocol = read_be16(&bytes);
	unsigned length = read_be16(&bytes), longest = 1 + (long_frames ? LONG_PDU_LENGTH : MODBUS_MAX_PDU_LENGTH);
	*size = bytes.failed ? 0 : MBAP_HEADER_LENGTH - 1 + length;
	if (protocol)
		return error_set(error, "a frame has the protocol identifier %u, not Modbus's 0", protocol);
	if (*size && (length < 2 || length > longest))
		return error_set(error, "a frame gives its length as %u, not 2 to %u", length, longest);
	return true;
}

bool mbap_decode(struct reader bytes, bool long_frames, struct frame *frame, struct error *error)
{
	size_t size;
	if (!mbap_measure(bytes, long_frames, &size, error))
		return false;
	if (!size || size != bytes.left)
		return error_set(error, "a frame's %zu bytes do not match its header", bytes.left);
	frame->transaction = read_be16(&bytes);
	read_be32(&bytes);
	frame->unit = read_u8(&bytes);
	frame->pdu = bytes;
	return true;
}

void mbap_encode(const struct frame *frame, struct writer *bytes)
{
	write_be16(bytes, frame->transaction);
	write_be16(bytes, 0);
	write_be16(bytes, (uint16_t)(1 + frame->pdu.left));
	write_u8(bytes, frame->unit);
	write_bytes(bytes, frame->pdu.at, frame->pdu.left);
}

/* Over a frame with its own CRC it gives 0. */
static uint16_t crc_add(uint16_t crc, const uint8_t *bytes, size_t size)
{
	for (size_t i = 0; i < size; i++) {
		crc ^= bytes[i];
		for (int bit = 0; bit < 8; bit++)
			crc = crc >> 1 ^ (crc & 1 ? 0xA001 : 0);
	}
	return crc;
}

static void rtu_encode(const struct frame *frame, struct writer *bytes)
{
	size_t start = bytes->length;
	write_u8(bytes, frame->unit);
	write_bytes(bytes, frame->pdu.at, frame->pdu.left);
	write_le16(bytes, crc_add(CRC_START, bytes->bytes + start, bytes->length - start));
}

bool rtu_decode(struct reader bytes, struct frame *frame)
{
	size_t size = bytes.left;
	if (size < RTU_MIN_LENGTH || size > MODBUS_RTU_MAX_ADU_LENGTH || crc_add(CRC_START, bytes.at, size))
		return false;
	*frame = (struct frame){ .unit = bytes.at[0], .pdu = reader_of(bytes.at + 1, size - RTU_OVERHEAD) };
	return true;
}

size_t rtu_measure_by_crc(struct reader bytes)
{
	uint16_t crc = CRC_START;
	for (size_t size = 1; size <= bytes.left && size <= MODBUS_RTU_MAX_ADU_LENGTH; size++) {
		crc = crc_add(crc, bytes.at + size - 1, 1);
		if (!crc && size >= RTU_MIN_LENGTH)
			return size;
	}
	return 0;
}

static void write_hexadecimal(struct writer *text, uint8_t byte)
{
	static const char digits[] = "0123456789ABCDEF";
	write_bytes(text, (const char[]){ digits[byte >> 4], digits[byte & 15] }, 2);
}

static void ascii_encode(const struct frame *frame, struct writer *text)
{
	uint8_t sum = frame->unit;
	write_u8(text, ':');
	write_hexadecimal(text, frame->unit);
	for (size_t i = 0; i < frame->pdu.left; i++) {
		write_hexadecimal(text, frame->pdu.at[i]);
		sum += frame->pdu.at[i];
	}
	write_hexadecimal(text, (uint8_t)-sum);
	write_bytes(text, "\r\n", 2);
}

size_t ascii_measure(struct reader bytes)
{
	const uint8_t *end = bytes.left ? memchr(bytes.at, '\n', bytes.left) : NULL;
	return end ? (size_t)(end - bytes.at) + 1 : 0;
}

static unsigned digit_value(uint8_t digit)
{
	return (unsigned)(isdigit(digit) ? digit - '0' : tolower(digit) - 'a' + 10);
}

bool ascii_decode(struct reader line, uint8_t buffer[MODBUS_RTU_MAX_ADU_LENGTH], struct frame *frame)
{
	const uint8_t *colon = line.left ? memrchr(line.at, ':', line.left) : NULL;
	if (!colon)
		return false;
	read_bytes(&line, (size_t)(colon - line.at) + 1);
	struct writer bytes = writer_of(buffer, MODBUS_MAX_PDU_LENGTH + 2);
	uint8_t sum = 0;
	for (; line.left > 2 && isxdigit(line.at[0]) && isxdigit(line.at[1]); read_bytes(&line, 2)) {
		uint8_t byte = (uint8_t)(digit_value(line.at[0]) << 4 | digit_value(line.at[1]));
		write_u8(&bytes, byte);
		sum += byte;
	}
	if (line.left != 2 || memcmp(line.at, "\r\n", 2) != 0 || bytes.failed || bytes.length < 3 || sum)
		return false;
	*frame = (struct frame){ .unit = buffer[0], .pdu = reader_of(buffer + 1, bytes.length - 2) };
	return true;
}

void frame_encode(enum framing framing, const struct frame *frame, struct writer *bytes)
{
	(framing == FRAMING_MBAP ? mbap_encode : framing == FRAMING_RTU ? rtu_encode : ascii_encode)(frame, bytes);
}

size_t frame_size(enum framing framing, size_t pdu_size)
{
	if (framing == FRAMING_ASCII)
		return 2 * (pdu_size + 2) + 3;
	return pdu_size + (framing == FRAMING_RTU ? RTU_OVERHEAD : MBAP_HEADER_LENGTH);
}
