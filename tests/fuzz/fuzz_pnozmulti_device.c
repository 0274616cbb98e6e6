/* Serial bytes and Modbus requests in any order. Each block and reply must be one that a master accepts. */
#include <assert.h>

#include "fuzz.h"
#include "pnozmulti/registers.h"
#include "pnozmulti/slave.h"
#include "rig.h"

enum {
	STEP_MODBUS = 0x80,
	STEP_TIMEOUT = 0x40,
	SIZE_MASK = 0x3F
};

static const char *const projects[] = {
	"device: {serial: {port: t}, modbus: {listen: 502}, modules: [mi1p, mc1p, ms4p], left_modules: [ml1p],"
	" elements: {a: {id: 1, type: mat}, b: {id: 100, type: valve}}}",
	"device: {serial: {port: t}, modbus: {listen: 502, swap_bytes: true, read_start: 65526, write_start: 0}}",
};

static void check_sent(void *context, const uint8_t *bytes, size_t size)
{
	struct block *last = context;
	assert(size <= sizeof(last->bytes));
	memcpy(last->bytes, bytes, size);
	last->length = size;
	assert(size == 1 || block_is_intact(last));
}

static void answer_modbus(struct registers *registers, struct reader pdu)
{
	uint8_t buffer[MODBUS_MAX_PDU_LENGTH];
	struct writer reply = writer_of(buffer, sizeof(buffer));
	uint8_t exception = registers_answer(registers, pdu, &reply);
	assert(!reply.failed && reply.length >= 2);
	struct request request;
	const uint8_t *data;
	if (!request_decode(pdu, false, &request))
		assert(reply_decode(&request, reader_of(buffer, reply.length), &data) == exception);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static struct rig *rigs[COUNT_OF(projects)];
	struct reader input = reader_of(data, size);
	size_t index = read_u8(&input) % COUNT_OF(projects);
	if (!rigs[index]) {
		rigs[index] = rig_create(&pss4k_descriptor, projects[index]);
		rig_start_host(rigs[index]);
	}
	struct unit unit;
	struct slave slave;
	struct registers registers = { &unit };
	struct block last;
	unit_init(&unit, ((const struct pnoz_settings *)section_settings(rigs[index]->section))->device,
		  rigs[index]->host);
	slave_init(&slave, &unit, (struct block_port){ check_sent, &last });
	while (input.left) {
		uint8_t step = read_u8(&input);
		struct reader bytes = read_part(&input, step & SIZE_MASK);
		if (step & STEP_MODBUS)
			answer_modbus(&registers, bytes);
		else
			slave_receive(&slave, bytes, 0);
		if (step & STEP_TIMEOUT && slave.deadline_ns != NEVER)
			slave_time_out(&slave);
	}
	if (slave.deadline_ns != NEVER)
		slave_time_out(&slave);
	slave_receive(&slave, reader_of((const uint8_t[]){ REQUEST_TEST }, 1), 0);
	assert(last.length == sizeof(last.bytes) && last.bytes[MAX_PAYLOAD - 1] == MAX_PAYLOAD - 1);
	return 0;
}
