#include "ethernetip/open_check.h"

#include <stdarg.h>
#include <stdio.h>

enum {
	INHIBIT_PARTS_OF_RPI = 4, /* the standard's default */
	MAX_TIMEOUT_MULTIPLIER = 7,
	MIN_EXPLICIT_SIZE = SEQUENCE_COUNT_SIZE + 4, /* a reply without data */
};

/* The Forward_Open that is being checked. Each check returns false once it has refused. */
struct check_context {
	const struct adapter *adapter;
	const struct forward_open *open;
	struct cip_path path;
	struct open_check *result;
};

PRINTF_LIKE(3) static bool refuse(struct check_context *check, enum cip_refusal refusal, const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	vsnprintf(check->result->reason.message, sizeof(check->result->reason.message), format, arguments);
	va_end(arguments);
	check->result->status = CIP_REFUSAL(refusal);
	return false;
}

/* A second word tells the originator the right size. */
static bool refuse_size(struct check_context *check, enum cip_refusal refusal, const char *what, size_t given,
			uint32_t right)
{
	refuse(check, refusal, "its %s size is %zu bytes, not %u", what, given, right);
	check->result->status.words[check->result->status.word_count++] = (uint16_t)right;
	return false;
}

bool triad_equal(struct triad one, struct triad other)
{
	return one.serial == other.serial && one.vendor == other.vendor && one.originator == other.originator;
}

uint16_t open_check_key(const struct identity *identity, const struct electronic_key *key)
{
	if ((key->vendor && key->vendor != identity->vendor_id) ||
	    (key->product_code && key->product_code != identity->product_code))
		return REFUSAL_VENDOR_OR_PRODUCT;
	if (key->device_type && key->device_type != DEVICE_TYPE_ADAPTER)
		return REFUSAL_DEVICE_TYPE;
	bool minor_fits = key->compatible ? key->minor <= identity->minor_revision
					  : !key->minor || key->minor == identity->minor_revision;
	return !key->major || (key->major == identity->major_revision && minor_fits) ? 0 : REFUSAL_REVISION;
}

static bool check_path(struct check_context *check)
{
	const struct electronic_key *key = &check->path.key;
	if (!cip_path_decode(check->open->path, &check->path))
		return refuse(check, REFUSAL_SEGMENT, "its path has a segment that is not understood");
	if (check->path.is_routed)
		return refuse(check, REFUSAL_PORT, "its path leads on to another device");
	uint16_t mismatch = open_check_key(check->adapter->settings->identity, key);
	return !mismatch ||
	       refuse(check, mismatch, "its electronic key asks for vendor %u, type %u, product %u, revision %u.%u",
		      key->vendor, key->device_type, key->product_code, key->major, key->minor);
}

static bool check_request(struct check_context *check)
{
	const struct forward_open *open = check->open;
	if (open->output.type == FLOW_NULL && open->input.type == FLOW_NULL)
		return refuse(check, REFUSAL_NULL_OPEN, "it is a null Forward_Open");
	EACH_CONNECTION(connection, check->adapter)
		if (connection->kind != CONNECTION_FREE && triad_equal(connection->open.triad, open->triad))
			return refuse(check, REFUSAL_DUPLICATE, "that connection is open already");
	if (open->transport_class != 1 && open->transport_class != 3)
		return refuse(check, REFUSAL_TRANSPORT_CLASS, "its transport class is %u, not 1 or 3",
			      open->transport_class);
	if (open->timeout_multiplier > MAX_TIMEOUT_MULTIPLIER)
		return refuse(check, REFUSAL_PARAMETER, "its timeout multiplier has a reserved value");
	if (open->trigger > TRIGGER_APPLICATION)
		return refuse(check, REFUSAL_TRIGGER, "its trigger has a reserved value");
	if (open->output.type != FLOW_POINT_TO_POINT && (open->output.type != FLOW_NULL || open->transport_class != 1))
		return refuse(check, REFUSAL_OUTPUT_TYPE, "its outputs are not point-to-point");
	if (open->input.type != FLOW_POINT_TO_POINT &&
	    (open->input.type != FLOW_MULTICAST || open->transport_class != 1))
		return refuse(check, REFUSAL_INPUT_TYPE,
			      "its inputs are neither point-to-point nor a class 1 multicast");
	return !open->output.redundant_owner || refuse(check, REFUSAL_REDUNDANT_OWNER, "it asks for a redundant owner");
}

