/* Creates the server, joins its channels to the services, and supervises its sessions. */
#pragma once

#include "opcua/transport/server_state.h"

/* It cannot serve until the certificate store has been loaded. */
struct ua_server *ua_server_create(const struct ua_settings *settings, struct pss4k_host *host);
/* After its channels. */
void ua_server_destroy(struct ua_server *server);

/* Supervises the sessions and updates the cached log now, and then regularly for as long as there are sessions. */
void ua_server_start_housekeeping(struct ua_server *server);
/* Ends the channels and sessions of a certificate. */
void ua_server_disconnect_certificate(struct ua_server *server, const struct ua_certificate *certificate);
