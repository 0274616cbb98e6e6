/* Analogue terminals and temperatures on IIO and hwmon files. A conversion may be slow, so a worker does it. */
#include <math.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "common/shutdown_job.h"
#include "modulebus/attribute.h"
#include "modulebus/settings.h"

#define TIMEOUT_NS SECONDS(2) /* for each terminal */
/* A faulty output gets its substitute value, which may well be accepted; without this it would flicker. */
#define OUTPUT_ERROR_NS SECONDS(5)

enum {
	MILLIDEGREES_IN_UNIT = 100
};

/* The loop and its worker each hold it, since a section may stop while the worker is busy. */
struct sysfs {
	atomic_int holders;
	uint32_t count;
	bool is_output;
	double unit;
	char *paths[MODULE_MAX_TERMINALS];
	pthread_mutex_t writing;
	bool is_closed; /* under that lock */

	/* The worker's while it is busy. */
	uint32_t outputs[MODULE_MAX_TERMINALS];
	int64_t faulty_until_ns[MODULE_MAX_TERMINALS];
	struct terminals found;

	/* The loop's. */
	struct pss4k_host *host;
	int64_t interval_ns, started_ns;
	bool has_begun, is_busy;
	struct terminals terminals;
};

static void *open_module(const struct slot *slot, struct pss4k_host *host, struct error *error)
{
	const char *const *paths = slot->wiring->files.items;
	const struct module_type *type = slot->type;
	for (uint32_t terminal = 0; terminal < type->count; terminal++)
		if (access(paths[terminal], module_is_output(type) ? W_OK : R_OK) != 0) {
			error_set_errno(error, "cannot use %s", paths[terminal]);
			return NULL;
		}
	struct sysfs *sysfs = memory_allocate(1, sizeof(*sysfs));
	atomic_init(&sysfs->holders, 1);
	sysfs->count = type->count;
	sysfs->is_output = module_is_output(type);
	sysfs->unit = (double)slot->wiring->divisor * (type->kind == MODULE_TEMPERATURE ? MILLIDEGREES_IN_UNIT : 1);
	for (uint32_t terminal = 0; terminal < type->count; terminal++)
		sysfs->paths[terminal] = memory_copy_text(paths[terminal]);
	pthread_mutex_init(&sysfs->writing, NULL);
	sysfs->host = host;
	sysfs->interval_ns = slot->wiring->interval_ns;
	sysfs->started_ns = clock_monotonic_ns();
	sysfs->terminals.unread = sysfs->is_output ? 0 : module_terminals(type);
	return sysfs;
}

static void drop_reference(struct sysfs *sysfs)
{
	if (atomic_fetch_sub(&sysfs->holders, 1) > 1)
		return;
	for (uint32_t terminal = 0; terminal < sysfs->count; terminal++)
		free(sysfs->paths[terminal]);
	pthread_mutex_destroy(&sysfs->writing);
	free(sysfs);
}

static bool read_terminal(struct sysfs *sysfs, uint32_t terminal, struct error *error)
{
	double value;
	if (!attribute_read(sysfs->paths[terminal], &value, error))
		return false;
	value = round(value / sysfs->unit);
	if (!(value >= INT16_MIN && value <= INT16_MAX))
		return error_set(error, "%.0f does not fit an INT; raise 'divisor'", value);
	sysfs->found.inputs[terminal] = (uint16_t)(int16_t)value;
	return true;
}

static bool write_terminal(struct sysfs *sysfs, uint32_t terminal, struct error *error)
{
	pthread_mutex_lock(&sysfs->writing);
	bool done = sysfs->is_closed ||
		    attribute_write(sysfs->paths[terminal], (int16_t)sysfs->outputs[terminal] * sysfs->unit, error);
	pthread_mutex_unlock(&sysfs->writing);
	if (!done)
		sysfs->faulty_until_ns[terminal] = clock_monotonic_ns() + OUTPUT_ERROR_NS;
	return done;
}

/* A module whose files are all gone has been removed. */
static void convert(void *job)
{
	struct sysfs *sysfs = job;
	struct terminals *found = &sysfs->found;
	found->health = (struct health){ .has_failed = true };
	for (uint32_t terminal = 0; terminal < sysfs->count; terminal++) {
		struct error error;
		bool done = (sysfs->is_output ? write_terminal : read_terminal)(sysfs, terminal, &error);
		if (!done)
			snprintf(found->terminal_causes[terminal], CAUSE_SIZE, "%.*s", CAUSE_SIZE - 1, error.message);
		if (!done || clock_monotonic_ns() < sysfs->faulty_until_ns[terminal])
			found->health.faulty_terminals |= 1U << terminal;
		found->health.has_failed &= !done && access(sysfs->paths[terminal], F_OK) != 0;
	}
	if (found->health.has_failed) {
		found->health.faulty_terminals = 0;
		snprintf(found->cause, CAUSE_SIZE, "%s is gone", sysfs->paths[0]);
	}
}

static void take_result(void *job, bool stopped)
{
	struct sysfs *sysfs = job;
	if (!stopped) {
		sysfs->terminals = sysfs->found;
		sysfs->is_busy = false;
	}
	drop_reference(sysfs);
}

static const struct terminals *exchange(void *module, const uint32_t *outputs)
{
	struct sysfs *sysfs = module;
	int64_t passed_ns = clock_monotonic_ns() - sysfs->started_ns;
	size_t size = sysfs->count * sizeof(*outputs);
	bool must_wait = sysfs->is_busy || (sysfs->is_output && shutdown_job_is_pending());
	if (must_wait && passed_ns > TIMEOUT_NS * sysfs->count) {
		sysfs->terminals.health.has_failed = true;
		snprintf(sysfs->terminals.cause, CAUSE_SIZE, "the device of %s does not answer", sysfs->paths[0]);
	}
	if (!must_wait &&
	    (!sysfs->has_begun || passed_ns >= sysfs->interval_ns || memcmp(sysfs->outputs, outputs, size) != 0)) {
		memcpy(sysfs->outputs, outputs, size);
		sysfs->started_ns += passed_ns;
		sysfs->is_busy = sysfs->has_begun = true;
		atomic_fetch_add(&sysfs->holders, 1);
		sysfs->host->offload(sysfs->host, convert, take_result, sysfs);
	}
	return &sysfs->terminals;
}

static void switch_off(void *job)
{
	struct sysfs *sysfs = job;
	pthread_mutex_lock(&sysfs->writing);
	sysfs->is_closed = true;
	pthread_mutex_unlock(&sysfs->writing);
	for (uint32_t terminal = 0; terminal < sysfs->count; terminal++)
		attribute_write(sysfs->paths[terminal], 0, NULL);
	drop_reference(sysfs);
}

static void close_module(void *module)
{
	struct sysfs *sysfs = module;
	if (sysfs->is_output)
		shutdown_job_begin(sysfs->host, switch_off, sysfs);
	else
		drop_reference(sysfs);
}

const struct driver sysfs_driver = { open_module, exchange, close_module };
