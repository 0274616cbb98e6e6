#include "opcua/security/certificate.h"

#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/x509v3.h>
#include <stdlib.h>

#include "base/clock.h"

enum {
	SEQUENCE_OF_TWO_LENGTH_BYTES = 0x3082,
	HEADER_SIZE = 4,
	MAX_URI = 512
};

/* One with an RSA key of 2048 bits is never so short that one length byte would do. */
struct ua_bytes ua_certificate_leaf(struct ua_bytes chain)
{
	struct reader reader = reader_of(chain.data, chain.size);
	bool is_sequence = read_be16(&reader) == SEQUENCE_OF_TWO_LENGTH_BYTES;
	size_t size = HEADER_SIZE + read_be16(&reader);
	if (!is_sequence || size > chain.size || size > UA_MAX_CERTIFICATE)
		return (struct ua_bytes){ 0 };
	return (struct ua_bytes){ chain.data, size };
}

static struct ua_bytes bytes_of_asn1(const ASN1_STRING *string)
{
	return (struct ua_bytes){ ASN1_STRING_get0_data(string), (size_t)ASN1_STRING_length(string) };
}

static char *find_uri(const X509 *x509)
{
	char uri[MAX_URI] = "";
	GENERAL_NAMES *names = X509_get_ext_d2i(x509, NID_subject_alt_name, NULL, NULL);
	for (int i = 0; i < sk_GENERAL_NAME_num(names) && !*uri; i++) {
		const GENERAL_NAME *name = sk_GENERAL_NAME_value(names, i);
		if (name->type == GEN_URI)
			ua_printable(bytes_of_asn1(name->d.uniformResourceIdentifier), uri, sizeof(uri));
	}
	GENERAL_NAMES_free(names);
	return memory_copy_text(uri);
}

static void find_name(struct ua_certificate *certificate)
{
	const X509_NAME *subject = X509_get_subject_name(certificate->x509);
	const X509_NAME_ENTRY *entry =
		X509_NAME_get_entry(subject, X509_NAME_get_index_by_NID(subject, NID_commonName, -1));
	uint8_t *name = NULL;
	int size = entry ? ASN1_STRING_to_UTF8(&name, X509_NAME_ENTRY_get_data(entry)) : 0;
	if (size > 0)
		ua_printable((struct ua_bytes){ name, (size_t)size }, certificate->name, sizeof(certificate->name));
	OPENSSL_free(name);
}

struct ua_certificate *ua_certificate_from_der(struct ua_bytes chain)
{
	struct ua_bytes der = ua_certificate_leaf(chain);
	X509 *x509 = der.size ? d2i_X509(NULL, &(const uint8_t *){ der.data }, (long)der.size) : NULL;
	struct ua_certificate *certificate = NULL;
	if (x509) {
		certificate = memory_allocate(1, sizeof(*certificate));
		*certificate = (struct ua_certificate){ 1,
							x509,
							X509_get0_pubkey(x509),
							{ memory_copy(der.data, der.size), der.size },
							.uri = find_uri(x509) };
		EVP_Digest(der.data, der.size, certificate->digest, NULL, EVP_sha1(), NULL);
		OPENSSL_buf2hexstr_ex(certificate->thumbprint, sizeof(certificate->thumbprint), NULL,
				      certificate->digest, sizeof(certificate->digest), 0);
		find_name(certificate);
	}
	ERR_clear_error();
	return certificate;
}

struct ua_certificate *ua_certificate_from_pem(const char **text)
{
	BIO *input = BIO_new_mem_buf(*text, -1);
	uint8_t *der = NULL;
	long size = 0;
	struct ua_certificate *certificate = NULL;
	if (input && PEM_bytes_read_bio(&der, &size, NULL, PEM_STRING_X509, input, NULL, ""))
		certificate = ua_certificate_from_der((struct ua_bytes){ der, (size_t)size });
	if (certificate)
		*text += strlen(*text) - BIO_ctrl_pending(input);
	OPENSSL_free(der);
	BIO_free(input);
	ERR_clear_error();
	return certificate;
}

struct ua_certificate *ua_certificate_hold(struct ua_certificate *certificate)
{
	if (certificate)
		certificate->reference_count++;
	return certificate;
}

void ua_certificate_release(struct ua_certificate *certificate)
{
	if (!certificate || --certificate->reference_count)
		return;
	X509_free(certificate->x509);
	free((void *)certificate->der.data);
	free(certificate->uri);
	free(certificate);
}

bool ua_certificate_is_current(const struct ua_certificate *certificate, int64_t wall_ns)
{
	time_t now = wall_ns / SECONDS(1);
	return X509_cmp_time(X509_get0_notBefore(certificate->x509), &now) < 0 &&
	       X509_cmp_time(X509_get0_notAfter(certificate->x509), &now) > 0;
}

void ua_certificate_put_pem(const struct ua_certificate *certificate, struct text *out)
{
	BIO *buffer = BIO_new(BIO_s_mem());
	char *bytes = NULL;
	if (!buffer || !PEM_write_bio(buffer, PEM_STRING_X509, "", certificate->der.data, (long)certificate->der.size))
		abort(); /* it only fails for lack of memory */
	long size = BIO_get_mem_data(buffer, &bytes);
	text_append_bytes(out, bytes, (size_t)size);
	BIO_free(buffer);
}

void ua_certificate_describe(const struct ua_certificate *certificate, struct text *out)
{
	struct tm end = { 0 };
	ASN1_TIME_to_tm(X509_get0_notAfter(certificate->x509), &end);
	text_printf(out, "%s  until %04d-%02d-%02d  %s  %s", certificate->thumbprint, end.tm_year + 1900,
		    end.tm_mon + 1, end.tm_mday, certificate->name, certificate->uri);
}
