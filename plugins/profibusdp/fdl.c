#include "profibusdp/fdl.h"

#include "common/checksum.h"

enum {
	START_NO_DATA = 0x10,  /* SD1 */
	START_VARIABLE = 0x68, /* SD2 */
	START_FIXED = 0xA2,    /* SD3 */
	START_TOKEN = 0xDC,    /* SD4 */
	END = 0x16,
	HEADER_SIZE = 3, /* destination, source and control */
	FIXED_DATA_SIZE = 8,
	MAX_BODY_SIZE = 249,
	TOKEN_SIZE = 3,
	EXTENDED = 0x80, /* in an address: an extension follows the header */
	MAX_SAP = 63,    /* an extension above it names a segment */
};

void fdl_encode(const struct fdl_frame *frame, struct writer *writer)
{
	bool to_sap = frame->destination_sap != FDL_NO_SAP, from_sap = frame->source_sap != FDL_NO_SAP;
	uint8_t size = (uint8_t)(HEADER_SIZE + to_sap + from_sap + frame->data.left);
	if (size == HEADER_SIZE)
		write_u8(writer, START_NO_DATA);
	else
		write_bytes(writer, (const uint8_t[]){ START_VARIABLE, size, size, START_VARIABLE }, 4);
	size_t start = writer->length;
	write_u8(writer, frame->destination | (to_sap ? EXTENDED : 0));
	write_u8(writer, frame->source | (from_sap ? EXTENDED : 0));
	write_u8(writer, frame->control);
	if (to_sap)
		write_u8(writer, (uint8_t)frame->destination_sap);
	if (from_sap)
		write_u8(writer, (uint8_t)frame->source_sap);
	write_bytes(writer, frame->data.at, frame->data.left);
	write_u8(writer, byte_sum(writer->bytes + start, writer->length - start));
	write_u8(writer, END);
}

/* What a run of bytes starts with: a frame, or with `noise` bytes to drop. A `size` of 0 asks for more. */
struct scan_result {
	size_t size;
	const char *noise;
	struct fdl_frame frame;
};

static const struct scan_result stray_byte = { 1, "a byte that starts no frame" };

static struct scan_result decode_body(struct reader body, size_t size)
{
	uint8_t destination = read_u8(&body), source = read_u8(&body);
	struct fdl_frame frame = { destination & ~EXTENDED, source & ~EXTENDED, read_u8(&body) };
	frame.destination_sap = destination & EXTENDED ? read_u8(&body) : FDL_NO_SAP;
	frame.source_sap = source & EXTENDED ? read_u8(&body) : FDL_NO_SAP;
	frame.data = body;
	if (body.failed || frame.source == FDL_BROADCAST)
		return (struct scan_result){ size, "a frame with a malformed address" };
	if (frame.destination_sap > MAX_SAP || frame.source_sap > MAX_SAP)
		return (struct scan_result){ size };
	return (struct scan_result){ size, NULL, frame };
}

/* A frame with both delimiters in place is dropped whole, so that its data is never taken for a frame. */
static struct scan_result find_body(struct reader bytes, size_t start_size, size_t body_size)
{
	struct reader body = read_part(&bytes, body_size);
	uint8_t sum = read_u8(&bytes), end = read_u8(&bytes);
	size_t size = start_size + body_size + 2;
	if (bytes.failed)
		return (struct scan_result){ 0 };
	if (end != END)
		return (struct scan_result){ 1, "a frame without its end delimiter" };
	if (sum != byte_sum(body.at, body.left))
		return (struct scan_result){ size, "a frame with a wrong check sum" };
	return decode_body(body, size);
}

static struct scan_result find_variable(struct reader bytes)
{
	uint8_t size = read_u8(&bytes), repeated = read_u8(&bytes), start = read_u8(&bytes);
	if (bytes.failed)
		return (struct scan_result){ 0 };
	if (size != repeated || start != START_VARIABLE || size < HEADER_SIZE || size > MAX_BODY_SIZE)
		return (struct scan_result){ 1, "a frame with a wrong length" };
	return find_body(bytes, 4, size);
}

/* A token has no check sum. Lest a stray byte swallow the start of a frame, a delimiter or a pause must follow it. */
static struct scan_result find_token(struct reader bytes, bool paused)
{
	static const uint8_t starts[] = { START_NO_DATA, START_VARIABLE, START_FIXED, START_TOKEN,
					  FDL_SHORT_ACKNOWLEDGEMENT };
	uint8_t destination = read_u8(&bytes), source = read_u8(&bytes);
	if (bytes.failed || (!bytes.left && !paused))
		return (struct scan_result){ 0 };
	if (destination >= FDL_BROADCAST || source >= FDL_BROADCAST ||
	    (bytes.left && !memchr(starts, read_u8(&bytes), sizeof(starts))))
		return stray_byte;
	return (struct scan_result){ TOKEN_SIZE };
}

static struct scan_result find(struct reader bytes, bool paused)
{
	switch (read_u8(&bytes)) {
	case START_NO_DATA:
		return find_body(bytes, 1, HEADER_SIZE);
	case START_VARIABLE:
		return find_variable(bytes);
	case START_FIXED:
		return find_body(bytes, 1, HEADER_SIZE + FIXED_DATA_SIZE);
	case START_TOKEN:
		return find_token(bytes, paused);
	case FDL_SHORT_ACKNOWLEDGEMENT:
		return (struct scan_result){ 1 };
	default:
		return stray_byte;
	}
}

static void deliver(struct fdl_framer *framer, bool paused)
{
	struct reader rest = reader_of(framer->bytes, framer->length);
	while (rest.left) {
		struct scan_result found = find(rest, paused);
		if (!found.size && !paused)
			break;
		if (!found.size)
			found = (struct scan_result){ 1, "half a frame" };
		if (found.noise)
			framer->events->noise(framer->context, found.noise);
		else
			framer->events->frame(framer->context, &found.frame);
		read_bytes(&rest, found.size);
	}
	memmove(framer->bytes, rest.at, rest.left);
	framer->length = rest.left;
}

void fdl_framer_take(struct fdl_framer *framer, struct reader bytes)
{
	while (bytes.left) {
		size_t room = sizeof(framer->bytes) - framer->length, size = bytes.left < room ? bytes.left : room;
		memcpy(framer->bytes + framer->length, read_bytes(&bytes, size), size);
		framer->length += size;
		deliver(framer, false);
	}
}

void fdl_framer_pause(struct fdl_framer *framer)
{
	deliver(framer, true);
}
