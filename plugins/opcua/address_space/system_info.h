/* What the operating system says about the computer and its network. A text that is unknown is "". */
#pragma once

#include "common/address.h"

struct ua_system_info {
	char address[INET_ADDRSTRLEN], mask[INET_ADDRSTRLEN], gateway[INET_ADDRSTRLEN];
	char name_servers[2][INET_ADDRSTRLEN];
	char mac[18];
	bool is_leased; /* the address has a limited lifetime, as DHCP clients give it */
	char architecture[65];
	int64_t installed_ns; /* when the daemon's file was last changed */
};

/* For the interface of `listen`; if that is any, one with a gateway. It may block. */
void ua_system_info_read(struct ua_system_info *system_info, const union address *listen);
