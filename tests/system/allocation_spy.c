/* Preloaded into pss4kd: notes in $SPY_FILE each use of the heap by the thread "main", from its first sleep on. */
#include <dlfcn.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <time.h>
#include <unistd.h>

#define EXPORTED __attribute__((visibility("default")))
#define NEXT(function) ((typeof(&(function)))dlsym(RTLD_NEXT, #function))

static _Thread_local __attribute__((tls_model("initial-exec"))) int spy_file, sleeps;

static void note(const char *line)
{
	if (spy_file > 0 && write(spy_file, line, strlen(line)) < 0)
		abort();
}

EXPORTED int clock_nanosleep(clockid_t clock_id, int flags, const struct timespec *req, struct timespec *rem)
{
	static _Thread_local typeof(&clock_nanosleep) next;
	char name[16];
	const char *path = getenv("SPY_FILE");
	if (!sleeps++ && path && !prctl(PR_GET_NAME, name) && strcmp(name, "main") == 0) {
		spy_file = open(path, O_WRONLY | O_CREAT | O_APPEND, 0600);
		note("watching\n");
	}
	if (!next)
		next = NEXT(clock_nanosleep);
	return next(clock_id, flags, req, rem);
}

EXPORTED void *malloc(size_t size)
{
	static typeof(&malloc) next;
	note("malloc\n");
	if (!next)
		next = NEXT(malloc);
	return next(size);
}

EXPORTED void *calloc(size_t nmemb, size_t size)
{
	static typeof(&calloc) next;
	note("calloc\n");
	if (!next)
		next = NEXT(calloc);
	return next(nmemb, size);
}

EXPORTED void *realloc(void *ptr, size_t size)
{
	static typeof(&realloc) next;
	note("realloc\n");
	if (!next)
		next = NEXT(realloc);
	return next(ptr, size);
}
