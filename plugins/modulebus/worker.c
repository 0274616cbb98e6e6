/* Scans a slot's hardware on a thread of its own, since any call to a device on I2C, SPI or USB may take seconds. */
#include <sched.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/queue.h>
#include <unistd.h>

#include "base/arena.h"
#include "base/thread.h"
#include "common/loop_events.h"
#include "modulebus/output_record.h"
#include "modulebus/settings.h"

#define RETRY_NS MS(500)
#define CHEAP_SCAN_NS US(200)

enum {
	STACK_SIZE = 512 << 10,
	GPIO_PRIORITY = 1 /* that of the loop, and so below the tasks */
};

struct worker {
	atomic_int holders; /* the loop and the thread, since a section may stop while its device hangs */
	struct arena arena;
	struct hardware hardware;
	int64_t period_ns, timeout_ns;
	int wakeup; /* tells the loop of news */
	pthread_t thread;
	LIST_ENTRY(worker) link; /* in `closing` */

	/* The thread's. */
	void *device;
	char *record;
	struct terminals found;

	/* Under the lock. */
	pthread_mutex_t lock;
	pthread_cond_t changed;
	uint32_t outputs[MODULE_MAX_TERMINALS], resets; /* a counter's reset is kept until it has been applied */
	bool has_new_outputs, is_closed, has_news, has_reported;
	int64_t busy_since_ns, scanned_ns;
	struct terminals reported;

	/* The loop's. */
	struct pss4k_host *host;
	pss4k_callback *on_news;
	void *context;
	bool is_overdue;
	struct terminals terminals;
};

/* The workers of stopped sections that still hold their hardware. A successor's writes must come after theirs. */
static struct {
	pthread_mutex_t lock;
	pthread_cond_t changed;
	LIST_HEAD(, worker) workers;
} closing = { PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER };

static void drop_reference(struct worker *worker)
{
	if (atomic_fetch_sub(&worker->holders, 1) > 1)
		return;
	pthread_cond_destroy(&worker->changed);
	pthread_mutex_destroy(&worker->lock);
	close(worker->wakeup);
	arena_release(&worker->arena);
	free(worker);
}

static bool holds_hardware(const struct hardware *hardware)
{
	return hardware->driver == DRIVER_GPIO || hardware_has_outputs(hardware);
}

/* A project may name a device in another way than the one before it, so this errs on the side of waiting. */
static bool may_overlap(const struct hardware *one, const struct hardware *other)
{
	bool is_gpio = one->driver == DRIVER_GPIO;
	if (is_gpio != (other->driver == DRIVER_GPIO))
		return false;
	for (uint32_t at = 0; at < one->count; at++)
		for (uint32_t index = 0; index < other->count; index++)
			if (is_gpio ? one->lines[at] == other->lines[index]
				    : !strcmp(basename(one->files[at]), basename(other->files[index])))
				return true;
	return false;
}

/* The newest is at the head of the list, so a worker that is closing itself finds the older ones after its own entry.
 */
static bool has_predecessor(const struct worker *worker)
{
	bool is_found = false;
	const struct worker *other;
	LIST_FOREACH(other, &closing.workers, link)
		is_found = other != worker && (is_found || may_overlap(&worker->hardware, &other->hardware));
	return is_found;
}

static void await_predecessors(const struct worker *worker)
{
	pthread_mutex_lock(&closing.lock);
	while (has_predecessor(worker))
		pthread_cond_wait(&closing.changed, &closing.lock);
	pthread_mutex_unlock(&closing.lock);
}

static void fail(struct worker *worker, const struct error *error, bool is_wrong)
{
	bool is_awaited = worker->found.health.is_awaited;
	worker->found.health =
		(struct health){ .has_failed = true, .is_awaited = is_awaited, .cannot_start = is_awaited && is_wrong };
	snprintf(worker->found.cause, sizeof(worker->found.cause), "%s", error->message);
}

static void open_device(struct worker *worker)
{
	struct error error;
	bool is_wrong = false;
	worker->device = hardware_driver_of(&worker->hardware)->open(&worker->hardware, &is_wrong, &error);
	if (!worker->device)
		fail(worker, &error, is_wrong);
	else if (!worker->record && hardware_has_outputs(&worker->hardware))
		worker->record = output_record_write(&worker->hardware);
}

static void close_device(struct worker *worker)
{
	if (worker->device && hardware_driver_of(&worker->hardware)->close(worker->device, NULL) && worker->record) {
		unlink(worker->record);
		free(worker->record);
		worker->record = NULL;
	}
	worker->device = NULL;
}

