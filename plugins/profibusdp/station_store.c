#include "profibusdp/station_store.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/durable.h"
#include "base/file.h"

/* The file is one line: the address, and this if no master may change it. */
#define FINAL " final"

static const struct pss4k_diagnostic not_stored = { "station-not-stored", PSS4K_SEVERITY_WARNING,
						    "Check the state directory, and assign the address again." };

struct job {
	struct station_store *store;
	struct dp_station station;
	char *directory, *path;
	bool is_done;
	struct error error;
};

static bool is_same(struct dp_station one, struct dp_station other)
{
	return one.address == other.address && one.is_final == other.is_final;
}

static bool parse(const char *line, struct dp_station *station)
{
	char *rest;
	unsigned long address = strtoul(line, &rest, 10);
	if (!isdigit((unsigned char)*line) || address > DP_UNASSIGNED_STATION || (*rest && strcmp(rest, FINAL) != 0))
		return false;
	*station = (struct dp_station){ (uint8_t)address, *rest };
	return true;
}

static void load(struct station_store *store, struct dp_station *station)
{
	struct text line = { 0 };
	struct error error;
	if (!file_read_line(store->path.bytes, 64, &line, &error))
		dp_exclusive_diagnostic_raise(&store->condition, &not_stored, "%s", error.message);
	else if (!parse(text_string(&line), station))
		dp_exclusive_diagnostic_raise(&store->condition, &not_stored, "%s holds no station address",
					      store->path.bytes);
	text_release(&line);
}

void station_store_init(struct station_store *store, struct pss4k_host *host, struct dp_station *station)
{
	*store = (struct station_store){ host, .condition = { host, "" } };
	if (!station->is_final && host->state_directory) {
		text_printf(&store->path, "%s/station", host->state_directory);
		if (!access(store->path.bytes, F_OK))
			load(store, station);
	}
	store->wanted = *station;
}

void station_store_release(struct station_store *store)
{
	text_release(&store->path);
}

static void write_file(void *context)
{
	struct job *job = context;
	char line[16];
	int length = snprintf(line, sizeof(line), "%u%s\n", job->station.address, job->station.is_final ? FINAL : "");
	job->is_done = durable_make_directory(job->directory, &job->error) &&
		       durable_replace(job->path, line, (size_t)length, &job->error);
}

static void start_writing(struct station_store *store);

static void finish_writing(void *context, bool stopped)
{
	struct job *job = context;
	if (!stopped) {
		struct station_store *store = job->store;
		store->is_writing = false;
		if (job->is_done)
			dp_exclusive_diagnostic_clear(&store->condition);
		else
			dp_exclusive_diagnostic_raise(&store->condition, &not_stored,
						      "the address lasts only until the section stops: %s",
						      job->error.message);
		if (!is_same(job->station, store->wanted))
			start_writing(store);
	}
	free(job->directory);
	free(job->path);
	free(job);
}

static void start_writing(struct station_store *store)
{
	struct job *job = memory_allocate(1, sizeof(*job));
	*job = (struct job){ store, store->wanted, memory_copy_text(store->host->state_directory),
			     memory_copy_text(store->path.bytes) };
	store->is_writing = true;
	store->host->offload(store->host, write_file, finish_writing, job);
}

void station_store_keep(struct station_store *store, struct dp_station station)
{
	if (is_same(station, store->wanted))
		return;
	store->wanted = station;
	if (store->path.length && !store->is_writing)
		start_writing(store);
}
