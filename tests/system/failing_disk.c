/*
 * Preloaded into pss4kd: makes changes to the files under $DISK_DIRECTORY fail. It is armed by the file $DISK_PLAN,
 * which holds "N MODE", and counts from then on. When change N comes, it appends that call's name to the plan.
 *
 *   fail   that change fails       short  it writes half, and the next one fails
 *   full   all from it on fail     kill   it writes half, and the process dies
 *   hang   all from it on wait until the plan is removed
 */
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define EXPORTED __attribute__((visibility("default")))
#define NEXT(function) ((typeof(&(function)))dlsym(RTLD_NEXT, #function))

enum fate {
	WORKS,
	FAILS,
	HALVES,
	DIES
};

static enum fate fate_of_path(const char *path, const char *call)
{
	static atomic_long changes;
	const char *directory = getenv("DISK_DIRECTORY"), *plan_path = getenv("DISK_PLAN");
	if (!directory || !plan_path || strncmp(path, directory, strlen(directory)) != 0)
		return WORKS;
	char plan[32] = "", *mode;
	int file = open(plan_path, O_RDWR | O_APPEND | O_CLOEXEC);
	if (file < 0)
		return WORKS;
	long wanted = pread(file, plan, sizeof(plan) - 1, 0) > 0 ? strtol(plan, &mode, 10) : 0;
	long since = wanted ? ++changes - wanted : -1;
	if (!since)
		dprintf(file, " %s", call);
	close(file);
	if (since < 0)
		return WORKS;
	if (!strncmp(mode, " hang", 5)) {
		while (!access(plan_path, F_OK))
			usleep(10000);
		return WORKS;
	}
	if (!strncmp(mode, " kill", 5))
		return DIES;
	if (!strncmp(mode, " short", 6))
		return since == 0 ? HALVES : since == 1 ? FAILS : WORKS;
	return !since || !strncmp(mode, " full", 5) ? FAILS : WORKS;
}

static enum fate fate_of(int descriptor, const char *call)
{
	char name[32], path[PATH_MAX] = "";
	snprintf(name, sizeof(name), "/proc/self/fd/%d", descriptor);
	return readlink(name, path, sizeof(path) - 1) > 0 ? fate_of_path(path, call) : WORKS;
}

static int fail(enum fate fate)
{
	if (fate == DIES)
		kill(getpid(), SIGKILL);
	errno = ENOSPC;
	return -1;
}

EXPORTED ssize_t write(int fd, const void *buf, size_t n)
{
	enum fate fate = fate_of(fd, "write");
	ssize_t written = fate == FAILS ? 0 : NEXT(write)(fd, buf, fate == WORKS ? n : (n + 1) / 2);
	return fate == FAILS || fate == DIES ? fail(fate) : written;
}

EXPORTED ssize_t pwrite64(int fd, const void *buf, size_t n, off64_t offset)
{
	enum fate fate = fate_of(fd, "pwrite");
	ssize_t written = fate == FAILS ? 0 : NEXT(pwrite64)(fd, buf, fate == WORKS ? n : (n + 1) / 2, offset);
	return fate == FAILS || fate == DIES ? fail(fate) : written;
}

EXPORTED int fsync(int fd)
{
	enum fate fate = fate_of(fd, "fsync");
	return fate == WORKS ? NEXT(fsync)(fd) : fail(fate);
}

EXPORTED int fdatasync(int fildes)
{
	enum fate fate = fate_of(fildes, "fdatasync");
	return fate == WORKS ? NEXT(fdatasync)(fildes) : fail(fate);
}

EXPORTED int rename(const char *old, const char *new)
{
	enum fate fate = fate_of_path(new, "rename");
	return fate == WORKS ? NEXT(rename)(old, new) : fail(fate);
}

EXPORTED int renameat2(int oldfd, const char *old, int newfd, const char *new, unsigned int flags)
{
	enum fate fate = fate_of_path(new, "rename");
	return fate == WORKS ? NEXT(renameat2)(oldfd, old, newfd, new, flags) : fail(fate);
}

EXPORTED int link(const char *from, const char *to)
{
	enum fate fate = fate_of_path(to, "link");
	return fate == WORKS ? NEXT(link)(from, to) : fail(fate);
}
