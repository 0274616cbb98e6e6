#include "profibusdp/slave.h"

#include "common/device_status.h"
#include "common/loop_events.h"

enum service_access_point {
	SAP_SET_SLAVE_ADDRESS = 55,
	SAP_READ_INPUTS,
	SAP_READ_OUTPUTS,
	SAP_GLOBAL_CONTROL,
	SAP_GET_CONFIGURATION,
	SAP_DIAGNOSIS,
	SAP_SET_PARAMETERS,
	SAP_CHECK_CONFIGURATION,
};

/* The first two bytes of a diagnosis. */
enum {
	STATUS1_NOT_READY = 0x02,
	STATUS1_CONFIGURATION_FAULT = 0x04,
	STATUS1_EXTENDED = 0x08,
	STATUS1_NOT_SUPPORTED = 0x10,
	STATUS1_PARAMETER_FAULT = 0x40,
	STATUS2_WANTS_PARAMETERS = 0x01,
	STATUS2_ALWAYS = 0x04,
	STATUS2_WATCHDOG = 0x08,
	STATUS2_FROZEN = 0x10,
	STATUS2_SYNCHRONISED = 0x20,
};

/* Set_Prm. */
enum {
	REQUEST_RESERVED = 0x07,
	REQUEST_WATCHDOG = 0x08,
	REQUEST_FREEZE = 0x10,
	REQUEST_SYNC = 0x20,
	REQUEST_UNLOCK = 0x40,
	REQUEST_LOCK = 0x80,
	DPV1_WATCHDOG_IN_MS = 0x04, /* in the first of three status bytes; the unit is 10 ms otherwise */
};

/* Global_Control. */
enum {
	CONTROL_RESERVED = 0xC1,
	CONTROL_CLEAR = 0x02,
	CONTROL_UNFREEZE = 0x04,
	CONTROL_FREEZE = 0x08,
	CONTROL_UNSYNC = 0x10,
	CONTROL_SYNC = 0x20,
};

static const struct pss4k_diagnostic master_lost = {
	"master-lost", PSS4K_SEVERITY_WARNING,
	"Check the master, the cable and its termination. The data is valid again when the master is back."
};
static const struct pss4k_diagnostic parameters_refused = { "parameters-refused", PSS4K_SEVERITY_WARNING,
							    "Set the master up from this project's GSD file." };
static const struct pss4k_diagnostic configuration_refused = {
	"configuration-refused", PSS4K_SEVERITY_WARNING,
	"Give the master the modules of this project's GSD file, in their order. Its outputs are the device's inputs."
};
static const struct pss4k_diagnostic request_refused = { "request-refused", PSS4K_SEVERITY_WARNING,
							 "Check the master's settings for this station." };
static const struct pss4k_diagnostic master_clear = { "master-clear", PSS4K_SEVERITY_INFO,
						      "Put the master into its operate state." };

void dp_slave_init(struct dp_slave *slave, const struct dp_settings *settings, struct pss4k_host *host)
{
	*slave = (struct dp_slave){ settings,
				    host,
				    { (uint8_t)settings->station, settings->station != DP_UNASSIGNED_STATION },
				    .master = DP_NO_MASTER,
				    .delay_bits = DP_LEAST_DELAY_BITS,
				    .deadline_ns = NEVER,
				    .condition = { host, "" } };
	dp_cyclic_init(&slave->cyclic, settings, host);
}

static void release_master(struct dp_slave *slave, uint8_t faults)
{
	slave->state = DP_WAIT_PARAMETERS;
	slave->master = DP_NO_MASTER;
	slave->requests = 0;
	slave->deadline_ns = NEVER;
	slave->has_timed_out = false;
	slave->faults = faults;
	dp_cyclic_reset(&slave->cyclic);
	if (slave->settings->f_module)
		f_module_reset(&slave->cyclic.f_module);
}

void dp_slave_disconnect(struct dp_slave *slave)
{
	release_master(slave, 0);
	dp_exclusive_diagnostic_clear(&slave->condition);
}

void dp_slave_restart_watchdog(struct dp_slave *slave, uint8_t source, int64_t now_ns)
{
	if (source != slave->master)
		return;
	slave->deadline_ns = end_of_timeout(now_ns, slave->watchdog_ns);
	dp_cyclic_renew(&slave->cyclic, slave->deadline_ns);
	if (slave->has_timed_out)
		dp_exclusive_diagnostic_clear(&slave->condition);
	slave->has_timed_out = false;
}

