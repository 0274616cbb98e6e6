/* The address of a partner that may be given by name. Names are looked up on a worker. */
#pragma once

#include "common/address.h"

struct resolver;

/* `settled` is called after each look-up, whatever its result. `family` may be AF_UNSPEC. */
struct resolver *resolver_create(struct pss4k_host *host, const struct pss4k_endpoint *endpoint, int family,
				 pss4k_callback *settled, void *context);
void resolver_destroy(struct resolver *resolver);

/* NULL while none is known. */
const union address *resolver_address(const struct resolver *resolver);
/* Why the last look-up failed, or NULL. */
const char *resolver_failure(const struct resolver *resolver);

/* Moves on to the name's next address. After the last one, or without any, it looks the name up. */
void resolver_advance(struct resolver *resolver);
