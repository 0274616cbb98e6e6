#include "pnozmulti/registers.h"

#include "base/bits.h"
#include "pnozmulti/tables.h"

/* Bytes of both images. */
enum {
	BYTE_LEDS = 3,
	BYTE_TABLE = 4,
	BYTE_SEGMENT = 5,
	BYTE_DATA = 6
};

enum {
	EXCHANGING = 1 << 5, /* among the LEDs */
	NO_SEGMENT = 0xFF
};

static void compose(const struct registers *registers, uint8_t image[REGISTER_IMAGE_SIZE])
{
	struct unit *unit = registers->unit;
	unit_refresh(unit);
	memset(image, 0, REGISTER_IMAGE_SIZE);
	memcpy(image, unit->image + IMAGE_VIRTUAL_OUTPUTS, VIRTUAL_SIZE);
	image[BYTE_LEDS] = unit->image[IMAGE_LEDS] | EXCHANGING;
	uint8_t table = image[BYTE_TABLE] = registers->written[BYTE_TABLE], segment = registers->written[BYTE_SEGMENT];
	/* Table 0 asks for nothing. */
	image[BYTE_SEGMENT] =
		tables_read_segment(unit, table, segment, image + BYTE_DATA) || !table ? segment : NO_SEGMENT;
}

/* Where a request's range lies in an image. */
struct span {
	uint32_t first, count; /* bits */
	uint32_t flip;         /* turns the number of a bit on the wire into that in the image */
};

/* Coil 16 r + n is bit n of the image that starts at register r. */
static bool locate(const struct register_settings *settings, int64_t start, enum table table, struct range range,
		   struct span *span)
{
	uint32_t bits = table_bits(table);
	int64_t first = (int64_t)range.start * bits - start * 16;
	*span = (struct span){ (uint32_t)first, range.count * bits, bits > 1 && settings->swap_bytes ? 8 : 0 };
	return first >= 0 && first + span->count <= (int64_t)REGISTER_IMAGE_SIZE * 8;
}

static void copy_out(const uint8_t *image, struct span span, uint8_t *data)
{
	for (uint32_t bit = 0; bit < span.count; bit++)
		bit_put(data, bit, bit_get(image, (span.first + bit) ^ span.flip));
}

static void write_image(struct registers *registers, const struct request *request, struct span span)
{
	uint8_t current[2] = { 0 }, masked[2];
	const uint8_t *data = request->data;
	if (request->function->form == FORM_MASK) {
		copy_out(registers->written, span, current);
		request_apply_masks(request, current, masked);
		data = masked;
	}
	for (uint32_t bit = 0; bit < span.count; bit++)
		bit_put(registers->written, (span.first + bit) ^ span.flip, bit_get(data, bit));
	/* As on a real unit, the inputs that an HMI never writes are off. */
	if (span.first < VIRTUAL_SIZE * 8)
		unit_set_inputs(registers->unit, UNIT_PORT_MODBUS, registers->written);
}

static uint8_t transfer(struct registers *registers, const struct request *request, struct writer *reply)
{
	const struct register_settings *settings = registers->unit->settings->modbus;
	enum table table = request->function->table;
	struct span read, write;
	bool reads_back = locate(settings, settings->write_start, table, request->read, &read);
	if ((request->read.count && !reads_back &&
	     !locate(settings, settings->read_start, table, request->read, &read)) ||
	    (request->write.count && !locate(settings, settings->write_start, table, request->write, &write)))
		return MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS;
	/* They may have expired, or have been set on the serial line. */
	memcpy(registers->written, registers->unit->inputs, VIRTUAL_SIZE);
	if (request->write.count)
		write_image(registers, request, write);
	uint8_t image[REGISTER_IMAGE_SIZE], *place = reply_encode(request, reply);
	if (place) {
		compose(registers, image);
		copy_out(reads_back ? registers->written : image, read, place);
	}
	return 0;
}

static uint8_t answer_status(const struct registers *registers, struct reader pdu, struct writer *reply)
{
	uint8_t image[REGISTER_IMAGE_SIZE];
	if (pdu.left != 1)
		return MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE;
	compose(registers, image);
	write_u8(reply, MODBUS_FC_READ_EXCEPTION_STATUS);
	write_u8(reply, image[BYTE_LEDS]);
	return 0;
}

uint8_t registers_answer(struct registers *registers, struct reader pdu, struct writer *reply)
{
	uint8_t code = pdu.left ? pdu.at[0] : 0, exception;
	struct request request;
	if (code == MODBUS_FC_READ_EXCEPTION_STATUS) {
		exception = answer_status(registers, pdu, reply);
	} else {
		exception = request_decode(pdu, false, &request);
		if (!exception)
			exception = transfer(registers, &request, reply);
	}
	if (exception)
		exception_encode(code, exception, reply);
	return exception;
}