int64_t dp_slave_supervise(struct dp_slave *slave, int64_t now_ns)
{
	if (now_ns >= slave->deadline_ns) {
		char time[DURATION_TEXT_SIZE];
		dp_exclusive_diagnostic_raise(&slave->condition, &master_lost,
					      "master %u was silent for %s, so the received data is invalid",
					      slave->master, duration_format(slave->watchdog_ns, time));
		if (slave->requests & REQUEST_WATCHDOG) {
			release_master(slave, 0);
		} else { /* such a master expects to find the slave as it left it */
			slave->deadline_ns = NEVER;
			slave->has_timed_out = true;
			dp_cyclic_invalidate(&slave->cyclic);
		}
	}
	f_module_supervise(&slave->cyclic.f_module, now_ns);
	return earlier(slave->deadline_ns, slave->cyclic.f_module.deadline_ns);
}

/*
 * The device's status word, with the F-module's diagnosis above it. The slave's own warning is left out: the
 * standard bytes tell the master of that.
 */
static uint32_t device_diagnosis(const struct dp_slave *slave)
{
	uint32_t flags = slave->host->device_flags(slave->host);
	if (dp_exclusive_diagnostic_is_fault(&slave->condition))
		flags &= ~PSS4K_DEVICE_WARNING;
	return device_status_word(flags) | (uint32_t)slave->cyclic.f_module.diagnosis << 16;
}

static void write_diagnosis(struct dp_slave *slave, uint8_t reader, struct writer *reply)
{
	uint32_t device = device_diagnosis(slave);
	write_u8(reply, slave->faults | (slave->state == DP_DATA_EXCHANGE ? 0 : STATUS1_NOT_READY) |
				(device ? STATUS1_EXTENDED : 0));
	write_u8(reply, STATUS2_ALWAYS | (slave->state == DP_WAIT_PARAMETERS ? STATUS2_WANTS_PARAMETERS : 0) |
				(slave->requests & REQUEST_WATCHDOG ? STATUS2_WATCHDOG : 0) |
				(slave->cyclic.is_frozen ? STATUS2_FROZEN : 0) |
				(slave->cyclic.is_synchronised ? STATUS2_SYNCHRONISED : 0));
	write_u8(reply, 0);
	write_u8(reply, slave->master);
	write_be16(reply, (uint16_t)slave->settings->ident);
	if (device) {
		uint8_t block[] = { device >> 16 ? 4 : 3, (uint8_t)device, (uint8_t)(device >> 8),
				    (uint8_t)(device >> 16) };
		write_bytes(reply, block, block[0]);
	}
	if (reader == slave->master)
		slave->reported = device;
}

struct parameters {
	bool is_whole;
	uint8_t requests, delay_bits, groups;
	uint16_t ident;
	int64_t watchdog_ns;
	struct reader f_parameters;
};

static struct parameters read_parameters(struct reader data)
{
	struct parameters parameters = { .requests = read_u8(&data) };
	int64_t factor = read_u8(&data);
	factor *= read_u8(&data);
	parameters.delay_bits = read_u8(&data);
	parameters.ident = read_be16(&data);
	parameters.groups = read_u8(&data);
	parameters.is_whole = !data.failed;
	parameters.f_parameters = f_parameters_find(data);
	bool in_ms = data.left >= 3 && read_u8(&data) & DPV1_WATCHDOG_IN_MS;
	parameters.watchdog_ns = factor * MS(in_ms ? 1 : 10);
	return parameters;
}

/* Returns the bit for the diagnosis, or 0 if they are good. */
static uint8_t check_parameters(const struct dp_settings *settings, const struct parameters *parameters,
				struct error *error)
{
	if (!parameters->is_whole) {
		error_set(error, "they have fewer than 7 bytes");
	} else if (parameters->ident != settings->ident) {
		error_set(error, "they are for the ident number 0x%04X, but the project's is 0x%04X", parameters->ident,
			  (unsigned)settings->ident);
	} else if (parameters->requests & REQUEST_RESERVED) {
		error_set(error, "reserved bits are set");
		return STATUS1_NOT_SUPPORTED;
	} else if (parameters->requests & REQUEST_WATCHDOG && !parameters->watchdog_ns) {
		error_set(error, "the watchdog is on, but one of its factors is 0");
	} else if (settings->f_module && parameters->f_parameters.failed) {
		error_set(error, "they have no F-parameters for slot %zu", settings->f_slot);
	} else {
		return 0;
	}
	return STATUS1_PARAMETER_FAULT;
}

