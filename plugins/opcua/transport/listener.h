/* The sockets of the server's channels. */
#pragma once

#include "opcua/transport/server_state.h"

struct ua_listener;

/* Binds the port. Clients wait in the kernel's queue until ua_listener_start(). */
struct ua_listener *ua_listener_create(struct ua_server *server, struct error *error);
void ua_listener_start(struct ua_listener *listener);
/* With all channels. */
void ua_listener_destroy(struct ua_listener *listener);
