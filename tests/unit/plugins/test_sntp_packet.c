#include "base/clock.h"
#include "sntp/packet.h"
#include "unit.h"

#define NOW_NS SECONDS(1800000000)

static const struct sntp_exchange exchange = { 77, NOW_NS, NOW_NS + MS(30) };

/* The server is 5 s ahead, each way takes 10 ms, and so does the server. */
static struct sntp_packet good_answer(void)
{
	return (struct sntp_packet){ .version = 4,
				     .mode = SNTP_MODE_SERVER,
				     .stratum = 2,
				     .origin = 77,
				     .receive = sntp_stamp(NOW_NS + MS(5010)),
				     .transmit = sntp_stamp(NOW_NS + MS(5020)) };
}

static void stamps_count_from_1900_and_outlast_2036(void **state)
{
	(void)state;
	assert_int_equal(sntp_stamp(MS(500)), 0x83AA7E8080000000U);
	assert_int_equal(sntp_stamp(SECONDS(2085978496 + 1)), 1ULL << 32);
	for (int64_t ns = 1; ns < SECONDS(1LL << 32) / 2; ns = ns * 2 + 1)
		assert_int_equal(sntp_wall_ns(sntp_stamp(2 * ns)), 2 * ns);
}

static void offset_and_delay_follow_from_four_times(void **state)
{
	(void)state;
	struct sntp_packet answer = good_answer();
	struct sntp_sample sample;
	assert_int_equal(sntp_check_answer(&answer, &exchange, &sample), SNTP_GOOD);
	assert_int_equal(sample.offset_ns, SECONDS(5));
	assert_int_equal(sample.delay_ns, MS(20));
}

#define EXPECT(change, verdict)                                                            \
	do {                                                                               \
		struct sntp_packet answer = good_answer();                                 \
		struct sntp_sample sample;                                                 \
		change;                                                                    \
		assert_int_equal(sntp_check_answer(&answer, &exchange, &sample), verdict); \
	} while (0)

static void doubtful_answers_are_not_used(void **state)
{
	(void)state;
	EXPECT(answer.origin = 78, SNTP_STRAY);
	EXPECT(answer.mode = 5, SNTP_STRAY);
	EXPECT(answer.leap = 3, SNTP_UNSYNCHRONISED);
	EXPECT(answer.stratum = 16, SNTP_UNSYNCHRONISED);
	EXPECT(answer.stratum = 0, SNTP_UNSYNCHRONISED);
	EXPECT((answer.stratum = 0, answer.reference_id = 0x52415445), SNTP_SLOW_DOWN);
	EXPECT(answer.transmit = 0, SNTP_IMPLAUSIBLE);
	EXPECT(answer.transmit = answer.receive - (1ULL << 32), SNTP_IMPLAUSIBLE);
	EXPECT(answer.transmit = answer.receive + (1ULL << 32), SNTP_IMPLAUSIBLE);
	EXPECT(answer.root_dispersion = UINT32_MAX, SNTP_IMPLAUSIBLE);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(stamps_count_from_1900_and_outlast_2036),
		cmocka_unit_test(offset_and_delay_follow_from_four_times),
		cmocka_unit_test(doubtful_answers_are_not_used),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
