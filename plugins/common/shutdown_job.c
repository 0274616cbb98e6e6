#include "common/shutdown_job.h"

#include <stdatomic.h>
#include <stdlib.h>

#include "base/memory.h"

struct shutdown_job {
	pss4k_callback *work;
	void *job;
};

/* It outlasts the instances. Each plugin links a copy of its own. */
static atomic_int pending;

static void run(void *job)
{
	const struct shutdown_job *shutdown_job = job;
	shutdown_job->work(shutdown_job->job);
	atomic_fetch_sub(&pending, 1);
}

static void release(void *job, UNUSED bool stopped)
{
	free(job);
}

void shutdown_job_begin(struct pss4k_host *host, pss4k_callback *work, void *job)
{
	atomic_fetch_add(&pending, 1);
	host->offload(host, run, release,
		      memory_copy(&(struct shutdown_job){ work, job }, sizeof(struct shutdown_job)));
}

bool shutdown_job_is_pending(void)
{
	return atomic_load(&pending) > 0;
}
