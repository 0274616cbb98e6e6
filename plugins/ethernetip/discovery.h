/* The UDP side of the encapsulation port, by which tools find the adapter. */
#pragma once

#include "ethernetip/adapter.h"

struct discovery;

struct discovery *discovery_create(const struct adapter *adapter, const union address *local, struct error *error);
void discovery_destroy(struct discovery *discovery);
