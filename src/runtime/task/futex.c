#include "runtime/task/futex.h"

#include <errno.h>
#include <linux/futex.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#include "base/clock.h"

/* A 32-bit kernel has a second call for programs whose time_t has 64 bits. */
#ifdef SYS_futex_time64
#define FUTEX_CALL (sizeof(time_t) > sizeof(long) ? SYS_futex_time64 : SYS_futex)
#else
#define FUTEX_CALL SYS_futex
#endif

void futex_wait(_Atomic uint32_t *word, uint32_t expected, int64_t until_ns)
{
	struct timespec until = timespec_of(until_ns);
	syscall(FUTEX_CALL, word, FUTEX_WAIT_BITSET_PRIVATE, expected, until_ns == FOREVER ? NULL : &until, NULL,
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
