#include "pnozmulti/block.h"

#include "base/memory.h"
#include "common/checksum.h"

static const struct request_form forms[] = {
	{ REQUEST_SET_INPUTS, 8, 0 },        { REQUEST_VIRTUAL_IO, 0, 8 },         { REQUEST_WORD, 2, 2 },
	{ REQUEST_VERSION, 0, MAX_PAYLOAD }, { REQUEST_IO, 0, MAX_PAYLOAD },       { REQUEST_LEDS, 0, MAX_PAYLOAD },
	{ REQUEST_SUMMARY, 0, 2 },           { REQUEST_SEGMENT, 2, SEGMENT_SIZE }, { REQUEST_TEST, 0, MAX_PAYLOAD },
};

const struct request_form *request_form_of(uint8_t code)
{
	for (size_t i = 0; i < COUNT_OF(forms); i++)
		if (forms[i].code == code)
			return &forms[i];
	return NULL;
}

void block_add_checksum(struct block *block, size_t payload)
{
	block->bytes[payload] = 0;
	block->bytes[payload + 1] = (uint8_t)-byte_sum(block->bytes, payload);
	block->length = payload + BLOCK_OVERHEAD;
}

bool block_is_intact(const struct block *block)
{
	return !block->bytes[block->length - BLOCK_OVERHEAD] && !byte_sum(block->bytes, block->length);
}

void block_send(const struct block_port *port, const struct block *block)
{
	port->send(port->context, block->bytes, block->length);
}

void block_send_byte(const struct block_port *port, uint8_t byte)
{
	port->send(port->context, &byte, 1);
}