static bool check_rpi(struct check_context *check, uint32_t rpi_us, uint32_t most_us)
{
	return (rpi_us >= MIN_RPI_US && rpi_us <= most_us) ||
	       refuse(check, REFUSAL_RPI, "its RPI of %u us is not from %u to %u us", rpi_us, MIN_RPI_US, most_us);
}

static bool check_explicit(struct check_context *check)
{
	const struct forward_open *open = check->open;
	check->result->kind = CONNECTION_EXPLICIT;
	if (!open->is_server)
		return refuse(check, REFUSAL_DIRECTION, "it wants the adapter to be the client of class 3");
	if (check->path.class != CLASS_ROUTER || check->path.instance_count != 1 || check->path.instances[0] != 1)
		return refuse(check, REFUSAL_APPLICATION_PATH, "class 3 must lead to the message router");
	if (open->output.size > MAX_EXPLICIT_SIZE || open->input.size > MAX_EXPLICIT_SIZE ||
	    open->output.size < MIN_EXPLICIT_SIZE || open->input.size < MIN_EXPLICIT_SIZE)
		return refuse(check, REFUSAL_SIZE, "its sizes are not from %d to %d bytes", MIN_EXPLICIT_SIZE,
			      MAX_EXPLICIT_SIZE);
	return check_rpi(check, open->output.rpi_us, UINT32_MAX);
}

static bool check_point(struct check_context *check, uint32_t instance, enum point point, enum cip_refusal refusal,
			const char *what)
{
	int64_t right = check->adapter->settings->instances->numbers[point];
	return instance == right || refuse(check, refusal, "its %s assembly is %u, not %d", what, instance, (int)right);
}

/*
 * The path names the configuration, the output and the input. The first may be left out, and so may a null output.
 * Generic modules must name some configuration, which matters only if they send data for it.
 */
static bool check_points(struct check_context *check)
{
	const struct cip_path *path = &check->path;
	bool has_output = check->open->output.type != FLOW_NULL;
	unsigned count = path->instance_count, needed = has_output ? 2 : 1;
	if (path->class != CLASS_ASSEMBLY || count < needed)
		return refuse(check, REFUSAL_APPLICATION_PATH,
			      "its path does not name an output and an input assembly");
	if (count > needed && path->data_size &&
	    !check_point(check, path->instances[0], POINT_CONFIGURATION, REFUSAL_CONFIGURATION_PATH, "configuration"))
		return false;
	enum point output = count > 1 ? point_of(check->adapter->settings, path->instances[count - 2]) : POINT_COUNT;
	check->result->kind = output == POINT_LISTEN_ONLY                 ? CONNECTION_LISTEN_ONLY
			      : output == POINT_INPUT_ONLY || !has_output ? CONNECTION_INPUT_ONLY
									  : CONNECTION_OWNER;
	if (check->result->kind == CONNECTION_OWNER &&
	    !check_point(check, path->instances[count - 2], POINT_OUTPUT, REFUSAL_OUTPUT_PATH, "output"))
		return false;
	return check_point(check, path->instances[count - 1], POINT_INPUT, REFUSAL_INPUT_PATH, "input");
}

