#include "common/acceptor.h"

#include <netinet/tcp.h>
#include <string.h>

/* Without room for another descriptor, the waiting client would wake the loop at once again. */
#define SHORTAGE_PAUSE_NS MS(200)

enum {
	KEEPALIVE_IDLE_S = 30,
	KEEPALIVE_INTERVAL_S = 5,
};

static void resume(void *context)
{
	acceptor_start(context);
}

/* Accepted sockets inherit these. */
static void set_client_options(int descriptor)
{
	socket_set(descriptor, IPPROTO_TCP, TCP_NODELAY, 1);
	socket_set(descriptor, SOL_SOCKET, SO_KEEPALIVE, 1);
	socket_set(descriptor, IPPROTO_TCP, TCP_KEEPIDLE, KEEPALIVE_IDLE_S);
	socket_set(descriptor, IPPROTO_TCP, TCP_KEEPINTVL, KEEPALIVE_INTERVAL_S);
}

bool acceptor_open(struct acceptor *acceptor, const union address *local, struct error *error)
{
	acceptor->descriptor = socket_open(local, SOCKET_LISTENER, error);
	if (acceptor->descriptor < 0)
		return false;
	set_client_options(acceptor->descriptor);
	timer_init(&acceptor->resume, acceptor->refused->host->events, resume, acceptor);
	return true;
}

void acceptor_close(struct acceptor *acceptor)
{
	timer_release(&acceptor->resume);
	watch_stop(&acceptor->watch);
	socket_close(&acceptor->descriptor);
}

void acceptor_start(struct acceptor *acceptor)
{
	watch_start(&acceptor->watch, acceptor->refused->host->events, acceptor->descriptor, WATCH_READABLE,
		    acceptor->arrived, acceptor->context);
}

void acceptor_pause(struct acceptor *acceptor)
{
	watch_stop(&acceptor->watch);
}

int acceptor_take(struct acceptor *acceptor, union address *remote)
{
	memset(remote, 0, sizeof(*remote));
	int descriptor = accept4(acceptor->descriptor, &remote->any, &(socklen_t){ sizeof(*remote) },
				 SOCK_NONBLOCK | SOCK_CLOEXEC);
	if (descriptor >= 0 && !allow_list_has(acceptor->allow, remote)) {
		char text[ADDRESS_TEXT_SIZE];
		transient_diagnostic_raise(acceptor->refused, "refused %s: it is not on the allow-list",
					   address_format(remote, text));
		socket_close(&descriptor);
	} else if (descriptor < 0 && (errno == EMFILE || errno == ENFILE || errno == ENOBUFS || errno == ENOMEM)) {
		transient_diagnostic_raise(acceptor->refused, "cannot accept a client: %s", strerror(errno));
		acceptor_pause(acceptor);
		timer_set_after(&acceptor->resume, SHORTAGE_PAUSE_NS);
	}
	return descriptor;
}
