/* The ways in which commands reach the daemon. */
#pragma once

#include "control/http/http.h"
#include "pss4kd/listener.h"
#include "pss4kd/options.h"

/* A zeroed struct can be withdrawn and closed. */
struct servers {
	struct options *options;
	struct control control;
	bool has_socket_file;
	int socket; /* until its server has it */
	struct http_server *local;
	struct event *retry; /* of the socket */
	struct listener *listener;
};

/* Does all that may end the daemon before any task runs. With a stored project, no server does. */
bool servers_open(struct servers *servers, struct device *device, struct options *options, struct error *error);
/* Clients have waited in the backlog until now. A server that could not be opened is tried again and again. */
void servers_serve(struct servers *servers);

/* Before the device is destroyed, and after that. */
void servers_withdraw(struct servers *servers);
void servers_close(struct servers *servers);
