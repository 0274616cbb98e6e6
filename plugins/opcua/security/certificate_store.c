#include "opcua/security/certificate_store.h"

#include <pthread.h>
#include <stdlib.h>

#include "base/durable.h"
#include "base/file.h"
#include "base/path.h"

#define TRUST_FILE "trusted.pem"

static const struct pss4k_diagnostic not_loaded = { "certificates-unreadable", PSS4K_SEVERITY_ERROR,
						    "Mend or remove the file, and then run 'pss4kctl reset --warm'." };
static const struct pss4k_diagnostic not_saved = {
	"trust-list-not-saved", PSS4K_SEVERITY_WARNING,
	"Make room in the state directory, or make it writable, and repeat the last 'trust'."
};

/* A worker may outlive its section, and so meet that of the next one. */
static pthread_mutex_t files_lock = PTHREAD_MUTEX_INITIALIZER;
static uint64_t last_number;    /* of saves; the loop's */
static uint64_t written_number; /* under the lock */

struct load_job {
	struct ua_certificate_store *store, content;
	struct arena arena;
	const char *directory, *device;
};

struct save_job {
	struct ua_certificate_store *store;
	uint64_t number;
	struct text path, content;
	struct error failure;
};

static bool read_trust(struct ua_trust *trust, const char *path, struct error *error)
{
	struct text text = { 0 };
	bool done =
		!path_is_file(path) || (file_read_text(path, 2 * UA_MAX_TRUSTED * UA_MAX_CERTIFICATE, &text, error) &&
					ua_trust_parse(trust, text_string(&text), path, error));
	text_release(&text);
	return done;
}

static void load_files(void *opaque)
{
	struct load_job *job = opaque;
	struct ua_certificate_store *content = &job->content;
	pthread_mutex_lock(&files_lock);
	if (read_trust(&content->trust, path_join(&job->arena, job->directory, TRUST_FILE), &content->failure))
		ua_identity_load(&content->identity, job->directory, job->device, &content->failure);
	pthread_mutex_unlock(&files_lock);
}

static void on_loaded(void *opaque, bool stopped)
{
	struct load_job *job = opaque;
	struct ua_certificate_store *store = job->store;
	if (stopped) {
		ua_certificate_store_release(&job->content);
	} else {
		store->identity = job->content.identity;
		store->trust = job->content.trust;
		store->failure = job->content.failure;
		if (!store->identity.key)
			store->host->raise(store->host, &not_loaded, "", "%s", store->failure.message);
		store->loaded(store->context);
	}
	arena_release(&job->arena);
	free(job);
}

void ua_certificate_store_load(struct ua_certificate_store *store, struct pss4k_host *host, pss4k_callback *loaded,
			       void *context)
{
	*store = (struct ua_certificate_store){ host, .loaded = loaded, .context = context };
	struct load_job *job = memory_allocate(1, sizeof(*job));
	job->store = store;
	job->directory = arena_copy_text(&job->arena, host->state_directory);
	job->device = arena_copy_text(&job->arena, host->device);
	host->offload(host, load_files, on_loaded, job);
}

static void write_trust_list(void *opaque)
{
	struct save_job *job = opaque;
	pthread_mutex_lock(&files_lock);
	if (job->number > written_number) {
		written_number = job->number;
		durable_replace(job->path.bytes, text_string(&job->content), job->content.length, &job->failure);
	}
	pthread_mutex_unlock(&files_lock);
}

static void on_written(void *opaque, bool stopped)
{
	struct save_job *job = opaque;
	struct ua_certificate_store *store = job->store;
	if (!stopped && job->number == store->unsaved_number) {
		if (*job->failure.message) {
			store->host->raise(store->host, &not_saved, "", "%s", job->failure.message);
		} else {
			store->host->clear(store->host, &not_saved, "");
			store->unsaved_number = 0;
		}
	}
	text_release(&job->path);
	text_release(&job->content);
	free(job);
}

static struct save_job *make_save_job(struct ua_certificate_store *store)
{
	struct save_job *job = memory_allocate(1, sizeof(*job));
	job->store = store;
	job->number = store->unsaved_number = ++last_number;
	text_printf(&job->path, "%s/" TRUST_FILE, store->host->state_directory);
	ua_trust_format(&store->trust, &job->content);
	return job;
}

void ua_certificate_store_save(struct ua_certificate_store *store)
{
	store->host->offload(store->host, write_trust_list, on_written, make_save_job(store));
}

void ua_certificate_store_release(struct ua_certificate_store *store)
{
	if (store->unsaved_number) {
		struct save_job *job = make_save_job(store);
		write_trust_list(job);
		on_written(job, true);
	}
	ua_trust_release(&store->trust);
	ua_identity_release(&store->identity);
}
