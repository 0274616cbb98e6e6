#include "common/modbus/pdu.h"

#include "base/bits.h"
#include "base/memory.h"

enum {
	LONG_BITS = 8800,
	LONG_REGISTERS = 550,
	COIL_ON = 0xFF00,
	IDENTIFY_REQUEST_LENGTH = 4,
	LONGEST_ECHO = 7,
};

static const struct function functions[] = {
	{ MODBUS_FC_READ_HOLDING_REGISTERS, FORM_READ, TABLE_HOLDING_REGISTERS, MODBUS_MAX_READ_REGISTERS },
	{ MODBUS_FC_READ_INPUT_REGISTERS, FORM_READ, TABLE_INPUT_REGISTERS, MODBUS_MAX_READ_REGISTERS },
	{ MODBUS_FC_READ_COILS, FORM_READ, TABLE_COILS, MODBUS_MAX_READ_BITS },
	{ MODBUS_FC_READ_DISCRETE_INPUTS, FORM_READ, TABLE_DISCRETE_INPUTS, MODBUS_MAX_READ_BITS },
	{ MODBUS_FC_WRITE_SINGLE_COIL, FORM_WRITE_SINGLE, TABLE_COILS, 0, 1 },
	{ MODBUS_FC_WRITE_SINGLE_REGISTER, FORM_WRITE_SINGLE, TABLE_HOLDING_REGISTERS, 0, 1 },
	{ MODBUS_FC_WRITE_MULTIPLE_COILS, FORM_WRITE, TABLE_COILS, 0, MODBUS_MAX_WRITE_BITS },
	{ MODBUS_FC_WRITE_MULTIPLE_REGISTERS, FORM_WRITE, TABLE_HOLDING_REGISTERS, 0, MODBUS_MAX_WRITE_REGISTERS },
	{ MODBUS_FC_MASK_WRITE_REGISTER, FORM_MASK, TABLE_HOLDING_REGISTERS, 0, 1 },
	{ MODBUS_FC_WRITE_AND_READ_REGISTERS, FORM_WRITE_AND_READ, TABLE_HOLDING_REGISTERS,
	  MODBUS_MAX_WR_READ_REGISTERS, MODBUS_MAX_WR_WRITE_REGISTERS },
	{ 0x64, FORM_READ, TABLE_COILS, LONG_BITS, 0, true },
	{ 0x65, FORM_READ, TABLE_DISCRETE_INPUTS, LONG_BITS, 0, true },
	{ 0x66, FORM_READ, TABLE_HOLDING_REGISTERS, LONG_REGISTERS, 0, true },
	{ 0x67, FORM_READ, TABLE_INPUT_REGISTERS, LONG_REGISTERS, 0, true },
	{ 0x68, FORM_WRITE, TABLE_COILS, 0, LONG_BITS, true },
	{ 0x69, FORM_WRITE, TABLE_HOLDING_REGISTERS, 0, LONG_REGISTERS, true },
	{ 0x6A, FORM_WRITE_AND_READ, TABLE_HOLDING_REGISTERS, LONG_REGISTERS, LONG_REGISTERS, true },
};

const struct function *function_by_code(uint8_t code, bool long_frames)
{
	for (size_t i = 0; i < COUNT_OF(functions); i++)
		if (functions[i].code == code && (long_frames || !functions[i].is_long))
			return &functions[i];
	return NULL;
}

const struct function *function_for(enum function_form form, enum table table, bool is_long)
{
	for (size_t i = 0; i < COUNT_OF(functions); i++)
		if (functions[i].form == form && functions[i].table == table && functions[i].is_long == is_long)
			return &functions[i];
	return NULL;
}

uint32_t table_bits(enum table table)
{
	return table == TABLE_COILS || table == TABLE_DISCRETE_INPUTS ? 1 : 16;
}

uint32_t table_bytes(enum table table, uint32_t count)
{
	return (uint32_t)bytes_for_bits(count * table_bits(table));
}

