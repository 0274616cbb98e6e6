/* The commands that manage the trust list. */
#pragma once

#include "opcua/services/server.h"
#include "opcua/transport/listener.h"

/* The plugin's instance. */
struct ua_section {
	struct ua_server *server;
	struct ua_listener *listener; /* NULL after the certificates could not be read */
};

extern const struct pss4k_command *const ua_commands[];
