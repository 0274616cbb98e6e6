#include "control/network/tls.h"

#include <openssl/err.h>
#include <openssl/x509v3.h>
#include <string.h>
#include <unistd.h>

#include "base/durable.h"
#include "base/sha256.h"
#include "runtime/storage/store.h"

enum {
	SERIAL_BITS = 127
};

bool tls_fingerprint(const X509 *certificate, char text[TLS_FINGERPRINT_SIZE])
{
	uint8_t *key = NULL, digest[SHA256_SIZE];
	int size = certificate ? i2d_X509_PUBKEY(X509_get_X509_PUBKEY(certificate), &key) : 0;
	if (size <= 0)
		return false;
	sha256(key, size, digest);
	OPENSSL_free(key);
	EVP_EncodeBlock((uint8_t *)stpcpy(text, "sha256//"), digest, sizeof(digest));
	return true;
}

static bool fail(struct error *error, const char *action, const char *path)
{
	unsigned long code = ERR_get_error();
	const char *reason = ERR_SYSTEM_ERROR(code) ? strerror(ERR_GET_REASON(code)) : ERR_reason_error_string(code);
	ERR_clear_error();
	return error_set(error, "cannot %s %s: %s", action, path, reason ? reason : "it has the wrong content");
}

/* Takes the buffer. */
static bool save(BIO *buffer, bool is_filled, const char *path, struct error *error)
{
	char *bytes = NULL;
	long size = is_filled ? BIO_get_mem_data(buffer, &bytes) : 0;
	bool done = is_filled ? durable_replace(path, bytes, size, error) : fail(error, "generate", path);
	BIO_free(buffer);
	return done;
}

static bool generate_key(const char *path, struct error *error)
{
	EVP_PKEY *key = EVP_EC_gen("P-256");
	BIO *buffer = BIO_new(BIO_s_secmem());
	bool is_filled = key && buffer && PEM_write_bio_PrivateKey(buffer, key, NULL, NULL, 0, NULL, NULL);
	EVP_PKEY_free(key);
	return save(buffer, is_filled, path, error);
}

static bool add_extension(X509 *certificate, int kind, const char *value)
{
	X509_EXTENSION *extension = X509V3_EXT_conf_nid(NULL, NULL, kind, value);
	bool done = extension && X509_add_ext(certificate, extension, -1);
	X509_EXTENSION_free(extension);
	return done;
}

/* It never expires, since a device may have no right date, and clients trust the key and not the dates. */
static bool fill_certificate(X509 *certificate, EVP_PKEY *key)
{
	char host[64] = "", names[128];
	gethostname(host, sizeof(host) - 1);
	if (!*host || host[strspn(host, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-.")])
		strncpy(host, "pss4k", sizeof(host));
	snprintf(names, sizeof(names), "DNS:%s,DNS:localhost,IP:127.0.0.1,IP:::1", host);
	BIGNUM *serial = BN_new();
	X509_NAME *name = X509_get_subject_name(certificate);
	bool done = serial && BN_rand(serial, SERIAL_BITS, BN_RAND_TOP_ONE, BN_RAND_BOTTOM_ANY) &&
		    BN_to_ASN1_INTEGER(serial, X509_get_serialNumber(certificate)) &&
		    X509_set_version(certificate, X509_VERSION_3) &&
		    X509_NAME_add_entry_by_txt(name, "CN", MBSTRING_ASC, (const uint8_t *)host, -1, -1, 0) &&
		    X509_set_issuer_name(certificate, name) && X509_set_pubkey(certificate, key) &&
		    ASN1_TIME_set_string_X509(X509_getm_notBefore(certificate), "19700101000000Z") &&
		    ASN1_TIME_set_string_X509(X509_getm_notAfter(certificate), "99991231235959Z") &&
		    add_extension(certificate, NID_basic_constraints, "critical,CA:FALSE") &&
		    add_extension(certificate, NID_ext_key_usage, "serverAuth") &&
		    add_extension(certificate, NID_subject_alt_name, names) &&
		    X509_sign(certificate, key, EVP_sha256());
	BN_free(serial);
	return done;
}

static bool generate_certificate(EVP_PKEY *key, const char *path, struct error *error)
{
	X509 *certificate = X509_new();
	BIO *buffer = BIO_new(BIO_s_mem());
	bool is_filled =
		certificate && buffer && fill_certificate(certificate, key) && PEM_write_bio_X509(buffer, certificate);
	X509_free(certificate);
	return save(buffer, is_filled, path, error);
}

static bool load(SSL_CTX *context, const char *key, const char *certificate, struct error *error)
{
	if (!store_has(key) && store_has(certificate))
		return error_set(error, "%s lacks its key, %s; remove it to have both generated", certificate, key);
	if (!store_has(key) && !generate_key(key, error))
		return false;
	/* An encrypted key fails instead of asking the terminal for its passphrase. */
	SSL_CTX_set_default_passwd_cb_userdata(context, "");
	if (!SSL_CTX_use_PrivateKey_file(context, key, SSL_FILETYPE_PEM))
		return fail(error, "use the key", key);
	if (!store_has(certificate) && !generate_certificate(SSL_CTX_get0_privatekey(context), certificate, error))
		return false;
	if (!SSL_CTX_use_certificate_chain_file(context, certificate))
		return fail(error, "use the certificate", certificate);
	return SSL_CTX_check_private_key(context) || error_set(error, "%s is not for the key %s", certificate, key);
}

SSL_CTX *tls_server_context(const char *directory, struct error *error)
{
	SSL_CTX *context = SSL_CTX_new(TLS_server_method());
	if (!context) {
		fail(error, "set up", "TLS");
		return NULL;
	}
	SSL_CTX_set_min_proto_version(context, TLS1_2_VERSION);
	SSL_CTX_set_cipher_list(context, "ECDHE+AESGCM:ECDHE+CHACHA20");
	SSL_CTX_set_options(context, SSL_OP_NO_RENEGOTIATION);
	SSL_CTX_set_session_cache_mode(context, SSL_SESS_CACHE_OFF);
	struct arena arena = { 0 };
	bool done = load(context, arena_format(&arena, "%s/tls.key", directory),
			 arena_format(&arena, "%s/tls.crt", directory), error);
	arena_release(&arena);
	if (done)
		return context;
	SSL_CTX_free(context);
	return NULL;
}
