/* The server's own key and certificate. */
#pragma once

#include "base/error.h"
#include "opcua/security/certificate.h"

struct ua_identity {
	EVP_PKEY *key;
	struct ua_certificate *certificate;
};

/* Reads them from the directory, after making what is missing there. It blocks, the first time for a second or so. */
bool ua_identity_load(struct ua_identity *identity, const char *directory, const char *device, struct error *error);
void ua_identity_release(struct ua_identity *identity);
