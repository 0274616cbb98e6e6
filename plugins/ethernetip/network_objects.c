/* The TCP/IP Interface and Ethernet Link objects. They describe the interface that the request came by. */
#include "base/clock.h"
#include "ethernetip/objects.h"

enum {
	LONGEST_HOST_NAME = 64,
	LONGEST_INACTIVITY_S = 3600,
	CAN_NEGOTIATE = 1 << 1,
	LINK_ACTIVE = 1 << 0,
	LINK_FULL_DUPLEX = 1 << 1,
	LINK_NEGOTIATED = 3 << 2,
	LINK_NOT_NEGOTIATED = 4 << 2,
	TYPE_TWISTED_PAIR = 2,
	TYPE_FIBRE = 3,
	STATE_ENABLED = 1,
	STATE_DISABLED = 2,
};

static struct interface interface_of(const struct call *call)
{
	return interfaces_find(&call->adapter->interfaces, address_ipv4(&call->peer->local));
}

/* Attributes 1 to 3: configured; by means outside EtherNet/IP; static. */
static void get_configuration_source(UNUSED const struct call *call, const struct cip_path *path, struct writer *reply)
{
	static const uint32_t values[] = { 1, 0x20, 0 };
	write_le32(reply, values[path->attribute - 1]);
}

static void get_link_path(UNUSED const struct call *call, UNUSED const struct cip_path *path, struct writer *reply)
{
	write_bytes(reply, (const uint8_t[]){ 2, 0, 0x20, CLASS_LINK, 0x24, 1 }, 6);
}

static void get_addresses(const struct call *call, UNUSED const struct cip_path *path, struct writer *reply)
{
	struct interface interface = interface_of(call);
	write_le32(reply, interface.address);
	write_le32(reply, interface.mask);
	write_le32(reply, interface.gateway);
	write_zeros(reply, 4 + 4 + 2); /* no name servers, and no domain */
}

static void get_host_name(const struct call *call, UNUSED const struct cip_path *path, struct writer *reply)
{
	size_t length = strnlen(call->adapter->host->device, LONGEST_HOST_NAME);
	write_le16(reply, (uint16_t)length);
	write_bytes(reply, call->adapter->host->device, length);
	write_zeros(reply, length % 2);
}

static void get_ttl(const struct call *call, UNUSED const struct cip_path *path, struct writer *reply)
{
	write_u8(reply, (uint8_t)call->adapter->settings->ttl);
}

static void get_multicast(const struct call *call, UNUSED const struct cip_path *path, struct writer *reply)
{
	write_le16(reply, call->adapter->settings->multicast_group != 0);
	write_le16(reply, 1);
	write_le32(reply, adapter_group(call->adapter, address_ipv4(&call->peer->local)));
}

static void get_inactivity(const struct call *call, UNUSED const struct cip_path *path, struct writer *reply)
{
	int64_t seconds = (call->adapter->tcp.idle_timeout_ns + SECONDS(1) - 1) / SECONDS(1);
	write_le16(reply, (uint16_t)(seconds < LONGEST_INACTIVITY_S ? seconds : LONGEST_INACTIVITY_S));
}

static struct cip_status set_inactivity(struct call *call, UNUSED const struct cip_path *path, struct reader value)
{
	uint16_t seconds = read_le16(&value);
	if (!reader_is_done(&value))
		return cip_status_of(&value);
	if (seconds > LONGEST_INACTIVITY_S)
		return CIP_STATUS(CIP_INVALID_VALUE);
	call->adapter->tcp.idle_timeout_ns = SECONDS(seconds);
	return CIP_STATUS(CIP_SUCCESS);
}

static const struct attribute tcp_ip_attributes[] = {
	{ 1, .get = get_configuration_source },
	{ 2, .get = get_configuration_source },
	{ 3, .get = get_configuration_source },
	{ 4, .get = get_link_path },
	{ 5, .get = get_addresses },
	{ 6, .get = get_host_name },
	{ 7, .filler = 6 },
	{ 8, .get = get_ttl },
	{ 9, .get = get_multicast },
	{ 10, .filler = 1 },
	{ 11, .filler = 35 },
	{ 12, .filler = 1 },
	{ 13, .get = get_inactivity, .set = set_inactivity },
	{ 0 },
};

const struct object_class tcp_ip_class = { CLASS_TCP_IP, 4, tcp_ip_attributes, .class_listing = "1234567" };

enum link_attribute {
	LINK_SPEED = 1,
	LINK_FLAGS,
	LINK_MAC,
	LINK_TYPE = 7,
	LINK_STATE,
	LINK_LABEL = 10,
	LINK_CAPABILITY
};

static uint32_t flags_of(const struct interface *interface)
{
	if (!interface->has_carrier)
		return 0;
	return LINK_ACTIVE | (interface->full_duplex ? LINK_FULL_DUPLEX : 0) |
	       (interface->negotiates ? LINK_NEGOTIATED : LINK_NOT_NEGOTIATED);
}

static void get_link(const struct call *call, const struct cip_path *path, struct writer *reply)
{
	struct interface interface = interface_of(call);
	switch ((enum link_attribute)path->attribute) {
	case LINK_SPEED:
		write_le32(reply, interface.megabits);
		break;
	case LINK_FLAGS:
		write_le32(reply, flags_of(&interface));
		break;
	case LINK_MAC:
		write_bytes(reply, interface.mac, sizeof(interface.mac));
		break;
	case LINK_TYPE:
		write_u8(reply, interface.is_twisted_pair ? TYPE_TWISTED_PAIR : interface.is_fibre ? TYPE_FIBRE : 0);
		break;
	case LINK_STATE:
		write_u8(reply, interface.is_up ? STATE_ENABLED : STATE_DISABLED);
		break;
	case LINK_LABEL:
		write_u8(reply, (uint8_t)strlen(interface.name));
		write_bytes(reply, interface.name, strlen(interface.name));
		break;
	case LINK_CAPABILITY:
		write_le32(reply, interface.negotiates ? CAN_NEGOTIATE : 0);
		write_u8(reply, 0); /* no speed can be chosen through this object */
		break;
	}
}

static const struct attribute link_attributes[] = {
	{ LINK_SPEED, .get = get_link },
	{ LINK_FLAGS, .get = get_link },
	{ LINK_MAC, .get = get_link },
	{ 4, .filler = 44 },
	{ 5, .filler = 48 },
	{ 6, .filler = 4 },
	{ LINK_TYPE, .get = get_link },
	{ LINK_STATE, .get = get_link },
	{ 9, .filler = 1 },
	{ LINK_LABEL, .get = get_link },
	{ LINK_CAPABILITY, .get = get_link },
	{ 0 },
};

const struct object_class link_class = { CLASS_LINK, 4, link_attributes, .class_listing = "1234567" };
