/* A cycle neither allocates nor makes a system call, whatever it computes and however it faults. */
#include "unit.h"

#include <linux/seccomp.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "pair.h"
#include "random_module.h"

static volatile unsigned allocations;

/* NOLINTBEGIN(bugprone-reserved-identifier,readability-inconsistent-declaration-parameter-name) */
#ifdef __SANITIZE_ADDRESS__
/* The sanitizer owns the heap, and makes system calls of its own. */
enum {
	FORBIDS_SYSTEM_CALLS = false
};

void __sanitizer_malloc_hook(const void *block, size_t size);

__attribute__((visibility("default"))) void __sanitizer_malloc_hook(__attribute__((unused)) const void *block,
								    __attribute__((unused)) size_t size)
{
	allocations++;
}
#else
enum {
	FORBIDS_SYSTEM_CALLS = true
};

void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *block, size_t size);

__attribute__((visibility("default"))) void *malloc(size_t size)
{
	allocations++;
	return __libc_malloc(size);
}

__attribute__((visibility("default"))) void *calloc(size_t count, size_t size)
{
	allocations++;
	return __libc_calloc(count, size);
}

__attribute__((visibility("default"))) void *realloc(void *block, size_t size)
{
	allocations++;
	return __libc_realloc(block, size);
}
#endif
/* NOLINTEND(bugprone-reserved-identifier,readability-inconsistent-declaration-parameter-name) */

/* Returns the exit status. In strict mode, the kernel kills a process at any system call but read, write and exit. */
static int run_confined(const struct pair *pair)
{
	struct engine_fault fault;
	unsigned before = allocations;
	/* A container may have a filter already, which rules strict mode out. */
	if (FORBIDS_SYSTEM_CALLS && !prctl(PR_GET_SECCOMP) && prctl(PR_SET_SECCOMP, SECCOMP_MODE_STRICT))
		return 2;
	for (uint32_t i = 0; i < 20000; i++)
		executor_run(pair->sides[i % 2].executor, i / 2 % 4 ? i / 8 % pair->module->entries.count : 0,
			     (int64_t[IR_SYSTEM_COUNT]){ 0 }, &fault);
	return allocations != before;
}

TEST(cycles_neither_allocate_nor_call_the_kernel)
{
	struct pair *pair = pair_create(seeded_module(1, 80, 24), true);
	int status;
	assert_true(allocations > 0);
	pid_t child = fork();
	if (!child)
		syscall(SYS_exit, run_confined(pair));
	assert_int_equal(waitpid(child, &status, 0), child);
	assert_int_equal(status, 0);
	pair_destroy(pair);
}

int main(void)
{
	const struct CMUnitTest tests[] = { cmocka_unit_test(cycles_neither_allocate_nor_call_the_kernel) };
	return cmocka_run_group_tests(tests, NULL, NULL);
}