static bool read_range(struct reader *pdu, uint32_t most, struct range *range)
{
	range->start = read_be16(pdu);
	range->count = read_be16(pdu);
	return range->count && range->count <= most;
}

static void write_range(struct writer *pdu, struct range range)
{
	write_be16(pdu, (uint16_t)range.start);
	write_be16(pdu, (uint16_t)range.count);
}

/* A byte count and its data. NULL unless the count fits the quantity. */
static const uint8_t *read_data(struct reader *pdu, const struct function *function, uint32_t quantity)
{
	uint32_t size = function->is_long ? read_be16(pdu) : read_u8(pdu);
	return size == table_bytes(function->table, quantity) ? read_bytes(pdu, size) : NULL;
}

static uint8_t *write_data(struct writer *pdu, const struct function *function, uint32_t quantity)
{
	uint32_t size = table_bytes(function->table, quantity);
	if (function->is_long)
		write_be16(pdu, (uint16_t)size);
	else
		write_u8(pdu, (uint8_t)size);
	return write_zeros(pdu, size);
}

static bool read_single_value(struct reader *pdu, struct request *request)
{
	static const uint8_t off = 0, on = 1;
	request->data = pdu->at;
	uint16_t value = read_be16(pdu);
	if (request->function->table != TABLE_COILS)
		return true;
	request->data = value ? &on : &off;
	return !value || value == COIL_ON;
}

static bool read_fields(struct reader *pdu, struct request *request)
{
	const struct function *function = request->function;
	if (function->form == FORM_WRITE_SINGLE || function->form == FORM_MASK) {
		request->write = (struct range){ read_be16(pdu), 1 };
		if (function->form == FORM_WRITE_SINGLE)
			return read_single_value(pdu, request);
		request->and_mask = read_be16(pdu);
		request->or_mask = read_be16(pdu);
		return true;
	}
	if (function->max_read && !read_range(pdu, function->max_read, &request->read))
		return false;
	if (!function->max_write)
		return true;
	if (read_range(pdu, function->max_write, &request->write))
		request->data = read_data(pdu, function, request->write.count);
	return request->data;
}

uint8_t request_decode(struct reader pdu, bool long_frames, struct request *request)
{
	*request = (struct request){ function_by_code(read_u8(&pdu), long_frames) };
	if (!request->function)
		return MODBUS_EXCEPTION_ILLEGAL_FUNCTION;
	return read_fields(&pdu, request) && reader_is_done(&pdu) ? 0 : MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE;
}

void request_apply_masks(const struct request *request, const uint8_t current[2], uint8_t result[2])
{
	struct reader old = reader_of(current, 2);
	struct writer new = writer_of(result, 2);
	write_be16(&new, (read_be16(&old) & request->and_mask) | (request->or_mask & ~request->and_mask));
}

/* The part of a write request that its reply repeats. */
static void write_echo(const struct request *request, struct writer *pdu)
{
	const struct function *function = request->function;
	write_be16(pdu, (uint16_t)request->write.start);
	if (function->form == FORM_MASK) {
		write_be16(pdu, request->and_mask);
		write_be16(pdu, request->or_mask);
	} else if (function->form != FORM_WRITE_SINGLE) {
		write_be16(pdu, (uint16_t)request->write.count);
	} else if (function->table == TABLE_COILS) {
		write_be16(pdu, bit_get(request->data, 0) ? COIL_ON : 0);
	} else {
		write_bytes(pdu, request->data, 2);
	}
}

void request_encode(const struct request *request, struct writer *pdu)
{
	const struct function *function = request->function;
	write_u8(pdu, function->code);
	if (function->max_read)
		write_range(pdu, request->read);
	if (function->max_write)
		write_echo(request, pdu);
	uint8_t *place = function->max_write > 1 ? write_data(pdu, function, request->write.count) : NULL;
	if (place)
		bits_copy(place, 0, request->data, 0, request->write.count * table_bits(function->table));
}

uint8_t *reply_encode(const struct request *request, struct writer *pdu)
{
	write_u8(pdu, request->function->code);
	if (request->function->max_read)
		return write_data(pdu, request->function, request->read.count);
	write_echo(request, pdu);
	return NULL;
}

