/* Sleeping until a time on the monotonic clock. Neither side takes a lock. */
#pragma once

#include <stdatomic.h>
#include <stdint.h>

#define FOREVER INT64_MAX

/* Also returns when the word does not hold `expected`, when it is woken, and now and then for no reason. */
void futex_wait(_Atomic uint32_t *word, uint32_t expected, int64_t until_ns);
void futex_wake(_Atomic uint32_t *word);

/* Nothing wakes it early. */
void futex_sleep(int64_t until_ns);
