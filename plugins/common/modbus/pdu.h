/* The codec of Modbus requests and replies, apart from any transport. */
#pragma once

#include <modbus.h>

#include "base/cursor.h"
#include "base/modbus_address.h"

/* In the order of MODBUS_TABLE_DIGITS. */
enum table {
	TABLE_COILS,
	TABLE_DISCRETE_INPUTS,
	TABLE_INPUT_REGISTERS,
	TABLE_HOLDING_REGISTERS,
	TABLE_COUNT
};

enum {
	TABLE_SIZE = 65536,
	LONG_PDU_LENGTH = 1111,
	EXCEPTION_FLAG = 0x80,
	FUNCTION_IDENTIFY = 0x2B,
};

/* What a client's program sees. The values from 1 to 0x0F are the server's exception codes. */
enum client_error {
	CLIENT_ERROR_NONE,
	CLIENT_ERROR_OTHER_EXCEPTION = 0x0F, /* also stands for all higher codes, which makers define */
	CLIENT_ERROR_DAMAGED = 0x10,
	CLIENT_ERROR_TRANSACTION = 0x11,
	CLIENT_ERROR_UNEXPECTED = 0x12,
	CLIENT_ERROR_WRONG_UNIT = 0x13,
	CLIENT_ERROR_WRONG_ECHO = 0x14,
	CLIENT_ERROR_TIMEOUT = 0xFF,
};

enum function_form {
	FORM_READ,
	FORM_WRITE_SINGLE,
	FORM_WRITE,
	FORM_WRITE_AND_READ,
	FORM_MASK
};

struct function {
	unsigned code;
	enum function_form form;
	enum table table;
	uint16_t max_read, max_write; /* quantities */
	bool is_long;                 /* a vendor code, with a byte count of two bytes */
};

/* NULL if there is none. */
const struct function *function_by_code(uint8_t code, bool long_frames);
const struct function *function_for(enum function_form form, enum table table, bool is_long);

/* 1 or 16. */
uint32_t table_bits(enum table table);
uint32_t table_bytes(enum table table, uint32_t count);

struct range {
	uint32_t start, count;
};

struct request {
	const struct function *function;
	struct range read, write; /* a count of 0 where the function does not do that */
	const uint8_t *data;      /* to be written: packed bits, or big-endian registers */
	uint16_t and_mask, or_mask;
};

/* Returns 0, or the exception to answer with. The request points into the PDU. */
uint8_t request_decode(struct reader pdu, bool long_frames, struct request *request);
void request_encode(const struct request *request, struct writer *pdu);
/* What a request of FORM_MASK makes of a register. Both are big-endian. */
void request_apply_masks(const struct request *request, const uint8_t current[2], uint8_t result[2]);

/* Returns the zeroed place for the data that is read; NULL if there is none. */
uint8_t *reply_encode(const struct request *request, struct writer *pdu);
void exception_encode(uint8_t code, uint8_t exception, struct writer *pdu);
/* Returns an enum client_error. `data` then points to what was read. */
uint8_t reply_decode(const struct request *request, struct reader pdu, const uint8_t **data);

/* The length of a standard PDU by its first bytes; 0 if they do not tell. */
size_t request_measure(struct reader start);
size_t reply_measure(struct reader start);

/* Whether the reply to this request is a copy of it, and so cannot be told from an echo. */
bool request_is_its_own_reply(struct reader pdu);

bool exception_is_gateways(uint8_t exception);
const char *client_error_text(uint8_t error);