static bool scan_device(struct worker *worker, const uint32_t *outputs)
{
	struct error error;
	struct terminals *found = &worker->found;
	if (!hardware_driver_of(&worker->hardware)->scan(worker->device, outputs, found, &error)) {
		fail(worker, &error, false);
		return false;
	}
	found->health.has_failed = found->health.is_awaited = false;
	found->unread = 0;
	return true;
}

static bool differs(const struct terminals *one, const struct terminals *other)
{
	return memcmp(one->inputs, other->inputs, sizeof(one->inputs)) != 0 ||
	       !health_equals(one->health, other->health) || strcmp(one->cause, other->cause) != 0;
}

static void report(struct worker *worker)
{
	pthread_mutex_lock(&worker->lock);
	worker->busy_since_ns = NEVER;
	worker->scanned_ns = clock_monotonic_ns();
	if (differs(&worker->found, &worker->reported)) {
		worker->reported = worker->found;
		worker->has_news = worker->has_reported = true;
		pthread_cond_broadcast(&worker->changed);
		eventfd_write(worker->wakeup, 1);
	}
	pthread_mutex_unlock(&worker->lock);
}

/* Under the lock. False at the deadline. */
static bool wait_until(struct worker *worker, int64_t deadline_ns)
{
	struct timespec until = timespec_of(deadline_ns);
	return !(deadline_ns == NEVER
			 ? pthread_cond_wait(&worker->changed, &worker->lock)
			 : pthread_cond_clockwait(&worker->changed, &worker->lock, CLOCK_MONOTONIC, &until));
}

/* Waits until the time has come, or an open device has new outputs. False when the section has stopped. */
static bool await_turn(struct worker *worker, int64_t due_ns, uint32_t outputs[MODULE_MAX_TERMINALS])
{
	pthread_mutex_lock(&worker->lock);
	while (!worker->is_closed && !(worker->has_new_outputs && worker->device) && wait_until(worker, due_ns))
		continue;
	for (uint32_t terminal = 0; terminal < worker->hardware.count; terminal++)
		outputs[terminal] = worker->outputs[terminal] | (worker->resets >> terminal & 1);
	if (worker->device)
		worker->resets = 0;
	worker->has_new_outputs = false;
	worker->busy_since_ns = clock_monotonic_ns();
	bool goes_on = !worker->is_closed;
	pthread_mutex_unlock(&worker->lock);
	return goes_on;
}

static int64_t processor_time_ns(void)
{
	struct timespec used;
	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used);
	return SECONDS(used.tv_sec) + used.tv_nsec;
}

/* A bus that is driven in software keeps the processor busy, and must leave half of it to the loop. */
static void scan_and_rest(struct worker *worker, const uint32_t *outputs)
{
	int64_t before_ns = processor_time_ns();
	bool works = scan_device(worker, outputs);
	report(worker);
	if (!works)
		close_device(worker);
	int64_t used_ns = processor_time_ns() - before_ns;
	struct timespec rest = timespec_of(earlier(used_ns, worker->timeout_ns / 4));
	if (used_ns > CHEAP_SCAN_NS && worker->hardware.driver == DRIVER_GPIO)
		nanosleep(&rest, NULL);
}

/* Returns when the next turn is due. Outputs are fetched anew after an opening, which may have taken long. */
static int64_t take_turn(struct worker *worker, int64_t due_ns, const uint32_t *outputs)
{
	if (worker->device) {
		scan_and_rest(worker, outputs);
	} else {
		open_device(worker);
		if (worker->device)
			return clock_monotonic_ns();
		report(worker);
	}
	int64_t now_ns = clock_monotonic_ns();
	if (!worker->device)
		return worker->found.health.cannot_start ? NEVER : now_ns + RETRY_NS;
	return now_ns < due_ns ? due_ns : next_period(due_ns, worker->period_ns, now_ns);
}

static void *run(void *context)
{
	struct worker *worker = context;
	if (worker->hardware.driver == DRIVER_GPIO)
		pthread_setschedparam(pthread_self(), SCHED_FIFO, &(struct sched_param){ GPIO_PRIORITY });
	await_predecessors(worker);
	uint32_t outputs[MODULE_MAX_TERMINALS];
	for (int64_t due_ns = 0; await_turn(worker, due_ns, outputs);)
		due_ns = take_turn(worker, due_ns, outputs);
	close_device(worker);
	free(worker->record);
	pthread_mutex_lock(&closing.lock);
	if (holds_hardware(&worker->hardware))
		LIST_REMOVE(worker, link);
	pthread_cond_broadcast(&closing.changed);
	pthread_mutex_unlock(&closing.lock);
	drop_reference(worker);
	return NULL;
}

static void on_wakeup(void *context)
{
	struct worker *worker = context;
	eventfd_t count;
	eventfd_read(worker->wakeup, &count);
	worker->on_news(worker->context);
}

