#include "pss4kd/servers.h"

#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/durable.h"
#include "base/path.h"
#include "control/auth/accounts.h"
#include "control/network/socket.h"

static bool open_socket(struct servers *servers, struct options *options, struct error *error)
{
	const char *directory = path_directory(&options->arena, options->socket);
	struct stat status;
	if (options->is_own_socket) {
		if (!durable_make_directory(directory, error))
			return false;
		if (geteuid() && (lstat(directory, &status) || status.st_uid != geteuid()))
			return error_set(error, "%s belongs to another user; choose a socket with --socket", directory);
	}
	servers->socket = socket_listen(options->socket, options->admits_group, error);
	servers->has_socket_file = servers->socket >= 0;
	return servers->has_socket_file;
}

static bool open_listener(struct servers *servers, struct error *error)
{
	const struct remote *remote = &servers->options->listen;
	servers->control.listener = remote;
	identity_ensure_serial(&servers->control.device->identity, &servers->control.device->store);
	servers->listener = remote_listen(remote, error);
	if (servers->listener < 0 || !remote->has_tls)
		return servers->listener >= 0;
	servers->tls = tls_server_context(servers->control.device->store.directory, error);
	if (servers->tls && tls_fingerprint(SSL_CTX_get0_certificate(servers->tls), servers->fingerprint))
		servers->control.fingerprint = servers->fingerprint;
	return servers->tls;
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
	*servers = (struct servers){ options, { device, .context = options }, .socket = -1, .listener = -1 };
	servers->control.load_project = options->path_count ? load_project : NULL;
	servers->control.accounts = accounts_open(device, error);
	return servers->control.accounts && open_socket(servers, options, error) &&
	       (!options->listens || open_listener(servers, error));
}

static void announce_listener(const struct servers *servers)
{
	const struct endpoint *endpoint = &servers->options->listen.endpoint;
	struct error error;
	log_message(LOG_LEVEL_INFO, "listening on %s port %u, %s%s", endpoint->host, endpoint->port,
		    servers->tls ? "with TLS and the fingerprint " : "without TLS", servers->fingerprint);
	if (!json_object_size(json_object_get(accounts_list(servers->control.accounts, &error), "accounts")))
		log_message(LOG_LEVEL_WARNING,
			    "nobody can sign in there before 'pss4kctl link' or 'pss4kctl user add NAME ROLE'");
}

static void open_beacon(struct servers *servers)
{
	struct error error;
	servers->responder = scan_responder_open(servers->control.device, servers->listener, servers->tls, &error);
	if (!servers->responder)
		log_message(LOG_LEVEL_WARNING, "'pss4kctl scan' will not find this device: %s", error.message);
}

bool servers_serve(struct servers *servers, struct error *error)
{
	servers->local = http_open(&servers->control, servers->socket, HTTP_ACCESS_HOST, NULL, error);
	servers->socket = -1;
	if (!servers->local || servers->listener < 0)
		return servers->local;
	open_beacon(servers);
	servers->remote = http_open(&servers->control, servers->listener, HTTP_ACCESS_ACCOUNTS, servers->tls, error);
	servers->listener = -1;
	if (servers->remote)
		announce_listener(servers);
	return servers->remote;
}

/* The socket goes before the state directory's lock does, so that it is never a successor's. */
void servers_withdraw(struct servers *servers)
{
	if (servers->has_socket_file)
		unlink(servers->options->socket);
	scan_responder_close(servers->responder);
	accounts_close(servers->control.accounts);
}

void servers_close(struct servers *servers)
{
	if (!servers->options)
		return;
	http_close(servers->local);
	http_close(servers->remote);
	SSL_CTX_free(servers->tls);
	if (servers->socket >= 0)
		close(servers->socket);
	if (servers->listener >= 0)
		close(servers->listener);
}
