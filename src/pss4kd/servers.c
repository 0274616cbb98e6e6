#include "pss4kd/servers.h"

#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/durable.h"
#include "base/path.h"
#include "control/auth/accounts.h"
#include "control/network/socket.h"
#include "runtime/storage/timer.h"

#define RETRY_NS SECONDS(1)

static bool make_own_directory(const char *socket, struct error *error)
{
	struct arena arena = { 0 };
	const char *directory = path_directory(&arena, socket);
	struct stat status;
	bool done = durable_make_directory(directory, error) &&
		    (!geteuid() || (!lstat(directory, &status) && status.st_uid == geteuid()) ||
		     error_set(error, "%s belongs to another user; choose a socket with --socket", directory));
	arena_release(&arena);
	return done;
}

static bool open_socket(struct servers *servers, struct error *error)
{
	const struct options *options = servers->options;
	if (options->is_own_socket && !make_own_directory(options->socket, error))
		return false;
	servers->socket = socket_listen(options->socket, options->admits_group, error);
	servers->has_socket_file = servers->socket >= 0;
	return servers->has_socket_file;
}

/* The whole report goes to the log, and its first error to the caller. */
static struct image *load_project(void *context, struct error *error)
{
	const struct options *options = context;
	struct report report = { 0 };
	struct image *image = project_load(options->paths, options->path_count, &options->project, &report);
	log_verbatim(text_string(&report.text));
	report_explain(&report, error);
	report_release(&report);
	return image;
}

bool servers_open(struct servers *servers, struct device *device, struct options *options, struct error *error)
{
	*servers = (struct servers){ options, { device, .context = options }, .socket = -1 };
	servers->control.worker = (struct lazy_worker){ device->events, "requests" };
	admission_open(&servers->control.admission, device->events);
	servers->control.load_project = options->path_count ? load_project : NULL;
	servers->control.accounts = accounts_open(device, error);
	bool runs_stored = !options->path_count && store_has(device->store.project);
	if (!servers->control.accounts || (!open_socket(servers, error) && !runs_stored))
		return false;
	if (options->listens)
		servers->listener =
			listener_open(&servers->control, &options->listen, runs_stored || options->path_count, error);
	return !options->listens || servers->listener;
}

static void serve_socket(UNUSED evutil_socket_t descriptor, UNUSED short what, void *context)
{
	struct servers *servers = context;
	struct diagnostics *diagnostics = &servers->control.device->diagnostics;
	struct error error;
	if (servers->socket >= 0 || open_socket(servers, &error))
		servers->local = http_open(&servers->control, servers->socket, HTTP_ACCESS_HOST, NULL, &error);
	servers->socket = -1;
	if (servers->local) {
		diagnostics_clear_system(diagnostics, SYSTEM_SERVER_WAITING, "socket");
		return;
	}
	diagnostics_raise_system(diagnostics, SYSTEM_SERVER_WAITING, "socket", "local access waits: %s", error.message);
	timer_start(servers->retry, RETRY_NS);
}

void servers_serve(struct servers *servers)
{
	servers->retry = evtimer_new(servers->control.device->events, serve_socket, servers);
	serve_socket(-1, 0, servers);
	if (servers->listener)
		listener_serve(servers->listener);
}

/* The socket goes before the state directory's lock does, so that it is never a successor's. */
void servers_withdraw(struct servers *servers)
{
	timer_free(servers->retry);
	admission_close(&servers->control.admission);
	lazy_worker_close(&servers->control.worker);
	if (servers->has_socket_file)
		unlink(servers->options->socket);
	listener_withdraw(servers->listener);
	accounts_close(servers->control.accounts);
}

void servers_close(struct servers *servers)
{
	if (!servers->options)
		return;
	http_close(servers->local);
	listener_close(servers->listener);
	if (servers->socket >= 0)
		close(servers->socket);
}
