#include "pnozmulti/last_exchange.h"

#include <stdlib.h>
#include <unistd.h>

#include "base/memory.h"
#include "common/serial.h"
#include "common/shutdown_job.h"

struct last_exchange {
	int descriptor;
	bool is_cut_off;
	struct master master;
	struct query last;
	int64_t attempts;
	int64_t deadline_ns;
};

static void send_bytes(void *context, const uint8_t *bytes, size_t size)
{
	struct last_exchange *job = context;
	job->is_cut_off |= write(job->descriptor, bytes, size) < 0;
}

/* Hands the master what comes first before this time. False once the last exchange is over. */
static bool listen_until(struct last_exchange *job, int64_t until_ns)
{
	if (descriptor_await(job->descriptor, earlier(until_ns, job->deadline_ns))) {
		uint8_t bytes[64];
		ssize_t size = read(job->descriptor, bytes, sizeof(bytes));
		if (size > 0)
			master_receive(&job->master, reader_of(bytes, (size_t)size), clock_monotonic_ns());
		else
			job->is_cut_off |= !size || !errno_is_transient();
	}
	return !job->is_cut_off && clock_monotonic_ns() < job->deadline_ns;
}

/* Also waits for MASTER_IDLE_NS. False once the last exchange is over. */
static bool end_exchange(struct last_exchange *job)
{
	for (int64_t due_ns; (due_ns = master_advance(&job->master, clock_monotonic_ns())) != NEVER;)
		if (!listen_until(job, due_ns))
			return false;
	for (int64_t idle_until_ns = clock_monotonic_ns() + MASTER_IDLE_NS; clock_monotonic_ns() < idle_until_ns;)
		if (!listen_until(job, idle_until_ns))
			return false;
	return true;
}

static void run(void *opaque)
{
	struct last_exchange *job = opaque;
	bool continues = end_exchange(job);
	while (continues && job->attempts--) {
		master_begin(&job->master, &job->last, clock_monotonic_ns());
		continues = end_exchange(job) && job->master.error != EXCHANGE_OK;
	}
	serial_close_detached(job->descriptor);
	free(job);
}

void last_exchange_begin(struct pss4k_host *host, int descriptor, const struct master *master, const struct query *last,
			 int64_t attempts)
{
	struct last_exchange *job = memory_allocate(1, sizeof(*job));
	*job = (struct last_exchange){ descriptor, .master = *master, .last = *last, .attempts = attempts,
				       .deadline_ns = clock_monotonic_ns() + 2 * master->step_ns };
	job->master.port = (struct block_port){ send_bytes, job };
	shutdown_job_begin(host, run, job);
}
