/* The clients' certificates that are trusted, and the last ones that were rejected. Each counts for itself alone. */
#pragma once

#include "base/error.h"
#include "common/address.h"
#include "opcua/security/certificate.h"

struct ua_trust {
	struct ua_certificate *trusted[UA_MAX_TRUSTED];
	struct ua_rejection {
		struct ua_certificate *certificate;
		char origin[ADDRESS_TEXT_SIZE];
	} rejected[UA_MAX_REJECTED]; /* the oldest first */
	unsigned trusted_count, rejected_count;
};

void ua_trust_release(struct ua_trust *trust);

/* The stored form is the trusted certificates in PEM. `name` is for messages. */
bool ua_trust_parse(struct ua_trust *trust, const char *text, const char *name, struct error *error);
void ua_trust_format(const struct ua_trust *trust, struct text *out);

/* The trusted certificate at the start of a chain, or NULL. */
struct ua_certificate *ua_trust_find(const struct ua_trust *trust, struct ua_bytes chain);
/* Remembers it, and returns it; NULL if it is no certificate. */
const struct ua_certificate *ua_trust_reject(struct ua_trust *trust, struct ua_bytes chain, const char *origin);
/* A trusted or rejected certificate by its thumbprint, in either case and with or without colons. */
struct ua_certificate *ua_trust_named(const struct ua_trust *trust, const char *thumbprint);

bool ua_trust_add(struct ua_trust *trust, struct ua_certificate *certificate, struct error *error);
/* False if it was not trusted. */
bool ua_trust_remove(struct ua_trust *trust, const struct ua_certificate *certificate);
