/* Modbus clients on a fake connection, and the replies that a test gives them. */
#pragma once

#include <stdio.h>

#include "base/clock.h"
#include "fake_connection.h"
#include "hex.h"

static struct rig *rig;
static struct fake_connection fake;

static inline void begin_mapped(const char *yaml, const struct address_use *uses)
{
	rig = rig_create_mapped(&pss4k_descriptor, yaml, uses);
	assert_string_equal(text_string(&rig->report.text), "");
	rig_start_host(rig);
	fake_connection_init(&fake, rig);
}

/* Both arguments are keys of a client; the second client may be NULL. */
static inline void begin(const char *a, const char *b)
{
	struct text yaml = { 0 };
	text_printf(&yaml, "clients:\n  a: {remote: plc, unit: 1, %s}\n", a);
	if (b)
		text_printf(&yaml, "  b: {remote: plc, %s%s}\n", strstr(b, "unit:") ? "" : "unit: 2, ", b);
	begin_mapped(yaml.bytes, (const struct address_use[]){ { 0 } });
	text_release(&yaml);
	channel_advance(&fake.channel, 0);
}

static inline void finish(void)
{
	channel_release(&fake.channel);
	rig_destroy(rig);
}

static inline const struct frame *sent(unsigned number)
{
	return &fake.frames[number % FAKE_CONNECTION_HISTORY];
}

static inline int64_t reply(unsigned number, struct reader pdu, int64_t now_ns)
{
	fake_connection_deliver(&fake, &(struct frame){ sent(number)->transaction, sent(number)->unit, pdu }, now_ns);
	return channel_advance(&fake.channel, now_ns);
}

/* Each byte that is read has the request's number as its value. */
static inline void reply_properly(unsigned number, int64_t now_ns)
{
	uint8_t buffer[LONG_PDU_LENGTH];
	struct writer pdu = writer_of(buffer, sizeof(buffer));
	struct request request;
	assert_int_equal(request_decode(sent(number)->pdu, true, &request), 0);
	uint8_t *data = reply_encode(&request, &pdu);
	if (data)
		memset(data, (int)number, table_bytes(request.function->table, request.read.count));
	reply(number, reader_of(buffer, pdu.length), now_ns);
}

#define assert_status(name, state, error)                                               \
	do {                                                                            \
		const uint8_t *status_ = rig_area(rig, "Client." name ".Status")->data; \
		assert_int_equal(status_[STATUS_STATE_OFFSET], state);                  \
		assert_int_equal(status_[STATUS_ERROR_OFFSET], error);                  \
	} while (0)

/* Answers all that is asked at this time, and lists it as "FUNCTION:START+COUNT". */
static inline const char *answer_all(int64_t now_ns)
{
	static char list[256];
	size_t length = 0;
	unsigned number = fake.sent;
	channel_advance(&fake.channel, now_ns);
	for (list[0] = '\0'; number < fake.sent; number++) {
		struct request request;
		request_decode(sent(number)->pdu, true, &request);
		struct range range = request.read.count ? request.read : request.write;
		length += (size_t)snprintf(list + length, sizeof(list) - length, "%s%u:%u+%u", length ? " " : "",
					   request.function->code, range.start, range.count);
		reply_properly(number, now_ns);
	}
	return list;
}

static inline void make_valid(const char *name, size_t size)
{
	memset(rig_area(rig, name)->valid, 0xFF, size);
}

#define IN "Client.a.Receive."
#define OUT "Client.a.Send."
