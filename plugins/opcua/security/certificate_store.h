/* The section's files: it loads the identity and the trust list, and saves the list, all away from the loop. */
#pragma once

#include "opcua/security/identity.h"
#include "opcua/security/trust_list.h"

struct ua_certificate_store {
	struct pss4k_host *host;
	struct ua_identity identity; /* empty until it is loaded */
	struct ua_trust trust;
	pss4k_callback *loaded;
	void *context;
	struct error failure;    /* why it could not be loaded; else "" */
	uint64_t unsaved_number; /* of the newest save until it has succeeded; else 0 */
};

/* Calls back when the attempt is over. A failure also raises a diagnostic. */
void ua_certificate_store_load(struct ua_certificate_store *store, struct pss4k_host *host, pss4k_callback *loaded,
			       void *context);
void ua_certificate_store_save(struct ua_certificate_store *store);
/* Blocks if a save is still under way. */
void ua_certificate_store_release(struct ua_certificate_store *store);