static void set_delay(struct dp_slave *slave, uint8_t bits)
{
	if (bits) /* 0 keeps it */
		slave->delay_bits = bits < DP_LEAST_DELAY_BITS ? DP_LEAST_DELAY_BITS : bits;
}

/* A master may send new parameters during data exchange, which then goes on. */
static void lock(struct dp_slave *slave, uint8_t master, const struct parameters *parameters, int64_t now_ns)
{
	if (master != slave->master) {
		release_master(slave, 0);
		slave->state = DP_WAIT_CONFIGURATION;
		slave->master = master;
		slave->reported = 0;
	}
	slave->requests = parameters->requests;
	slave->groups = parameters->groups;
	slave->watchdog_ns =
		parameters->requests & REQUEST_WATCHDOG ? parameters->watchdog_ns : slave->settings->timeout_ns;
	set_delay(slave, parameters->delay_bits);
	if (!(slave->requests & REQUEST_SYNC))
		slave->cyclic.is_synchronised = false;
	if (!(slave->requests & REQUEST_FREEZE))
		slave->cyclic.is_frozen = false;
	if (slave->settings->f_module)
		f_module_parameterise(&slave->cyclic.f_module, parameters->f_parameters);
	dp_slave_restart_watchdog(slave, master, now_ns);
}

static void set_parameters(struct dp_slave *slave, const struct fdl_frame *request, int64_t now_ns)
{
	if (slave->master != DP_NO_MASTER && slave->master != request->source && !slave->has_timed_out)
		return;
	struct parameters parameters = read_parameters(request->data);
	struct error error;
	uint8_t fault = check_parameters(slave->settings, &parameters, &error);
	if (parameters.is_whole && parameters.requests & REQUEST_UNLOCK) {
		dp_slave_disconnect(slave);
	} else if (parameters.is_whole && !(parameters.requests & REQUEST_LOCK)) {
		set_delay(slave, parameters.delay_bits);
	} else if (fault) {
		release_master(slave, fault);
		dp_exclusive_diagnostic_raise(&slave->condition, &parameters_refused,
					      "refused the parameters of master %u: %s", request->source,
					      error.message);
	} else {
		lock(slave, request->source, &parameters, now_ns);
	}
}

static void check_configuration(struct dp_slave *slave, const struct fdl_frame *request)
{
	struct error error;
	if (request->source != slave->master)
		return;
	if (!dp_configuration_matches(&slave->settings->slots, request->data, &error)) {
		release_master(slave, STATUS1_CONFIGURATION_FAULT);
		dp_exclusive_diagnostic_raise(&slave->condition, &configuration_refused,
					      "refused the configuration of master %u: %s", request->source,
					      error.message);
		return;
	}
	/* A master that starts anew before the watchdog has noticed knows nothing of earlier modes. */
	slave->cyclic.is_synchronised = slave->cyclic.is_frozen = slave->cyclic.is_cleared = false;
	slave->state = DP_DATA_EXCHANGE;
	dp_exclusive_diagnostic_clear(&slave->condition);
}

static enum fdl_response exchange_data(struct dp_slave *slave, const struct fdl_frame *request, struct writer *reply,
				       int64_t now_ns)
{
	uint32_t size = slave->settings->data[PSS4K_INPUT].size;
	if (slave->state != DP_DATA_EXCHANGE || request->source != slave->master)
		return FDL_NO_SERVICE;
	if (request->data.left == size) {
		dp_cyclic_receive(&slave->cyclic, request->data.at, now_ns);
		if (!slave->cyclic.is_cleared)
			dp_exclusive_diagnostic_clear(&slave->condition);
	} else if (!request->data.left) { /* how a master in its clear state polls a slave with Fail_Safe */
		dp_cyclic_invalidate(&slave->cyclic);
		dp_exclusive_diagnostic_raise(&slave->condition, &master_clear,
					      "master %u has cleared the received data", slave->master);
	} else {
		release_master(slave, 0);
		dp_exclusive_diagnostic_raise(&slave->condition, &request_refused,
					      "master %u sent %zu bytes of data in place of %u", request->source,
					      request->data.left, size);
		return FDL_NO_SERVICE;
	}
	dp_cyclic_send(&slave->cyclic, reply);
	if (device_diagnosis(slave) != slave->reported)
		return FDL_DATA_HIGH;
	return reply->length ? FDL_DATA_LOW : FDL_OK;
}

