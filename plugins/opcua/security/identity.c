#include "opcua/security/identity.h"

#include <arpa/inet.h>
#include <ifaddrs.h>
#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/x509v3.h>
#include <unistd.h>

#include "base/durable.h"
#include "base/file.h"
#include "base/path.h"
#include "opcua/security/crypto.h"

#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-._"

enum {
	KEY_BITS = 2048,
	SERIAL_BITS = 127,
	MAX_ADDRESSES = 32,
	MAX_FILE_SIZE = 1 << 20
};

static bool generate_key(const char *path, struct error *error)
{
	EVP_PKEY *key = EVP_RSA_gen(KEY_BITS);
	BIO *buffer = BIO_new(BIO_s_secmem());
	char *bytes = NULL;
	bool is_made = key && buffer && PEM_write_bio_PrivateKey(buffer, key, NULL, NULL, 0, NULL, NULL);
	long size = is_made ? BIO_get_mem_data(buffer, &bytes) : 0;
	bool done = is_made ? durable_replace(path, bytes, size, error) : error_set(error, "cannot generate %s", path);
	BIO_free(buffer);
	EVP_PKEY_free(key);
	return done;
}

static void list_addresses(struct text *names)
{
	struct ifaddrs *all;
	if (getifaddrs(&all))
		return;
	unsigned count = 0;
	for (const struct ifaddrs *one = all; one && count < MAX_ADDRESSES; one = one->ifa_next) {
		char text[INET_ADDRSTRLEN];
		if (!one->ifa_addr || one->ifa_addr->sa_family != AF_INET)
			continue;
		inet_ntop(AF_INET, &((const struct sockaddr_in *)one->ifa_addr)->sin_addr, text, sizeof(text));
		text_printf(names, ",IP:%s", text);
		count++;
	}
	freeifaddrs(all);
}

static const char *plain_or(const char *name, const char *fallback)
{
	return *name && !name[strspn(name, NAME_CHARACTERS)] ? name : fallback;
}

static bool add_extension(X509 *x509, int kind, const char *value)
{
	X509V3_CTX context;
	X509V3_set_ctx(&context, x509, x509, NULL, NULL, 0);
	X509_EXTENSION *extension = X509V3_EXT_conf_nid(NULL, &context, kind, value);
	bool done = extension && X509_add_ext(x509, extension, -1);
	X509_EXTENSION_free(extension);
	return done;
}

static bool add_name(X509 *x509, const char *field, const char *value)
{
	return X509_NAME_add_entry_by_txt(X509_get_subject_name(x509), field, MBSTRING_ASC, (const uint8_t *)value, -1,
					  -1, 0);
}

/* As OPC 10000-6, 6.2.2 asks. The dates are fixed, since a new device may not know the time. */
static bool fill_certificate(X509 *x509, EVP_PKEY *key, const char *device)
{
	char buffer[64] = "", title[64];
	gethostname(buffer, sizeof(buffer) - 1);
	const char *host = plain_or(buffer, "localhost");
	snprintf(title, sizeof(title), "pss4k %s", device);
	struct text names = { 0 };
	text_printf(&names, "URI:urn:%s:pss4k:%s,DNS:%s,DNS:localhost,IP:::1", host, device, host);
	list_addresses(&names);
	BIGNUM *serial = BN_new();
	bool done = serial && BN_rand(serial, SERIAL_BITS, BN_RAND_TOP_ONE, BN_RAND_BOTTOM_ANY) &&
		    BN_to_ASN1_INTEGER(serial, X509_get_serialNumber(x509)) && X509_set_version(x509, X509_VERSION_3) &&
		    add_name(x509, "DC", host) && add_name(x509, "O", "pss4k") && add_name(x509, "CN", title) &&
		    X509_set_issuer_name(x509, X509_get_subject_name(x509)) && X509_set_pubkey(x509, key) &&
		    ASN1_TIME_set_string_X509(X509_getm_notBefore(x509), "20000101000000Z") &&
		    ASN1_TIME_set_string_X509(X509_getm_notAfter(x509), "20991231235959Z") &&
		    add_extension(x509, NID_basic_constraints, "critical,CA:FALSE") &&
		    add_extension(
			    x509, NID_key_usage,
			    "critical,digitalSignature,nonRepudiation,keyEncipherment,dataEncipherment,keyCertSign") &&
		    add_extension(x509, NID_ext_key_usage, "serverAuth,clientAuth") &&
		    add_extension(x509, NID_subject_key_identifier, "hash") &&
		    add_extension(x509, NID_authority_key_identifier, "keyid:always,issuer:always") &&
		    add_extension(x509, NID_subject_alt_name, names.bytes) && X509_sign(x509, key, EVP_sha256());
	BN_free(serial);
	text_release(&names);
	return done;
}

static bool generate_certificate(EVP_PKEY *key, const char *device, const char *path, struct error *error)
{
	X509 *x509 = X509_new();
	uint8_t *der = NULL;
	int size = x509 && fill_certificate(x509, key, plain_or(device, "device")) ? i2d_X509(x509, &der) : 0;
	bool done = size > 0 ? durable_replace(path, der, size, error) : error_set(error, "cannot generate %s", path);
	OPENSSL_free(der);
	X509_free(x509);
	return done;
}

static bool read_key(struct ua_identity *identity, const char *path, struct error *error)
{
	struct text bytes = { 0 };
	bool is_read = file_read(path, MAX_FILE_SIZE, &bytes, error);
	BIO *input = BIO_new_mem_buf(text_string(&bytes), -1);
	identity->key = is_read && input ? PEM_read_bio_PrivateKey(input, NULL, NULL, "") : NULL;
	BIO_free(input);
	ua_wipe(&bytes);
	return is_read && (ua_rsa_is_suitable(identity->key) ||
			   error_set(error, "%s is no unencrypted RSA key of 2048 to 4096 bits in PEM", path));
}

static bool read_certificate(struct ua_identity *identity, const char *path, struct error *error)
{
	struct text bytes = { 0 };
	bool is_read = file_read(path, MAX_FILE_SIZE, &bytes, error);
	if (is_read)
		identity->certificate = ua_certificate_from_der(ua_bytes_in(&bytes));
	text_release(&bytes);
	if (!identity->certificate)
		return is_read && error_set(error, "%s is no certificate in DER", path);
	if (!X509_check_private_key(identity->certificate->x509, identity->key))
		return error_set(error, "%s is for another key", path);
	return *identity->certificate->uri || error_set(error, "%s names no application URI", path);
}

static bool load(struct ua_identity *identity, const char *key, const char *certificate, const char *device,
		 struct error *error)
{
	if (!path_is_file(key) && path_is_file(certificate))
		return error_set(error, "%s lacks its key, %s; remove it to have both generated", certificate, key);
	return (path_is_file(key) || generate_key(key, error)) && read_key(identity, key, error) &&
	       (path_is_file(certificate) || generate_certificate(identity->key, device, certificate, error)) &&
	       read_certificate(identity, certificate, error);
}

bool ua_identity_load(struct ua_identity *identity, const char *directory, const char *device, struct error *error)
{
	struct arena arena = { 0 };
	bool done = durable_make_directory(directory, error) &&
		    load(identity, path_join(&arena, directory, "server.key"),
			 path_join(&arena, directory, "server.der"), device, error);
	arena_release(&arena);
	ERR_clear_error();
	if (!done)
		ua_identity_release(identity);
	return done;
}

void ua_identity_release(struct ua_identity *identity)
{
	EVP_PKEY_free(identity->key);
	ua_certificate_release(identity->certificate);
	*identity = (struct ua_identity){ 0 };
}
