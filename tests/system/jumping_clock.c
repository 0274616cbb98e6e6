/*
 * Preloaded: the monotonic clock is ahead by as many seconds as the file $CLOCK_FILE has bytes, and the host's clock
 * likewise with $HOST_CLOCK_FILE.
 */
#include <dlfcn.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <sys/stat.h>
#include <time.h>

#define EXPORTED __attribute__((visibility("default")))
#define NEXT(function) ((typeof(&(function)))dlsym(RTLD_NEXT, #function))

enum {
	LONGEST_WAIT_MS = 10 /* so that a jump is noticed */
};

static int shortened(int wait_ms)
{
	return wait_ms < 0 || wait_ms > LONGEST_WAIT_MS ? LONGEST_WAIT_MS : wait_ms;
}

EXPORTED int clock_gettime(clockid_t clock_id, struct timespec *tp)
{
	const char *path = getenv(clock_id == CLOCK_REALTIME ? "HOST_CLOCK_FILE" : "CLOCK_FILE");
	struct stat status;
	int result = NEXT(clock_gettime)(clock_id, tp);
	if ((clock_id == CLOCK_MONOTONIC || clock_id == CLOCK_MONOTONIC_COARSE || clock_id == CLOCK_REALTIME) && path &&
	    !stat(path, &status))
		tp->tv_sec += status.st_size;
	return result;
}

EXPORTED int poll(struct pollfd *fds, nfds_t nfds, int timeout)
{
	return NEXT(poll)(fds, nfds, timeout < 0 ? timeout : shortened(timeout));
}

EXPORTED int epoll_wait(int epfd, struct epoll_event *events, int maxevents, int timeout)
{
	return NEXT(epoll_wait)(epfd, events, maxevents, shortened(timeout));
}
