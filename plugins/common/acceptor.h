/* A TCP port that takes clients from an allow-list. */
#pragma once

#include "common/socket.h"
#include "common/transient_diagnostic.h"

/* The owner fills the members down to `context`. */
struct acceptor {
	const struct pss4k_list *allow;
	struct transient_diagnostic *refused;
	pss4k_callback *arrived; /* a client waits for acceptor_take() */
	void *context;

	int descriptor;
	struct watch watch;
	struct timer resume;
};

/* Clients wait in the kernel's queue until acceptor_start(). */
bool acceptor_open(struct acceptor *acceptor, const union address *local, struct error *error);
void acceptor_close(struct acceptor *acceptor);

void acceptor_start(struct acceptor *acceptor);
void acceptor_pause(struct acceptor *acceptor);

/* The socket of the next client; -1 if there is none, or it was refused. */
int acceptor_take(struct acceptor *acceptor, union address *remote);
