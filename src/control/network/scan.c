#include "control/network/scan.h"

#include <ifaddrs.h>
#include <stdlib.h>

enum {
	TAG_SIZE = 8
};

static const char request_tag[TAG_SIZE] = "PSS4K-Q1", answer_tag[TAG_SIZE] = "PSS4K-A1";

static const uint8_t *read_head(struct reader *reader, const char *tag)
{
	const uint8_t *found = read_bytes(reader, TAG_SIZE), *nonce = read_bytes(reader, SCAN_NONCE_SIZE);
	return found && memcmp(found, tag, TAG_SIZE) == 0 ? nonce : NULL;
}

void scan_write_request(struct writer *writer, const uint8_t nonce[SCAN_NONCE_SIZE])
{
	write_bytes(writer, request_tag, TAG_SIZE);
	write_bytes(writer, nonce, SCAN_NONCE_SIZE);
	write_zeros(writer, SCAN_DATAGRAM_SIZE - TAG_SIZE - SCAN_NONCE_SIZE);
}

const uint8_t *scan_read_request(struct reader reader)
{
	return reader.left >= SCAN_DATAGRAM_SIZE ? read_head(&reader, request_tag) : NULL;
}

void scan_write_answer(struct writer *writer, const uint8_t nonce[SCAN_NONCE_SIZE], const json_t *description)
{
	char *text = json_dumps(description, JSON_COMPACT);
	write_bytes(writer, answer_tag, TAG_SIZE);
	write_bytes(writer, nonce, SCAN_NONCE_SIZE);
	if (text)
		write_bytes(writer, text, strlen(text));
	writer->failed |= !text;
	free(text);
}

json_t *scan_read_answer(struct reader reader, const uint8_t nonce[SCAN_NONCE_SIZE])
{
	const uint8_t *echoed = read_head(&reader, answer_tag);
	if (!echoed || memcmp(echoed, nonce, SCAN_NONCE_SIZE) != 0)
		return NULL;
	json_t *description = json_loadb((const char *)reader.at, reader.left, 0, NULL);
	json_int_t port = json_integer_value(json_object_get(description, "port"));
	if (port > 0 && port <= UINT16_MAX && json_is_string(json_object_get(description, "serial")) &&
	    json_is_string(json_object_get(description, "device")))
		return description;
	json_decref(description);
	return NULL;
}

static struct in_addr address_of(const struct sockaddr *address)
{
	struct sockaddr_in copy;
	memcpy(&copy, address, sizeof(copy));
	return copy.sin_addr;
}

bool scan_list_interfaces(struct scan_interfaces *interfaces, struct error *error)
{
	struct ifaddrs *all;
	if (getifaddrs(&all))
		return error_set_errno(error, "cannot list the network interfaces");
	for (const struct ifaddrs *each = all; each; each = each->ifa_next) {
		if (!each->ifa_addr || each->ifa_addr->sa_family != AF_INET || !each->ifa_netmask ||
		    !(each->ifa_flags & IFF_UP) || !(each->ifa_flags & (IFF_MULTICAST | IFF_LOOPBACK)))
			continue;
		const char *name = arena_copy(&interfaces->arena, each->ifa_name, strcspn(each->ifa_name, ":"));
		struct scan_interface found = { name, (int)if_nametoindex(name), address_of(each->ifa_addr),
						address_of(each->ifa_netmask), each->ifa_flags & IFF_LOOPBACK };
		if (found.index)
			LIST_PUSH(&interfaces->arena, interfaces->list, found);
	}
	freeifaddrs(all);
	return true;
}