/* The settings end with the section. */
static void copy_hardware(struct worker *worker, const struct hardware *hardware)
{
	worker->hardware = *hardware;
	worker->hardware.device = arena_format(&worker->arena, "%s", hardware->device);
	worker->hardware.chip = arena_format(&worker->arena, "%s", hardware->chip);
	for (uint32_t terminal = 0; hardware->driver != DRIVER_GPIO && terminal < hardware->count; terminal++)
		worker->hardware.files[terminal] = arena_format(&worker->arena, "%s", hardware->files[terminal]);
}

static void *open_module(const struct slot *slot, struct pss4k_host *host, pss4k_callback *on_news, void *context,
			 struct error *error)
{
	int wakeup = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	if (wakeup < 0) {
		error_set_errno(error, "cannot create an event descriptor");
		return NULL;
	}
	struct worker *worker = memory_allocate(1, sizeof(*worker));
	*worker = (struct worker){ .period_ns = slot->period_ns,
				   .timeout_ns = slot->timeout_ns,
				   .wakeup = wakeup,
				   .found = { .unread = module_terminals(slot->type), .health.is_awaited = true },
				   .lock = PTHREAD_MUTEX_INITIALIZER,
				   .changed = PTHREAD_COND_INITIALIZER,
				   .has_news = true,
				   .busy_since_ns = clock_monotonic_ns(),
				   .host = host,
				   .on_news = on_news,
				   .context = context };
	atomic_init(&worker->holders, 2);
	worker->reported = worker->found;
	copy_hardware(worker, slot->hardware);
	if (thread_start(&worker->thread, "module", STACK_SIZE, run, worker, error)) {
		host->watch(host, wakeup, on_wakeup, worker);
		return worker;
	}
	atomic_store(&worker->holders, 1);
	drop_reference(worker);
	return NULL;
}

static void await_first_scan(void *module, int64_t deadline_ns)
{
	struct worker *worker = module;
	pthread_mutex_lock(&worker->lock);
	while (!worker->has_reported && wait_until(worker, deadline_ns))
		continue;
	pthread_mutex_unlock(&worker->lock);
}

static void give_outputs(struct worker *worker, const uint32_t *outputs)
{
	size_t size = worker->hardware.count * sizeof(*outputs);
	if (!memcmp(worker->outputs, outputs, size))
		return;
	memcpy(worker->outputs, outputs, size);
	for (uint32_t terminal = 0; worker->hardware.kind == MODULE_COUNTER && terminal < worker->hardware.count;
	     terminal++)
		worker->resets |= outputs[terminal] << terminal;
	worker->has_new_outputs = true;
	pthread_cond_broadcast(&worker->changed);
}

static const struct terminals *exchange(void *module, const uint32_t *outputs)
{
	struct worker *worker = module;
	struct terminals *terminals = &worker->terminals;
	pthread_mutex_lock(&worker->lock);
	give_outputs(worker, outputs);
	bool is_overdue = worker->busy_since_ns < clock_monotonic_ns() - worker->timeout_ns;
	if (worker->has_news || is_overdue != worker->is_overdue)
		*terminals = worker->reported;
	terminals->scanned_ns = worker->scanned_ns;
	worker->has_news = false;
	pthread_mutex_unlock(&worker->lock);
	worker->is_overdue = is_overdue;
	if (is_overdue && !terminals->health.has_failed) {
		terminals->health.has_failed = true;
		snprintf(terminals->cause, sizeof(terminals->cause), "the device of %s does not answer",
			 hardware_name(&worker->hardware));
	}
	return terminals;
}

static void join(void *job)
{
	pthread_join(((struct worker *)job)->thread, NULL);
}

static void release(void *job, UNUSED bool stopped)
{
	drop_reference(job);
}

/* As one of the section's last jobs, the joining holds the daemon's exit back until the outputs are off. */
static void close_module(void *module)
{
	struct worker *worker = module;
	if (holds_hardware(&worker->hardware)) {
		pthread_mutex_lock(&closing.lock);
		LIST_INSERT_HEAD(&closing.workers, worker, link);
		pthread_mutex_unlock(&closing.lock);
	}
	pthread_mutex_lock(&worker->lock);
	worker->is_closed = true;
	pthread_cond_broadcast(&worker->changed);
	pthread_mutex_unlock(&worker->lock);
	if (hardware_has_outputs(&worker->hardware)) {
		worker->host->offload(worker->host, join, release, worker);
	} else {
		pthread_detach(worker->thread);
		drop_reference(worker);
	}
}

const struct driver worker_driver = { open_module, await_first_scan, exchange, close_module };