static bool check_sizes(struct check_context *check)
{
	const struct adapter_settings *settings = check->adapter->settings;
	uint32_t output = check->open->output.size, input = check->open->input.size;
	uint32_t headers = SEQUENCE_COUNT_SIZE + RUN_IDLE_HEADER_SIZE;
	bool owns = check->result->kind == CONNECTION_OWNER;
	uint32_t right_output = owns ? headers + point_size(settings, POINT_OUTPUT) : SEQUENCE_COUNT_SIZE;
	uint32_t right_input = SEQUENCE_COUNT_SIZE + point_size(settings, POINT_INPUT);
	if (check->path.data_size)
		return refuse_size(check, REFUSAL_CONFIGURATION_SIZE, "configuration's", check->path.data_size, 0);
	/* Scanners disagree on whether a heartbeat has the headers. */
	if (check->open->output.type != FLOW_NULL && output != right_output && (owns || (output && output != headers)))
		return refuse_size(check, REFUSAL_OUTPUT_SIZE, "output connection's", output, right_output);
	return input == right_input || refuse_size(check, REFUSAL_INPUT_SIZE, "input connection's", input, right_input);
}

static bool check_other_connections(struct check_context *check)
{
	const struct adapter *adapter = check->adapter;
	const struct flow *input = &check->open->input;
	const struct producer *multicast = adapter_multicast(adapter);
	if (check->result->kind == CONNECTION_OWNER && adapter_count(adapter, CONNECTION_OWNER))
		return refuse(check, REFUSAL_OWNERSHIP, "another connection owns the outputs");
	if (check->result->kind == CONNECTION_LISTEN_ONLY &&
	    (input->type == FLOW_MULTICAST ? !multicast : !adapter_io_count(adapter)))
		return refuse(check, REFUSAL_NOTHING_TO_LISTEN_TO, "there is no connection to listen to");
	if (input->type == FLOW_MULTICAST && multicast && multicast->rpi_us != input->rpi_us)
		return refuse(check, REFUSAL_MULTICAST_RPI, "the multicast runs at an RPI of %u us", multicast->rpi_us);
	if (input->type == FLOW_MULTICAST && multicast &&
	    multicast->on_change != (check->open->trigger != TRIGGER_CYCLIC))
		return refuse(check, REFUSAL_MULTICAST_TRIGGER, "the multicast is %s",
			      multicast->on_change ? "sent on a change of state" : "cyclic");
	return true;
}

static bool check_io(struct check_context *check)
{
	const struct forward_open *open = check->open;
	if (!check_points(check) || !check_sizes(check) ||
	    (open->output.type != FLOW_NULL && !check_rpi(check, open->output.rpi_us, MAX_RPI_US)) ||
	    !check_rpi(check, open->input.rpi_us, MAX_RPI_US))
		return false;
	if (check->path.inhibit_us > open->input.rpi_us)
		return refuse(check, REFUSAL_INHIBIT_TIME, "its production inhibit time exceeds its RPI");
	check->result->inhibit_us =
		check->path.has_inhibit ? check->path.inhibit_us : open->input.rpi_us / INHIBIT_PARTS_OF_RPI;
	return check_other_connections(check);
}

/* One place is kept for the owner, so that input-only and listen-only connections cannot lock it out. */
static bool check_room(struct check_context *check)
{
	const struct adapter *adapter = check->adapter;
	unsigned non_owners =
		adapter_count(adapter, CONNECTION_INPUT_ONLY) + adapter_count(adapter, CONNECTION_LISTEN_ONLY);
	bool full = check->result->kind == CONNECTION_EXPLICIT
			    ? adapter_count(adapter, CONNECTION_EXPLICIT) == MAX_EXPLICIT_CONNECTIONS
			    : check->result->kind != CONNECTION_OWNER &&
				      non_owners == MAX_CONNECTIONS - MAX_EXPLICIT_CONNECTIONS - 1;
	return !full || refuse(check, REFUSAL_OUT_OF_CONNECTIONS, "all connections of its kind are in use");
}

void open_check_run(const struct adapter *adapter, const struct forward_open *open, struct open_check *open_check)
{
	struct check_context check = { adapter, open, .result = open_check };
	if (check_request(&check) && check_path(&check) &&
	    (open->transport_class == 1 ? check_io(&check) : check_explicit(&check)) && check_room(&check))
		open_check->status = CIP_STATUS(CIP_SUCCESS);
}
