#include "modbus/responder.h"

#include <stdlib.h>

#include "base/bits.h"
#include "modbus/identify.h"

static uint32_t size_of(const struct window *window, enum table table)
{
	return table_bytes(table, (uint32_t)window->length);
}

void responder_init(struct responder *responder, const struct server_settings *settings, struct pss4k_host *host)
{
	*responder = (struct responder){ settings, host, .valid_until_ns = PSS4K_FOREVER };
	for (enum table table = 0; table < TABLE_COUNT; table++)
		if (settings->write[table] && !settings->fixed_addresses) {
			uint32_t size = size_of(settings->write[table], table);
			responder->written[table] =
				(struct written){ memory_allocate(size, 1), memory_allocate(size, 1) };
		}
}

void responder_release(struct responder *responder)
{
	for (enum table table = 0; table < TABLE_COUNT; table++) {
		free(responder->written[table].data);
		free(responder->written[table].valid);
	}
}

static struct range range_of(const struct window *window)
{
	return window ? (struct range){ (uint32_t)window->start, (uint32_t)window->length } : (struct range){ 0 };
}

static struct range overlap(struct range one, struct range other)
{
	uint32_t start = one.start > other.start ? one.start : other.start;
	uint32_t one_end = one.start + one.count, other_end = other.start + other.count;
	uint32_t end = one_end < other_end ? one_end : other_end;
	return (struct range){ start, end > start ? end - start : 0 };
}

/* A read may run from the read window into the write window, or the other way, but over no gap. */
static bool is_served(const struct server_settings *settings, const struct request *request)
{
	enum table table = request->function->table;
	struct range in_read = overlap(request->read, range_of(settings->read[table]));
	struct range in_write = overlap(request->read, range_of(settings->write[table]));
	return in_read.count + in_write.count - overlap(in_read, in_write).count == request->read.count &&
	       overlap(request->write, range_of(settings->write[table])).count == request->write.count;
}

static void copy_out(const struct window *window, const uint8_t *data, const struct request *request, uint8_t *place)
{
	uint32_t bits = table_bits(request->function->table);
	struct range part = overlap(request->read, range_of(window));
	if (part.count)
		bits_copy(place, (part.start - request->read.start) * bits, data, (part.start - window->start) * bits,
			  part.count * bits);
}

static void read_table(const struct responder *responder, const struct request *request, uint8_t *place)
{
	enum table table = request->function->table;
	const struct window *window = responder->settings->read[table];
	if (responder->written[table].data)
		copy_out(responder->settings->write[table], responder->written[table].data, request, place);
	if (window)
		copy_out(window, responder->host->fetch(responder->host, window->area).data, request, place);
}

static void write_table(struct responder *responder, const struct request *request)
{
	struct pss4k_host *host = responder->host;
	enum table table = request->function->table;
	const struct window *window = responder->settings->write[table];
	const struct written *written = &responder->written[table];
	uint32_t bit = (request->write.start - (uint32_t)window->start) * table_bits(table);
	uint32_t count = request->write.count * table_bits(table);
	uint8_t masked[2];
	const uint8_t *data = request->data;
	if (request->function->form == FORM_MASK) {
		const uint8_t *current = written->data ? written->data : host->fetch(host, window->area).data;
		request_apply_masks(request, current + bit / 8, masked);
		data = masked;
	}
	responder->writes++;
	if (!written->data) {
		host->write_back(host, window->area, bit, count, data);
		return;
	}
	bits_copy(written->data, bit, data, 0, count);
	bits_fill(written->valid, bit, count, true);
	/* The write timeout is common to the tables. */
	for (enum table each = 0; each < TABLE_COUNT; each++)
		if (each == table || (responder->written[each].data && responder->settings->write_timeout_ns))
			host->publish_until(host, responder->settings->write[each]->area, responder->written[each].data,
					    responder->written[each].valid, responder->valid_until_ns);
}

static uint8_t transfer(struct responder *responder, struct reader pdu, bool long_frames, struct writer *reply)
{
	struct request request;
	uint8_t exception = request_decode(pdu, long_frames, &request);
	if (exception)
		return exception;
	if (!is_served(responder->settings, &request))
		return MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS;
	if (request.write.count)
		write_table(responder, &request);
	uint8_t *place = reply_encode(&request, reply);
	if (place)
		read_table(responder, &request, place);
	return 0;
}

uint8_t responder_answer(struct responder *responder, struct reader pdu, bool long_frames, struct writer *reply)
{
	uint8_t code = pdu.left ? pdu.at[0] : 0;
	uint8_t exception = code == FUNCTION_IDENTIFY ? identify_answer(responder->settings->identity, pdu, reply)
						      : transfer(responder, pdu, long_frames, reply);
	if (exception)
		exception_encode(code, exception, reply);
	return exception;
}

void responder_expire(struct responder *responder)
{
	for (enum table table = 0; table < TABLE_COUNT; table++)
		if (responder->written[table].valid) {
			const struct window *window = responder->settings->write[table];
			memset(responder->written[table].valid, 0, size_of(window, table));
			responder->host->invalidate(responder->host, window->area);
		}
}
