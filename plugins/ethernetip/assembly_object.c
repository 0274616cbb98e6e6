#include "common/loop_events.h"
#include "ethernetip/objects.h"

static enum point point_at(const struct call *call, const struct cip_path *path)
{
	return point_of(call->adapter->settings, path->instances[0]);
}

static void get_data(const struct call *call, const struct cip_path *path, struct writer *reply)
{
	assemblies_read(&call->adapter->assemblies, point_at(call, path), reply);
}

static struct cip_status set_data(struct call *call, const struct cip_path *path, struct reader value)
{
	struct adapter *adapter = call->adapter;
	if (point_at(call, path) != POINT_OUTPUT)
		return CIP_STATUS(CIP_NOT_SETTABLE);
	if (adapter_count(adapter, CONNECTION_OWNER))
		return CIP_STATUS(CIP_OBJECT_STATE_CONFLICT);
	const uint8_t *data = read_bytes(&value, adapter->settings->receive.size);
	if (reader_is_done(&value)) {
		assemblies_receive(&adapter->assemblies, data,
				   end_of_timeout(call->now_ns, adapter->settings->write_timeout_ns));
		if (adapter->settings->write_timeout_ns)
			adapter->write_deadline_ns = call->now_ns + adapter->settings->write_timeout_ns;
	}
	return cip_status_of(&value);
}

static void get_size(const struct call *call, const struct cip_path *path, struct writer *reply)
{
	write_le16(reply, (uint16_t)point_size(call->adapter->settings, point_at(call, path)));
}

static const struct attribute attributes[] = { { 3, .get = get_data, .set = set_data }, { 4, .get = get_size }, { 0 } };

const struct object_class assembly_class = { CLASS_ASSEMBLY, 2, attributes };
