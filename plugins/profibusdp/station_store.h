/* Keeps the address that a master has assigned in the state directory. */
#pragma once

#include "base/text.h"
#include "profibusdp/slave.h"

struct station_store {
	struct pss4k_host *host;
	struct text path; /* empty if the host keeps no state */
	struct dp_station wanted;
	bool is_writing;
	struct dp_exclusive_diagnostic condition;
};

/* If `station` can be assigned and one is stored, it is replaced by that. */
void station_store_init(struct station_store *store, struct pss4k_host *host, struct dp_station *station);
void station_store_release(struct station_store *store);

/* Writes it in the background if it has changed. */
void station_store_keep(struct station_store *store, struct dp_station station);
