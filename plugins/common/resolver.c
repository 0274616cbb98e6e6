#include "common/resolver.h"

#include <netdb.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

enum {
	MOST_ADDRESSES = 8
};

struct answer {
	union address addresses[MOST_ADDRESSES];
	unsigned count;
};

struct lookup {
	struct resolver *resolver; /* NULL once that is gone; not for the worker */
	char *name;
	uint16_t port;
	int family, status;
	struct answer answer;
};

struct resolver {
	struct pss4k_host *host;
	const struct pss4k_endpoint *endpoint;
	int family;
	pss4k_callback *settled;
	void *context;
	bool numeric;
	struct answer answer;
	unsigned current;
	const char *failure;
	struct lookup *lookup;
};

static void collect(struct lookup *lookup, const struct addrinfo *found, int family)
{
	for (; found && lookup->answer.count < MOST_ADDRESSES; found = found->ai_next)
		if (found->ai_family == family) {
			union address *address = &lookup->answer.addresses[lookup->answer.count++];
			memcpy(address, found->ai_addr, found->ai_addrlen);
			address_set_port(address, lookup->port);
		}
}

static void look_up(void *job)
{
	struct lookup *lookup = job;
	struct addrinfo hints = { .ai_family = lookup->family, .ai_socktype = SOCK_STREAM }, *found;
	lookup->status = getaddrinfo(lookup->name, NULL, &hints, &found);
	if (lookup->status)
		return;
	collect(lookup, found, AF_INET); /* first, since field devices seldom serve IPv6 */
	collect(lookup, found, AF_INET6);
	freeaddrinfo(found);
}

static void take_answer(void *job, bool stopped)
{
	struct lookup *lookup = job;
	struct resolver *resolver = stopped ? NULL : lookup->resolver;
	if (resolver) {
		resolver->lookup = NULL;
		resolver->failure = lookup->answer.count ? NULL : gai_strerror(lookup->status);
		if (lookup->answer.count) { /* the old addresses outlast a name server's failure */
			resolver->answer = lookup->answer;
			resolver->current = 0;
		}
		resolver->settled(resolver->context);
	}
	free(lookup->name);
	free(lookup);
}

struct resolver *resolver_create(struct pss4k_host *host, const struct pss4k_endpoint *endpoint, int family,
				 pss4k_callback *settled, void *context)
{
	struct resolver *resolver = memory_allocate(1, sizeof(*resolver));
	*resolver = (struct resolver){ host, endpoint, family, settled, context };
	resolver->numeric = address_from_endpoint(endpoint, &resolver->answer.addresses[0]);
	resolver->answer.count = resolver->numeric;
	return resolver;
}

void resolver_destroy(struct resolver *resolver)
{
	if (resolver && resolver->lookup)
		resolver->lookup->resolver = NULL;
	free(resolver);
}

const union address *resolver_address(const struct resolver *resolver)
{
	return resolver->answer.count ? &resolver->answer.addresses[resolver->current] : NULL;
}

const char *resolver_failure(const struct resolver *resolver)
{
	return resolver->failure;
}

void resolver_advance(struct resolver *resolver)
{
	if (++resolver->current < resolver->answer.count)
		return;
	resolver->current = 0;
	if (resolver->numeric || resolver->lookup)
		return;
	resolver->lookup = memory_allocate(1, sizeof(*resolver->lookup));
	*resolver->lookup = (struct lookup){ resolver, memory_copy_text(resolver->endpoint->host),
					     resolver->endpoint->port, resolver->family };
	resolver->host->offload(resolver->host, look_up, take_answer, resolver->lookup);
}
