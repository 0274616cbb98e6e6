/* An application's X.509 certificate. It does not change, and is shared by counting its references. */
#pragma once

#include <openssl/types.h>

#include "opcua/encoding/binary.h"

enum {
	UA_THUMBPRINT_SIZE = 20,
	UA_MAX_CERTIFICATE = 16 << 10,
};

struct ua_certificate {
	unsigned reference_count;
	X509 *x509;
	EVP_PKEY *key; /* the public one, or NULL */
	struct ua_bytes der;
	uint8_t digest[UA_THUMBPRINT_SIZE];
	char thumbprint[2 * UA_THUMBPRINT_SIZE + 1]; /* the SHA-1 digest in hexadecimal, as clients show it */
	char name[65];                               /* the subject's common name, made printable */
	char *uri;                                   /* "" if it names none */
};

/* The first certificate of a chain in DER, without checking its content; empty if there is none. */
struct ua_bytes ua_certificate_leaf(struct ua_bytes chain);

/* These give NULL for what is no certificate. The second takes the next one from PEM text, and moves past it. */
struct ua_certificate *ua_certificate_from_der(struct ua_bytes chain);
struct ua_certificate *ua_certificate_from_pem(const char **text);

struct ua_certificate *ua_certificate_hold(struct ua_certificate *certificate);
void ua_certificate_release(struct ua_certificate *certificate);

bool ua_certificate_is_current(const struct ua_certificate *certificate, int64_t wall_ns);
void ua_certificate_put_pem(const struct ua_certificate *certificate, struct text *out);
/* Appends its thumbprint, last day, name and URI. */
void ua_certificate_describe(const struct ua_certificate *certificate, struct text *out);
