#include "base/thread.h"

#include <signal.h>
#include <stdio.h>
#include <string.h>

enum {
	COMMON_STACK_SIZE = 1 << 20
};

bool thread_start(pthread_t *thread, const char *name, size_t stack_size, void *(*run)(void *), void *context,
		  struct error *error)
{
	pthread_attr_t attributes;
	pthread_attr_init(&attributes);
	if (stack_size)
		pthread_attr_setstacksize(&attributes, stack_size);
	sigset_t all, before;
	sigfillset(&all);
	pthread_sigmask(SIG_SETMASK, &all, &before);
	int failure = pthread_create(thread, &attributes, run, context);
	pthread_sigmask(SIG_SETMASK, &before, NULL);
	pthread_attr_destroy(&attributes);
	if (failure)
		return error_set(error, "cannot start the thread '%s': %s", name, strerror(failure));
	char short_name[16];
	snprintf(short_name, sizeof(short_name), "%s", name);
	pthread_setname_np(*thread, short_name);
	return true;
}

bool thread_call_with_stack(size_t stack_size, void *(*run)(void *), void *context, struct error *error)
{
	if (stack_size <= COMMON_STACK_SIZE) {
		run(context);
		return true;
	}
	pthread_t thread;
	if (!thread_start(&thread, "deep-stack", stack_size + COMMON_STACK_SIZE, run, context, error))
		return false;
	pthread_join(thread, NULL);
	return true;
}
