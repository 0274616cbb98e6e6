#include "control/transfer/lazy_worker.h"

void lazy_worker_submit(struct lazy_worker *lazy, worker_function *work, worker_function *done, void *context)
{
	if (!lazy->worker && !lazy->is_closed)
		lazy->worker = worker_create(lazy->events, lazy->name, NULL);
	if (lazy->worker) {
		worker_submit(lazy->worker, work, done, context);
		return;
	}
	work(context);
	if (done)
		done(context);
}

void lazy_worker_close(struct lazy_worker *lazy)
{
	worker_destroy(lazy->worker);
	lazy->worker = NULL;
	lazy->is_closed = true;
}
