#include "opcua/commands.h"

#include <openssl/evp.h>
#include <stdlib.h>

#include "base/encoding.h"

/* NULL, with the reason printed, unless the certificates have been loaded. */
static struct ua_server *ready_server(void *instance, struct pss4k_output *output)
{
	struct ua_server *server = ((struct ua_section *)instance)->server;
	if (server->store.identity.key)
		return server;
	const char *failure = server->store.failure.message;
	output->print(output, "%s", *failure ? failure : "the server's certificate is still being made; try again");
	return NULL;
}

static void print_line(struct pss4k_output *output, const char *state, const struct ua_certificate *certificate,
		       const char *origin)
{
	struct text line = { 0 };
	ua_certificate_describe(certificate, &line);
	output->print(output, "%-9s %s%s%s\n", state, line.bytes, origin ? "  from " : "", origin ? origin : "");
	text_release(&line);
}

static bool list(void *instance, UNUSED const char *const *arguments, struct pss4k_output *output)
{
	const struct ua_server *server = ready_server(instance, output);
	if (!server)
		return false;
	const struct ua_trust *trust = &server->store.trust;
	print_line(output, "server", server->store.identity.certificate, NULL);
	for (unsigned i = 0; i < trust->trusted_count; i++)
		print_line(output, "trusted", trust->trusted[i], NULL);
	for (unsigned i = 0; i < trust->rejected_count; i++)
		print_line(output, "rejected", trust->rejected[i].certificate, trust->rejected[i].origin);
	return true;
}

static bool export(void *instance, UNUSED const char *const *arguments, struct pss4k_output *output)
{
	const struct ua_server *server = ready_server(instance, output);
	struct text pem = { 0 };
	if (server) {
		ua_certificate_put_pem(server->store.identity.certificate, &pem);
		output->print(output, "%s", pem.bytes);
	}
	text_release(&pem);
	return server;
}

static struct ua_certificate *decode_text(struct ua_bytes file)
{
	struct text text = { 0 };
	struct ua_certificate *certificate = NULL;
	if (encoding_decode(file.data, file.size, &text, NULL))
		certificate = ua_certificate_from_pem(&(const char *){ text_string(&text) });
	text_release(&text);
	return certificate;
}

/* From PEM, or from a file in base64, which may be DER or PEM in UTF-16. */
static struct ua_certificate *decode(const char *word)
{
	size_t length = strlen(word);
	if (length > 8 * (size_t)UA_MAX_CERTIFICATE)
		return NULL;
	if (strstr(word, "-----BEGIN"))
		return decode_text(ua_bytes_of(word));
	uint8_t *bytes = memory_allocate(length + 1, 1);
	const char *padding = strchrnul(word, '=');
	int size = EVP_DecodeBlock(bytes, (const uint8_t *)word, (int)length) - (int)strspn(padding, "=");
	struct ua_bytes file = { bytes, size > 0 ? size : 0 };
	struct ua_certificate *certificate = ua_certificate_from_der(file) ?: decode_text(file);
	free(bytes);
	return certificate;
}

/* The caller releases it. */
static struct ua_certificate *certificate_for(const struct ua_server *server, const char *word,
					      struct pss4k_output *output)
{
	struct ua_certificate *certificate =
		ua_certificate_hold(ua_trust_named(&server->store.trust, word)) ?: decode(word);
	if (!certificate)
		output->print(output,
			      "this is neither a thumbprint that 'certificates' lists, nor a certificate in PEM "
			      "or DER; a file is given with --file");
	return certificate;
}

static void record(struct ua_server *server, const char *state, const struct ua_certificate *certificate,
		   struct pss4k_output *output)
{
	ua_certificate_store_save(&server->store);
	server->host->note(server->host, "the OPC UA certificate %s of '%s' is now %s", certificate->thumbprint,
			   certificate->name, state);
	print_line(output, state, certificate, NULL);
}

static bool trust(void *instance, const char *const *arguments, struct pss4k_output *output)
{
	struct error error;
	struct ua_server *server = ready_server(instance, output);
	struct ua_certificate *certificate = server ? certificate_for(server, arguments[0], output) : NULL;
	if (!certificate)
		return false;
	bool done = ua_trust_add(&server->store.trust, certificate, &error);
	if (done)
		record(server, "trusted", certificate, output);
	else
		output->print(output, "%s", error.message);
	ua_certificate_release(certificate);
	return done;
}

static bool distrust(void *instance, const char *const *arguments, struct pss4k_output *output)
{
	struct ua_server *server = ready_server(instance, output);
	struct ua_certificate *certificate = server ? certificate_for(server, arguments[0], output) : NULL;
	if (!certificate)
		return false;
	const struct ua_certificate *trusted = ua_trust_find(&server->store.trust, certificate->der);
	if (trusted) {
		ua_server_disconnect_certificate(server, trusted);
		ua_trust_remove(&server->store.trust, trusted);
		record(server, "untrusted", certificate, output);
	} else {
		output->print(output, "the certificate %s is not trusted", certificate->thumbprint);
	}
	ua_certificate_release(certificate);
	return trusted;
}

const struct pss4k_command *const ua_commands[] = {
	&(const struct pss4k_command){ "certificates", "", "lists its own, the trusted and the rejected certificates",
				       0, true, list },
	&(const struct pss4k_command){ "export", "", "prints the server's certificate in PEM", 0, true, export },
	&(const struct pss4k_command){ "trust", "CERTIFICATE", "trusts a client's certificate, by thumbprint or --file",
				       1, false, trust },
	&(const struct pss4k_command){ "distrust", "CERTIFICATE",
				       "removes it from the trust list, and ends its sessions", 1, false, distrust },
	NULL,
};
