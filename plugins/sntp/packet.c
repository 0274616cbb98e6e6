#include "sntp/packet.h"

#include "base/clock.h"

#define SECONDS_FROM_1900_TO_1970 2208988800U
#define KISS(a, b, c, d) ((uint32_t)(a) << 24 | (b) << 16 | (c) << 8 | (d))
#define MOST_ROOT_DISTANCE (16U << 16)
/* The two clocks may run at slightly different rates, so a very short delay can come out below zero. */
#define LEAST_DELAY_NS MS(-1)

bool sntp_read(struct reader reader, struct sntp_packet *packet)
{
	uint8_t first = read_u8(&reader);
	*packet = (struct sntp_packet){ first >> 6, first >> 3 & 7, first & 7 };
	packet->stratum = read_u8(&reader);
	packet->poll = read_u8(&reader);
	packet->precision = (int8_t)read_u8(&reader);
	packet->root_delay = read_be32(&reader);
	packet->root_dispersion = read_be32(&reader);
	packet->reference_id = read_be32(&reader);
	packet->reference = read_be64(&reader);
	packet->origin = read_be64(&reader);
	packet->receive = read_be64(&reader);
	packet->transmit = read_be64(&reader);
	return !reader.failed && packet->version >= 1 && packet->version <= SNTP_VERSION;
}

void sntp_write(struct writer *writer, const struct sntp_packet *packet)
{
	write_u8(writer, (uint8_t)(packet->leap << 6 | packet->version << 3 | packet->mode));
	write_u8(writer, packet->stratum);
	write_u8(writer, packet->poll);
	write_u8(writer, (uint8_t)packet->precision);
	write_be32(writer, packet->root_delay);
	write_be32(writer, packet->root_dispersion);
	write_be32(writer, packet->reference_id);
	write_be64(writer, packet->reference);
	write_be64(writer, packet->origin);
	write_be64(writer, packet->receive);
	write_be64(writer, packet->transmit);
}

uint64_t sntp_stamp(int64_t wall_ns)
{
	uint64_t ns = (uint64_t)wall_ns, second = SECONDS(1);
	return (ns / second + SECONDS_FROM_1900_TO_1970) << 32 | ((ns % second << 32) + second - 1) / second;
}

int64_t sntp_wall_ns(uint64_t stamp)
{
	uint32_t seconds = (uint32_t)(stamp >> 32) - SECONDS_FROM_1900_TO_1970;
	return SECONDS(seconds) + (int64_t)((stamp & UINT32_MAX) * SECONDS(1) >> 32);
}

bool sntp_is_request(const struct sntp_packet *packet)
{
	return packet->mode == SNTP_MODE_CLIENT || packet->mode == SNTP_MODE_SYMMETRIC_ACTIVE;
}

static bool asks_to_slow_down(const struct sntp_packet *answer)
{
	uint32_t code = answer->reference_id;
	return !answer->stratum && (code == KISS('R', 'A', 'T', 'E') || code == KISS('D', 'E', 'N', 'Y') ||
				    code == KISS('R', 'S', 'T', 'R'));
}

enum sntp_verdict sntp_check_answer(const struct sntp_packet *answer, const struct sntp_exchange *exchange,
				    struct sntp_sample *sample)
{
	if (answer->mode != SNTP_MODE_SERVER || answer->origin != exchange->nonce)
		return SNTP_STRAY;
	if (asks_to_slow_down(answer))
		return SNTP_SLOW_DOWN;
	if (answer->leap == SNTP_LEAP_UNSYNCHRONISED || !answer->stratum || answer->stratum > SNTP_MAX_STRATUM)
		return SNTP_UNSYNCHRONISED;
	int64_t arrived_ns = sntp_wall_ns(answer->receive), left_ns = sntp_wall_ns(answer->transmit);
	sample->offset_ns = (arrived_ns - exchange->sent_ns) / 2 + (left_ns - exchange->received_ns) / 2;
	sample->delay_ns = (exchange->received_ns - exchange->sent_ns) - (left_ns - arrived_ns);
	if (!answer->receive || !answer->transmit || left_ns < arrived_ns || sample->delay_ns < LEAST_DELAY_NS ||
	    answer->root_delay / 2 + (uint64_t)answer->root_dispersion > MOST_ROOT_DISTANCE)
		return SNTP_IMPLAUSIBLE;
	sample->delay_ns = sample->delay_ns < 0 ? 0 : sample->delay_ns;
	return SNTP_GOOD;
}
