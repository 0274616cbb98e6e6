/* Looks at this host for what hurts the timing of tasks. It changes nothing. */
#include <fcntl.h>
#include <glob.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <sys/utsname.h>
#include <time.h>
#include <unistd.h>

#include "base/file.h"
#include "pss4kctl/answer.h"
#include "pss4kctl/online/online.h"
#include "pss4kctl/online/output.h"
#include "runtime/task/realtime.h"

enum verdict {
	VERDICT_OK,
	VERDICT_NOTE,
	VERDICT_WARNING
};

enum {
	USUAL_PRIORITY = 81,
	HARMLESS_EXIT_LATENCY_US = 20
};

struct finding {
	enum verdict verdict;
	const char *text, *remedy;
};

/* "" if it cannot be read. */
static const char *read_file(struct arena *arena, const char *path)
{
	struct text text = { 0 };
	file_read(path, 1 << 20, &text, NULL);
	const char *copy = arena_copy(arena, text_string(&text),
				      text.length - (text.length && text.bytes[text.length - 1] == '\n'));
	text_release(&text);
	return copy;
}

static struct finding check_priority(struct arena *arena)
{
	int priority = realtime_highest_priority(USUAL_PRIORITY);
	const char *remedy =
		"run pss4kd as root or with CAP_SYS_NICE, or add 'USER - rtprio 99' to /etc/security/limits.conf";
	if (priority <= 1)
		return (struct finding){ VERDICT_WARNING,
					 "this user may not use SCHED_FIFO, so any busy program delays a cycle",
					 remedy };
	if (priority < USUAL_PRIORITY)
		return (struct finding){ VERDICT_NOTE,
					 arena_format(arena, "SCHED_FIFO is allowed up to priority %d only", priority),
					 remedy };
	return (struct finding){ VERDICT_OK, "SCHED_FIFO is allowed" };
}

static struct finding check_memory(UNUSED struct arena *arena)
{
	if (realtime_may_lock_memory())
		return (struct finding){ VERDICT_OK, "memory can be locked" };
	return (struct finding){
		VERDICT_WARNING, "memory cannot be locked, so a cycle may wait for the disk",
		"run pss4kd as root or with CAP_IPC_LOCK, or add 'USER - memlock unlimited' to /etc/security/limits.conf"
	};
}

static struct finding check_kernel(struct arena *arena)
{
	struct utsname system;
	uname(&system);
	if (strstr(system.version, "PREEMPT_RT") || *read_file(arena, "/sys/kernel/realtime") == '1')
		return (struct finding){ VERDICT_OK, arena_format(arena, "Linux %s has PREEMPT_RT", system.release) };
	return (struct finding){
		VERDICT_WARNING,
		arena_format(arena, "Linux %s lacks PREEMPT_RT, so the kernel can delay a cycle by milliseconds",
			     system.release),
		"install a real-time kernel, such as Debian's linux-image-rt-amd64 or linux-image-rt-arm64"
	};
}

static struct finding check_machine(struct arena *arena)
{
	if (!strstr(read_file(arena, "/proc/cpuinfo"), " hypervisor") && !*read_file(arena, "/sys/hypervisor/type"))
		return (struct finding){ VERDICT_OK, "no hypervisor was found" };
	return (struct finding){ VERDICT_WARNING, "this is a virtual machine, whose host can pause it at any time",
				 "use real hardware, or give the machine cores of its own" };
}

static struct finding check_clock(struct arena *arena)
{
	struct timespec step;
	const char *source = read_file(arena, "/sys/devices/system/clocksource/clocksource0/current_clocksource");
	if (clock_getres(CLOCK_MONOTONIC, &step) || step.tv_sec || step.tv_nsec > 1000)
		return (struct finding){ VERDICT_WARNING, "timers have no high resolution",
					 "use a kernel with CONFIG_HIGH_RES_TIMERS" };
	if (sizeof(time_t) < sizeof(int64_t))
		return (struct finding){
			VERDICT_WARNING, "this system's time has 32 bits, and ends in January 2038",
			"use a 64-bit system, or a 32-bit one with 64-bit time, such as Debian 13 for armhf"
		};
	if (strcmp(source, "hpet") == 0 || strcmp(source, "acpi_pm") == 0)
		return (struct finding){ VERDICT_NOTE,
					 arena_format(arena, "the clock source %s is slow to read", source),
					 "see in the kernel's log why it does not use the TSC" };
	return (struct finding){ VERDICT_OK,
				 arena_format(arena, "high-resolution timers%s%s", *source ? " on " : "", source) };
}

static struct finding check_frequency(struct arena *arena)
{
	struct finding finding = { VERDICT_OK, "no governor slows the processors down" };
	glob_t paths = { 0 };
	glob("/sys/devices/system/cpu/cpufreq/policy*/scaling_governor", 0, NULL, &paths);
	for (size_t index = 0; index < paths.gl_pathc; index++) {
		const char *governor = read_file(arena, paths.gl_pathv[index]);
		if (*governor && strcmp(governor, "performance") != 0)
			finding =
				(struct finding){ VERDICT_WARNING,
						  arena_format(arena, "the governor '%s' varies the processors' speed",
							       governor),
						  "run 'cpupower frequency-set -g performance' at boot" };
	}
	globfree(&paths);
	return finding;
}

/* The least that any process, such as pss4kd with --cpu-latency, has asked for. */
static long read_latency_limit(void)
{
	int32_t limit_us;
	int file = open("/dev/cpu_dma_latency", O_RDONLY | O_CLOEXEC);
	bool is_read = file >= 0 && read(file, &limit_us, sizeof(limit_us)) == sizeof(limit_us);
	if (file >= 0)
		close(file);
	return is_read ? limit_us : INT32_MAX;
}