void exception_encode(uint8_t code, uint8_t exception, struct writer *pdu)
{
	write_u8(pdu, code | EXCEPTION_FLAG);
	write_u8(pdu, exception);
}

uint8_t reply_decode(const struct request *request, struct reader pdu, const uint8_t **data)
{
	const struct function *function = request->function;
	uint8_t code = read_u8(&pdu);
	*data = NULL;
	if (code == (function->code | EXCEPTION_FLAG)) {
		uint8_t exception = read_u8(&pdu);
		if (!reader_is_done(&pdu))
			return CLIENT_ERROR_DAMAGED;
		if (!exception)
			return CLIENT_ERROR_UNEXPECTED;
		return exception < CLIENT_ERROR_OTHER_EXCEPTION ? exception : CLIENT_ERROR_OTHER_EXCEPTION;
	}
	if (code != function->code)
		return CLIENT_ERROR_UNEXPECTED;
	if (function->max_read) {
		*data = read_data(&pdu, function, request->read.count);
		if (!*data && !pdu.failed)
			return CLIENT_ERROR_UNEXPECTED;
		return reader_is_done(&pdu) ? CLIENT_ERROR_NONE : CLIENT_ERROR_DAMAGED;
	}
	uint8_t buffer[LONGEST_ECHO];
	struct writer echo = writer_of(buffer, sizeof(buffer));
	write_echo(request, &echo);
	return pdu.left == echo.length && !memcmp(pdu.at, buffer, echo.length) ? CLIENT_ERROR_NONE
									       : CLIENT_ERROR_WRONG_ECHO;
}

/* The length of a PDU that has a byte count after its function code and `fields` more bytes. */
static size_t measure_counted(struct reader *rest, size_t fields)
{
	read_bytes(rest, fields);
	size_t count = read_u8(rest);
	return rest->failed ? 0 : 1 + fields + 1 + count;
}

size_t request_measure(struct reader start)
{
	uint8_t code = read_u8(&start);
	const struct function *function = function_by_code(code, false);
	if (!function)
		return code == FUNCTION_IDENTIFY ? IDENTIFY_REQUEST_LENGTH : 0;
	if (function->max_write > 1)
		return measure_counted(&start, function->max_read ? 8 : 4);
	return function->form == FORM_MASK ? 7 : 5;
}

size_t reply_measure(struct reader start)
{
	uint8_t code = read_u8(&start);
	const struct function *function = function_by_code(code, false);
	if (!function)
		return code & EXCEPTION_FLAG ? 2 : 0;
	if (function->max_read)
		return measure_counted(&start, 0);
	return function->form == FORM_MASK ? 7 : 5;
}

bool request_is_its_own_reply(struct reader pdu)
{
	const struct function *function = function_by_code(read_u8(&pdu), false);
	return function && (function->form == FORM_WRITE_SINGLE || function->form == FORM_MASK);
}

bool exception_is_gateways(uint8_t exception)
{
	return exception == MODBUS_EXCEPTION_GATEWAY_PATH || exception == MODBUS_EXCEPTION_GATEWAY_TARGET;
}

const char *client_error_text(uint8_t error)
{
	switch (error) {
	case CLIENT_ERROR_DAMAGED:
		return "the reply is damaged";
	case CLIENT_ERROR_TRANSACTION:
		return "the reply has a wrong transaction number";
	case CLIENT_ERROR_UNEXPECTED:
		return "the reply does not fit the request";
	case CLIENT_ERROR_WRONG_UNIT:
		return "the reply comes from another unit";
	case CLIENT_ERROR_WRONG_ECHO:
		return "the reply confirms another write";
	case CLIENT_ERROR_TIMEOUT:
		return "no reply in time";
	default:
		if (error >= MODBUS_EXCEPTION_MAX || error == MODBUS_EXCEPTION_NOT_DEFINED)
			return "an exception without a name";
		return modbus_strerror(MODBUS_ENOBASE + error);
	}
}
