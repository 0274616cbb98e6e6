#include "pss4kd/listener.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "control/auth/accounts.h"
#include "control/http/http.h"
#include "control/network/scan_responder.h"
#include "control/network/tls.h"
#include "runtime/storage/timer.h"

#define RETRY_NS SECONDS(1)
#define ADDRESS "listen"

struct listener {
	struct control *control;
	const struct remote *remote;
	struct worker *worker; /* for the later tries */
	struct event *retry;   /* NULL unless it serves */
	struct error reported;

	/* These belong to the try that is under way. */
	int descriptor; /* the server's, once there is one */
	SSL_CTX *tls;
	struct error failure;
	bool is_late; /* only the address is missing */

	char fingerprint[TLS_FINGERPRINT_SIZE];
	struct http_server *server;
	struct scan_responder *responder;
	bool has_missed_responder;
};

static void try_opening(void *context)
{
	struct listener *listener = context;
	listener->descriptor = remote_listen(listener->remote, &listener->failure);
	listener->is_late = listener->descriptor < 0 && errno == EADDRNOTAVAIL;
	if (listener->descriptor < 0 || !listener->remote->has_tls || listener->tls)
		return;
	listener->tls = tls_server_context(listener->control->device->store.directory, &listener->failure);
	if (listener->tls)
		return;
	close(listener->descriptor);
	listener->descriptor = -1;
}

struct listener *listener_open(struct control *control, const struct remote *remote, bool has_program,
			       struct error *error)
{
	struct listener *listener =
		memory_copy(&(struct listener){ control, remote, .descriptor = -1 }, sizeof(*listener));
	control->listener = remote;
	identity_ensure_serial(&control->device->identity, &control->device->store);
	if (has_program && !remote_is_numeric(remote)) /* the program does not wait for a name server */
		return listener;
	try_opening(listener);
	if (listener->descriptor >= 0 || listener->is_late || has_program)
		return listener;
	error_set(error, "%s", listener->failure.message);
	listener_close(listener);
	return NULL;
}

static void announce(const struct listener *listener)
{
	const struct endpoint *endpoint = &listener->remote->endpoint;
	struct error error;
	log_message(LOG_LEVEL_INFO, "listening on %s port %u, %s%s", endpoint->host, endpoint->port,
		    listener->tls ? "with TLS and the fingerprint " : "without TLS", listener->fingerprint);
	if (!json_object_size(json_object_get(accounts_list(listener->control->accounts, &error), "accounts")))
		log_message(LOG_LEVEL_WARNING,
			    "nobody can sign in there before 'pss4kctl link' or 'pss4kctl user add NAME ROLE'");
}

static void open_responder(struct listener *listener)
{
	struct error error;
	listener->responder =
		scan_responder_open(listener->control->device, listener->descriptor, listener->tls, &error);
	if (listener->responder)
		return;
	if (!listener->has_missed_responder)
		log_message(LOG_LEVEL_WARNING, "'pss4kctl scan' will not find this device: %s", error.message);
	listener->has_missed_responder = true;
	timer_start(listener->retry, RETRY_NS);
}

static void open_server(struct listener *listener)
{
	listener->server = http_open(listener->control, listener->descriptor, HTTP_ACCESS_ACCOUNTS, listener->tls,
				     &listener->failure);
	if (!listener->server) {
		listener->descriptor = -1;
		return;
	}
	if (listener->tls && tls_fingerprint(SSL_CTX_get0_certificate(listener->tls), listener->fingerprint))
		listener->control->fingerprint = listener->fingerprint;
	open_responder(listener);
	announce(listener);
}

static void end_try(void *context)
{
	struct listener *listener = context;
	if (!listener->retry)
		return;
	struct diagnostics *diagnostics = &listener->control->device->diagnostics;
	if (listener->descriptor >= 0)
		open_server(listener);
	if (listener->server || strcmp(listener->reported.message, listener->failure.message) != 0)
		diagnostics_clear_system(diagnostics, SYSTEM_SERVER_WAITING, ADDRESS);
	if (listener->server)
		return;
	listener->reported = listener->failure;
	diagnostics_raise_system(diagnostics, SYSTEM_SERVER_WAITING, ADDRESS, "remote access waits: %s",
				 listener->failure.message);
	timer_start(listener->retry, RETRY_NS);
}

static void try_again(UNUSED evutil_socket_t descriptor, UNUSED short what, void *context)
{
	struct listener *listener = context;
	if (listener->server) {
		open_responder(listener);
		return;
	}
	if (!listener->worker)
		listener->worker = worker_create(listener->control->device->events, "listen", &listener->failure);
	if (listener->worker)
		worker_submit(listener->worker, try_opening, end_try, listener);
	else
		end_try(listener);
}

void listener_serve(struct listener *listener)
{
	listener->retry = evtimer_new(listener->control->device->events, try_again, listener);
	if (listener->descriptor >= 0 || *listener->failure.message)
		end_try(listener);
	else
		try_again(-1, 0, listener);
}

void listener_withdraw(struct listener *listener)
{
	if (!listener)
		return;
	timer_free(listener->retry);
	listener->retry = NULL;
	worker_destroy(listener->worker);
	scan_responder_close(listener->responder);
}

void listener_close(struct listener *listener)
{
	if (!listener)
		return;
	if (listener->server)
		http_close(listener->server);
	else if (listener->descriptor >= 0)
		close(listener->descriptor);
	SSL_CTX_free(listener->tls);
	free(listener);
}
