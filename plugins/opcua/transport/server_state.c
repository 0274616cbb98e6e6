#include "opcua/transport/server_state.h"

uint32_t ua_server_next_number(struct ua_server *server)
{
	return ++server->last_number ?: ++server->last_number;
}

int64_t ua_server_time(const struct ua_server *server)
{
	return ua_time_from_ns(server->host->wall_ns(server->host));
}
