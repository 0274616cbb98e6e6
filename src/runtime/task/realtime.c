#include "runtime/task/realtime.h"

#include <link.h>
#include <linux/capability.h>
#include <sched.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

/* With a limit, locking future pages would make a later allocation fail. */
bool realtime_may_lock_memory(void)
{
	struct rlimit limit;
	if (!getrlimit(RLIMIT_MEMLOCK, &limit) && limit.rlim_cur == RLIM_INFINITY)
		return true;
	struct __user_cap_header_struct header = { .version = _LINUX_CAPABILITY_VERSION_3 };
	struct __user_cap_data_struct capabilities[_LINUX_CAPABILITY_U32S_3] = { 0 };
	return !syscall(SYS_capget, &header, capabilities) && capabilities[0].effective & 1U << CAP_IPC_LOCK;
}

/* Tasks run the program, its native code, libc and libm. The other libraries would only take up room. */
static int load_code(struct dl_phdr_info *object, UNUSED size_t size, UNUSED void *context)
{
	const char *name = basename(object->dlpi_name);
	if (!strncmp(name, "lib", 3) && strncmp(name, "libc.so", 7) && strncmp(name, "libm.so", 7))
		return 0;
	for (const ElfW(Phdr) *segment = object->dlpi_phdr; segment < object->dlpi_phdr + object->dlpi_phnum; segment++)
		if (segment->p_type == PT_LOAD)
			syscall(SYS_mlock, object->dlpi_addr + segment->p_vaddr, (size_t)segment->p_memsz);
	return 0;
}

bool realtime_lock_memory(struct error *error)
{
	if (!realtime_may_lock_memory())
		return error_set(error, "the daemon has neither CAP_IPC_LOCK nor an unlimited RLIMIT_MEMLOCK");
	if (mlockall(MCL_CURRENT | MCL_FUTURE | MCL_ONFAULT))
		return error_set_errno(error, "mlockall failed");
	dl_iterate_phdr(load_code, NULL);
	return true;
}

bool realtime_set_priority(pthread_t thread, int priority)
{
	struct sched_param parameters = { .sched_priority = priority };
	return !pthread_setschedparam(
		thread, priority ? SCHED_FIFO | SCHED_RESET_ON_FORK : SCHED_OTHER | SCHED_RESET_ON_FORK, &parameters);
}

struct scheduling realtime_scheduling(void)
{
	struct scheduling scheduling = { SCHED_OTHER };
	pthread_getschedparam(pthread_self(), &scheduling.policy, &scheduling.parameters);
	return scheduling;
}

/* A process without privileges cannot take SCHED_RESET_ON_FORK back. */
void realtime_restore(struct scheduling scheduling)
{
	pthread_setschedparam(pthread_self(), scheduling.policy | SCHED_RESET_ON_FORK, &scheduling.parameters);
}

int realtime_highest_priority(int wanted)
{
	struct scheduling before = realtime_scheduling();
	struct rlimit limit = { 0 };
	if (!realtime_set_priority(pthread_self(), wanted)) {
		getrlimit(RLIMIT_RTPRIO, &limit);
		if (!limit.rlim_cur || limit.rlim_cur >= (rlim_t)wanted ||
		    !realtime_set_priority(pthread_self(), (int)limit.rlim_cur))
			return 0;
		wanted = (int)limit.rlim_cur;
	}
	realtime_restore(before);
	return wanted;
}

bool realtime_set_cpus(pthread_t thread, uint64_t cpus)
{
	cpu_set_t set;
	CPU_ZERO(&set);
	for (int cpu = 0; cpu < 64; cpu++)
		if (cpus >> cpu & 1)
			CPU_SET(cpu, &set);
	return !pthread_setaffinity_np(thread, sizeof(set), &set);
}