static struct finding check_idle_states(struct arena *arena)
{
	long slowest = 0, limit = read_latency_limit();
	glob_t paths = { 0 };
	glob("/sys/devices/system/cpu/cpu*/cpuidle/state*", 0, NULL, &paths);
	for (size_t index = 0; index < paths.gl_pathc; index++) {
		long latency =
			strtol(read_file(arena, arena_format(arena, "%s/latency", paths.gl_pathv[index])), NULL, 10);
		if (latency > slowest && latency <= limit &&
		    *read_file(arena, arena_format(arena, "%s/disable", paths.gl_pathv[index])) != '1')
			slowest = latency;
	}
	globfree(&paths);
	if (slowest <= HARMLESS_EXIT_LATENCY_US)
		return (struct finding){ VERDICT_OK, "the processors do not sleep deeply" };
	return (struct finding){ VERDICT_WARNING,
				 arena_format(arena, "a processor takes up to %ld us to wake from its deepest sleep",
					      slowest),
				 "start pss4kd with '--cpu-latency 20us'" };
}

static struct finding check_cores(struct arena *arena)
{
	const char *isolated = read_file(arena, "/sys/devices/system/cpu/isolated");
	cpu_set_t set;
	if (*isolated)
		return (struct finding){
			VERDICT_OK, arena_format(arena, "CPU %s is isolated; name it in the project's 'cpus'", isolated)
		};
	if (!sched_getaffinity(0, sizeof(set), &set) && CPU_COUNT(&set) == 1)
		return (struct finding){ VERDICT_NOTE, "tasks, communication and everything else share one core",
					 "keep the tasks' load well below 100%" };
	return (struct finding){ VERDICT_NOTE, "no core is set aside for the tasks",
				 "boot with isolcpus=N, and name N in the project's 'cpus'" };
}

static struct finding check_threads(struct arena *arena)
{
	if (*read_file(arena, "/sys/devices/system/cpu/smt/active") != '1')
		return (struct finding){ VERDICT_OK, "no two CPUs share a core" };
	return (struct finding){ VERDICT_NOTE, "hyper-threads share their cores, so execution times vary",
				 "boot with nosmt" };
}

static struct finding check_throttling(struct arena *arena)
{
	long runtime = strtol(read_file(arena, "/proc/sys/kernel/sched_rt_runtime_us"), NULL, 10);
	long period = strtol(read_file(arena, "/proc/sys/kernel/sched_rt_period_us"), NULL, 10);
	if (runtime < 0 || period <= 0)
		return (struct finding){ VERDICT_OK, "real-time threads are not throttled" };
	const char *text = arena_format(arena, "real-time threads may use %ld%% of a core", runtime * 100 / period);
	if (runtime * 10 >= period * 9)
		return (struct finding){ VERDICT_OK, text };
	return (struct finding){ VERDICT_WARNING, text, "run 'sysctl kernel.sched_rt_runtime_us=950000'" };
}

static struct finding check_compiler(struct arena *arena)
{
	const char *command = getenv("CC"), *path = getenv("PATH");
	command = command && *command ? arena_copy(arena, command, strcspn(command, " ")) : "cc";
	bool found = strchr(command, '/') && !access(command, X_OK);
	for (const char *at = path ? path : ""; *at && !found; at += *at == ':') {
		int length = (int)strcspn(at, ":");
		found = !access(arena_format(arena, "%.*s/%s", length, at, command), X_OK);
		at += length;
	}
	if (found)
		return (struct finding){ VERDICT_OK,
					 arena_format(arena, "'%s' is there to make native code", command) };
	return (struct finding){ VERDICT_NOTE,
				 arena_format(arena, "there is no '%s', so programs are interpreted", command),
				 "install gcc, or download an image that 'pss4kctl build' made" };
}

static const struct {
	const char *name;
	struct finding (*run)(struct arena *arena);
} checks[] = {
	{ "priority", check_priority },       { "memory", check_memory },     { "kernel", check_kernel },
	{ "machine", check_machine },         { "clock", check_clock },       { "frequency", check_frequency },
	{ "idle states", check_idle_states }, { "cores", check_cores },       { "threads", check_threads },
	{ "throttling", check_throttling },   { "compiler", check_compiler },
};

enum exit_code online_doctor(const struct invocation *invocation)
{
	static const char *const verdicts[] = { "ok", "note", "warning" };
	static const enum style styles[] = { STYLE_GREEN, STYLE_PLAIN, STYLE_YELLOW };
	struct arena arena = { 0 };
	json_t *list = json_array(), *answer = json_pack("{so}", "checks", list);
	for (size_t index = 0; index < COUNT_OF(checks); index++) {
		struct finding finding = checks[index].run(&arena);
		json_array_append_new(list, json_pack("{ss ss ss ss?}", "name", checks[index].name, "verdict",
						      verdicts[finding.verdict], "text", finding.text, "remedy",
						      finding.remedy));
		if (invocation->json)
			continue;
		output(styles[finding.verdict], "%-9s", verdicts[finding.verdict]);
		output_line(STYLE_PLAIN, "%-13s%s", checks[index].name, finding.text);
		if (finding.remedy)
			output_line(STYLE_FAINT, "%22s-> %s", "", finding.remedy);
	}
	if (invocation->json)
		answer_print(answer, JSON_INDENT(2));
	json_decref(answer);
	arena_release(&arena);
	return EXIT_DONE;
}
