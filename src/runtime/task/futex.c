#include "runtime/task/futex.h"

#include <errno.h>
#include <linux/futex.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#include "base/clock.h"

void futex_wait(_Atomic uint32_t *word, uint32_t expected, int64_t until_ns)
{
	struct timespec until = timespec_of(until_ns);
	syscall(SYS_futex, word, FUTEX_WAIT_BITSET_PRIVATE, expected, until_ns == FOREVER ? NULL : &until, NULL,
		FUTEX_BITSET_MATCH_ANY);
}

void futex_wake(_Atomic uint32_t *word)
{
	syscall(SYS_futex, word, FUTEX_WAKE_PRIVATE, 1, NULL, NULL, 0);
}

void futex_sleep(int64_t until_ns)
{
	struct timespec until = timespec_of(until_ns);
	while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL) == EINTR)
		continue;
}