static enum fdl_response set_address(struct dp_slave *slave, struct reader data)
{
	if (slave->station.is_final || slave->state != DP_WAIT_PARAMETERS)
		return FDL_NO_SERVICE;
	uint8_t address = read_u8(&data);
	uint16_t ident = read_be16(&data);
	bool is_final = read_u8(&data);
	if (!data.failed && ident == slave->settings->ident && address < DP_UNASSIGNED_STATION)
		slave->station = (struct dp_station){ address, is_final };
	return FDL_OK;
}

enum fdl_response dp_slave_serve(struct dp_slave *slave, const struct fdl_frame *request, struct writer *reply,
				 int64_t now_ns)
{
	switch (request->destination_sap) {
	case FDL_NO_SAP:
		return exchange_data(slave, request, reply, now_ns);
	case SAP_SET_SLAVE_ADDRESS:
		return set_address(slave, request->data);
	case SAP_READ_INPUTS:
	case SAP_READ_OUTPUTS:
		if (slave->state != DP_DATA_EXCHANGE)
			return FDL_NO_SERVICE;
		if (request->destination_sap == SAP_READ_INPUTS)
			dp_cyclic_send(&slave->cyclic, reply);
		else
			write_bytes(reply, slave->cyclic.applied, slave->settings->data[PSS4K_INPUT].size);
		break;
	case SAP_GET_CONFIGURATION:
		for (size_t slot = 0; slot < slave->settings->slots.count; slot++)
			dp_module_write_identifier(dp_module_at(&slave->settings->slots, slot), reply);
		break;
	case SAP_DIAGNOSIS:
		write_diagnosis(slave, request->source, reply);
		break;
	case SAP_SET_PARAMETERS:
		set_parameters(slave, request, now_ns);
		break;
	case SAP_CHECK_CONFIGURATION:
		check_configuration(slave, request);
		break;
	default:
		return FDL_NO_SERVICE;
	}
	return reply->length ? FDL_DATA_LOW : FDL_OK;
}

static void global_control(struct dp_slave *slave, uint8_t command, int64_t now_ns)
{
	if (command & CONTROL_CLEAR)
		dp_exclusive_diagnostic_raise(&slave->condition, &master_clear,
					      "master %u has cleared the received data", slave->master);
	dp_cyclic_clear(&slave->cyclic, command & CONTROL_CLEAR);
	if (slave->requests & REQUEST_SYNC && command & (CONTROL_SYNC | CONTROL_UNSYNC))
		dp_cyclic_sync(&slave->cyclic, !(command & CONTROL_UNSYNC), now_ns);
	if (slave->requests & REQUEST_FREEZE && command & (CONTROL_FREEZE | CONTROL_UNFREEZE))
		dp_cyclic_freeze(&slave->cyclic, !(command & CONTROL_UNFREEZE));
}

void dp_slave_receive(struct dp_slave *slave, const struct fdl_frame *frame, int64_t now_ns)
{
	struct reader data = frame->data;
	uint8_t command = read_u8(&data), groups = read_u8(&data);
	if (frame->destination_sap != SAP_GLOBAL_CONTROL || slave->state != DP_DATA_EXCHANGE ||
	    frame->source != slave->master || !reader_is_done(&data) || (groups && !(groups & slave->groups)))
		return;
	if (command & CONTROL_RESERVED) {
		release_master(slave, STATUS1_NOT_SUPPORTED);
		dp_exclusive_diagnostic_raise(&slave->condition, &request_refused,
					      "master %u sent Global_Control 0x%02X, which has reserved bits",
					      frame->source, command);
	} else {
		global_control(slave, command, now_ns);
	}
}
