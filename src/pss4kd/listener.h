/* The API on the network, for --listen. It keeps trying until it has its address, its port and its TLS files. */
#pragma once

#include "control/commands/request.h"
#include "control/network/remote.h"

struct listener;

/* NULL after a failure that waiting would not mend, unless there is a program, which must run in any case. */
struct listener *listener_open(struct control *control, const struct remote *remote, bool has_program,
			       struct error *error);
/* Serves clients from now on, or as soon as it can. */
void listener_serve(struct listener *listener);

/* Before the device is destroyed, and after that. Both take NULL. */
void listener_withdraw(struct listener *listener);
void listener_close(struct listener *listener);
