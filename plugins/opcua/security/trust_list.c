#include "opcua/security/trust_list.h"

#include <stdio.h>

#include "base/names.h"
#include "opcua/security/crypto.h"

void ua_trust_release(struct ua_trust *trust)
{
	while (trust->trusted_count)
		ua_certificate_release(trust->trusted[--trust->trusted_count]);
	while (trust->rejected_count)
		ua_certificate_release(trust->rejected[--trust->rejected_count].certificate);
}

bool ua_trust_parse(struct ua_trust *trust, const char *text, const char *name, struct error *error)
{
	while (text[strspn(text, " \t\n")]) {
		struct ua_certificate *certificate = ua_certificate_from_pem(&text);
		if (!certificate)
			return error_set(error, "%s: entry %u is no certificate in PEM", name,
					 trust->trusted_count + 1);
		bool is_added = ua_trust_add(trust, certificate, error);
		ua_certificate_release(certificate);
		if (!is_added)
			return error_prefix(error, "%s", name);
	}
	return true;
}

void ua_trust_format(const struct ua_trust *trust, struct text *out)
{
	for (unsigned i = 0; i < trust->trusted_count; i++)
		ua_certificate_put_pem(trust->trusted[i], out);
}

struct ua_certificate *ua_trust_find(const struct ua_trust *trust, struct ua_bytes chain)
{
	struct ua_bytes leaf = ua_certificate_leaf(chain);
	for (unsigned i = 0; i < trust->trusted_count; i++)
		if (ua_bytes_equal(trust->trusted[i]->der, leaf))
			return trust->trusted[i];
	return NULL;
}

static void forget_rejection(struct ua_trust *trust, unsigned index)
{
	ua_certificate_release(trust->rejected[index].certificate);
	memmove(&trust->rejected[index], &trust->rejected[index + 1],
		(--trust->rejected_count - index) * sizeof(*trust->rejected));
}

static void forget_rejections_of(struct ua_trust *trust, const struct ua_certificate *certificate)
{
	for (unsigned i = trust->rejected_count; i--;)
		if (ua_bytes_equal(trust->rejected[i].certificate->der, certificate->der))
			forget_rejection(trust, i);
}

const struct ua_certificate *ua_trust_reject(struct ua_trust *trust, struct ua_bytes chain, const char *origin)
{
	struct ua_certificate *certificate = ua_certificate_from_der(chain);
	if (!certificate)
		return NULL;
	forget_rejections_of(trust, certificate);
	if (trust->rejected_count == UA_MAX_REJECTED)
		forget_rejection(trust, 0);
	struct ua_rejection *rejection = &trust->rejected[trust->rejected_count++];
	rejection->certificate = certificate;
	snprintf(rejection->origin, sizeof(rejection->origin), "%s", origin);
	return certificate;
}

struct ua_certificate *ua_trust_named(const struct ua_trust *trust, const char *thumbprint)
{
	char digits[2 * UA_THUMBPRINT_SIZE + 2] = "";
	for (size_t length = 0; *thumbprint && length < sizeof(digits) - 1; thumbprint++)
		if (*thumbprint != ':' && *thumbprint != ' ')
			digits[length++] = *thumbprint;
	for (unsigned i = 0; i < trust->trusted_count; i++)
		if (names_equal(trust->trusted[i]->thumbprint, digits))
			return trust->trusted[i];
	for (unsigned i = 0; i < trust->rejected_count; i++)
		if (names_equal(trust->rejected[i].certificate->thumbprint, digits))
			return trust->rejected[i].certificate;
	return NULL;
}

bool ua_trust_add(struct ua_trust *trust, struct ua_certificate *certificate, struct error *error)
{
	if (ua_trust_find(trust, certificate->der))
		return true;
	if (!ua_rsa_is_suitable(certificate->key))
		return error_set(error, "the certificate %s has no RSA key of 2048 to 4096 bits",
				 certificate->thumbprint);
	if (trust->trusted_count == UA_MAX_TRUSTED)
		return error_set(error, "at most %d certificates can be trusted", UA_MAX_TRUSTED);
	trust->trusted[trust->trusted_count++] = ua_certificate_hold(certificate);
	forget_rejections_of(trust, certificate);
	return true;
}

bool ua_trust_remove(struct ua_trust *trust, const struct ua_certificate *certificate)
{
	for (unsigned i = 0; i < trust->trusted_count; i++) {
		if (trust->trusted[i] != certificate)
			continue;
		ua_certificate_release(trust->trusted[i]);
		memmove(&trust->trusted[i], &trust->trusted[i + 1],
			(--trust->trusted_count - i) * sizeof(*trust->trusted));
		return true;
	}
	return false;
}
