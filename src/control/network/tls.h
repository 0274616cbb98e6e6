/* The device's key and certificate, and the fingerprint by which clients know it. */
#pragma once

#include <openssl/ssl.h>

#include "base/error.h"

enum {
	TLS_FINGERPRINT_SIZE = 56
};

/* "sha256//" and the hash of the public key in base64: the form that curl's --pinnedpubkey takes. */
bool tls_fingerprint(const X509 *certificate, char text[TLS_FINGERPRINT_SIZE]);

/* From tls.key and tls.crt in the directory. It generates what is missing, and blocks. */
SSL_CTX *tls_server_context(const char *directory, struct error *error);
