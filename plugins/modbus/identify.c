#include "modbus/identify.h"

enum {
	MEI_READ_IDENTIFICATION = 0x0E,
	CONFORMITY_REGULAR_AND_INDIVIDUAL = 0x82,
	MORE_FOLLOWS = 0xFF,
};

enum access {
	ACCESS_BASIC = 1,
	ACCESS_REGULAR,
	ACCESS_EXTENDED,
	ACCESS_INDIVIDUAL
};

/* Writes the objects from `first` that fit one reply, after the fields that say where to go on. */
static void write_objects(const struct identity_settings *identity, uint8_t first, uint8_t end, struct writer *reply)
{
	struct writer summary = write_later(reply, 3);
	uint8_t object = first, count = 0;
	for (; object < end; object++) {
		const char *text = identity->objects[object];
		if (!text)
			continue;
		if (reply->length + 2 + strlen(text) > MODBUS_MAX_PDU_LENGTH)
			break;
		write_u8(reply, object);
		write_u8(reply, (uint8_t)strlen(text));
		write_bytes(reply, text, strlen(text));
		count++;
	}
	write_u8(&summary, object < end ? MORE_FOLLOWS : 0);
	write_u8(&summary, object < end ? object : 0);
	write_u8(&summary, count);
}

uint8_t identify_answer(const struct identity_settings *identity, struct reader request, struct writer *reply)
{
	read_u8(&request);
	uint8_t type = read_u8(&request);
	if (!request.failed && type != MEI_READ_IDENTIFICATION)
		return MODBUS_EXCEPTION_ILLEGAL_FUNCTION;
	uint8_t access = read_u8(&request), first = read_u8(&request);
	if (!reader_is_done(&request) || access < ACCESS_BASIC || access > ACCESS_INDIVIDUAL)
		return MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE;
	uint8_t end = access == ACCESS_BASIC ? IDENTITY_BASIC_COUNT : IDENTITY_OBJECT_COUNT;
	if (first >= end || !identity->objects[first]) {
		if (access == ACCESS_INDIVIDUAL)
			return MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS;
		first = 0;
	}
	write_bytes(reply, (const uint8_t[]){ FUNCTION_IDENTIFY, type, access, CONFORMITY_REGULAR_AND_INDIVIDUAL }, 4);
	write_objects(identity, first, access == ACCESS_INDIVIDUAL ? first + 1 : end, reply);
	return 0;
}
