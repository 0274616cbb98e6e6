#include "unit.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>

#include "runtime/mapping/exchange.h"

enum {
	WORDS = 64,
	READERS = 3,
	BLOCKS = 200000
};

static void publish(struct exchange *exchange, uint64_t number)
{
	uint64_t *words = exchange_begin(exchange);
	for (int index = 0; index < WORDS; index++)
		words[index] = number;
	exchange_publish(exchange);
}

TEST(held_blocks_stay_while_the_writer_goes_on)
{
	struct exchange *exchange = exchange_create(WORDS * sizeof(uint64_t));
	struct exchange_reader readers[READERS];
	const uint64_t *held[READERS];
	for (int index = 0; index < READERS; index++)
		readers[index] = exchange_add_reader(exchange);
	assert_int_equal(*(const uint64_t *)exchange_latest(&readers[0]), 0);
	for (int index = 0; index < READERS; index++) {
		publish(exchange, index + 1);
		held[index] = exchange_latest(&readers[index]);
	}
	for (uint64_t number = 10; number <= 20; number++)
		publish(exchange, number);
	for (int index = 0; index < READERS; index++) {
		assert_int_equal(held[index][WORDS - 1], index + 1);
		assert_int_equal(*(const uint64_t *)exchange_latest(&readers[index]), 20);
	}
	exchange_destroy(exchange);
}

/* Returns the reader if it saw a torn block or an older one. */
static void *read_to_the_end(void *reader)
{
	for (uint64_t last = 0; last < BLOCKS;) {
		const uint64_t *words = exchange_latest(reader);
		for (int index = 0; index < WORDS; index++)
			if (words[index] != words[0] || words[0] < last)
				return reader;
		last = words[0];
	}
	return NULL;
}

TEST(concurrent_readers_see_whole_blocks_in_order)
{
	struct exchange *exchange = exchange_create(WORDS * sizeof(uint64_t));
	struct exchange_reader readers[READERS];
	pthread_t threads[READERS];
	for (int index = 0; index < READERS; index++)
		readers[index] = exchange_add_reader(exchange);
	for (int index = 0; index < READERS; index++)
		assert_int_equal(pthread_create(&threads[index], NULL, read_to_the_end, &readers[index]), 0);
	for (uint64_t number = 1; number <= BLOCKS; number++)
		publish(exchange, number);
	for (int index = 0; index < READERS; index++) {
		void *failed;
		pthread_join(threads[index], &failed);
		assert_null(failed);
	}
	exchange_destroy(exchange);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(held_blocks_stay_while_the_writer_goes_on),
		cmocka_unit_test(concurrent_readers_see_whole_blocks_in_order),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
