/* Any datagram: what is read is written back the same, and a time that is taken lies in the range of time stamps. */
#include <assert.h>

#include "base/clock.h"
#include "fuzz.h"
#include "sntp/packet.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct sntp_packet packet;
	struct sntp_sample sample;
	uint8_t bytes[SNTP_PACKET_SIZE];
	struct writer writer = writer_of(bytes, sizeof(bytes));
	if (!sntp_read(reader_of(data, size), &packet))
		return 0;
	sntp_write(&writer, &packet);
	assert(writer.length == sizeof(bytes) && !memcmp(bytes, data, sizeof(bytes)));
	const struct sntp_exchange exchange = { packet.origin, SECONDS(1800000000), SECONDS(1800000001) };
	if (sntp_check_answer(&packet, &exchange, &sample) != SNTP_GOOD)
		return 0;
	assert(sample.delay_ns >= 0 && sample.delay_ns <= SECONDS(1));
	assert(exchange.received_ns + sample.offset_ns >= 0 &&
	       exchange.sent_ns + sample.offset_ns <= SECONDS(1LL << 32));
	return 0;
}
