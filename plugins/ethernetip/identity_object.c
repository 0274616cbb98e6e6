#include "ethernetip/objects.h"

enum identity_attribute {
	ATTRIBUTE_VENDOR = 1,
	ATTRIBUTE_DEVICE_TYPE,
	ATTRIBUTE_PRODUCT_CODE,
	ATTRIBUTE_REVISION,
	ATTRIBUTE_STATUS,
	ATTRIBUTE_SERIAL_NUMBER,
	ATTRIBUTE_PRODUCT_NAME
};

enum {
	STATUS_CONFIGURED = 1 << 2,
	STATUS_CONNECTION_FAULTED = 2 << 4,
	STATUS_NO_CONNECTION = 3 << 4,
	STATUS_MAJOR_FAULT = 5 << 4,
	STATUS_RUNNING = 6 << 4,
	STATUS_IDLE = 7 << 4,
	STATUS_WARNING = 1 << 8,
	STATUS_ERROR = 1 << 10,
	STATE_OPERATIONAL = 3,
	STATE_RECOVERABLE_FAULT = 4,
	LAST_RESET_TYPE = 1,
};

static uint16_t status_of(const struct adapter *adapter)
{
	uint32_t flags = adapter->host->device_flags(adapter->host);
	uint16_t status = STATUS_CONFIGURED | (flags & PSS4K_DEVICE_WARNING ? STATUS_WARNING : 0);
	if (flags & PSS4K_DEVICE_ERROR)
		return status | STATUS_ERROR | STATUS_MAJOR_FAULT;
	if (adapter->timed_out)
		return status | STATUS_CONNECTION_FAULTED;
	if (!adapter_io_count(adapter))
		return status | STATUS_NO_CONNECTION;
	bool runs = adapter_count(adapter, CONNECTION_OWNER) && adapter->assemblies.state == RECEIVE_VALID;
	return status | (runs ? STATUS_RUNNING : STATUS_IDLE);
}

static void write_attribute(const struct adapter *adapter, enum identity_attribute attribute, struct writer *writer)
{
	const struct identity *identity = adapter->settings->identity;
	switch (attribute) {
	case ATTRIBUTE_VENDOR:
		write_le16(writer, (uint16_t)identity->vendor_id);
		break;
	case ATTRIBUTE_DEVICE_TYPE:
		write_le16(writer, DEVICE_TYPE_ADAPTER);
		break;
	case ATTRIBUTE_PRODUCT_CODE:
		write_le16(writer, (uint16_t)identity->product_code);
		break;
	case ATTRIBUTE_REVISION:
		write_u8(writer, (uint8_t)identity->major_revision);
		write_u8(writer, (uint8_t)identity->minor_revision);
		break;
	case ATTRIBUTE_STATUS:
		write_le16(writer, status_of(adapter));
		break;
	case ATTRIBUTE_SERIAL_NUMBER:
		write_le32(writer, (uint32_t)identity->serial_number);
		break;
	case ATTRIBUTE_PRODUCT_NAME:
		write_u8(writer, (uint8_t)strlen(identity->product_name));
		write_bytes(writer, identity->product_name, strlen(identity->product_name));
		break;
	}
}

void identity_write(const struct adapter *adapter, struct writer *writer)
{
	for (enum identity_attribute attribute = ATTRIBUTE_VENDOR; attribute <= ATTRIBUTE_PRODUCT_NAME; attribute++)
		write_attribute(adapter, attribute, writer);
	write_u8(writer, status_of(adapter) & STATUS_ERROR ? STATE_RECOVERABLE_FAULT : STATE_OPERATIONAL);
}

static void get(const struct call *call, const struct cip_path *path, struct writer *reply)
{
	write_attribute(call->adapter, path->attribute, reply);
}

/* It resets the adapter's connections, never the PLC. */
static struct cip_status serve_reset(struct call *call, const struct cip_request *request, UNUSED struct writer *reply)
{
	struct adapter *adapter = call->adapter;
	struct reader data = request->data;
	if (request->service != SERVICE_RESET)
		return CIP_STATUS(CIP_SERVICE_NOT_SUPPORTED);
	if (data.left > 1)
		return CIP_STATUS(CIP_TOO_MUCH_DATA);
	if (read_u8(&data) > LAST_RESET_TYPE)
		return CIP_STATUS(CIP_INVALID_PARAMETER);
	EACH_CONNECTION(connection, adapter)
		adapter_close(adapter, connection, "has had its connection reset");
	adapter->timed_out = false;
	adapter->events->notice(adapter->context, NOTICE_RESET, &call->peer->remote, "it called the Reset service");
	return CIP_STATUS(CIP_SUCCESS);
}

static const struct attribute attributes[] = {
	{ ATTRIBUTE_VENDOR, .get = get },       { ATTRIBUTE_DEVICE_TYPE, .get = get },
	{ ATTRIBUTE_PRODUCT_CODE, .get = get }, { ATTRIBUTE_REVISION, .get = get },
	{ ATTRIBUTE_STATUS, .get = get },       { ATTRIBUTE_SERIAL_NUMBER, .get = get },
	{ ATTRIBUTE_PRODUCT_NAME, .get = get }, { 0 },
};

const struct object_class identity_class = { CLASS_IDENTITY, 1, attributes, .class_listing = "1267",
					     .serve = serve_reset };
