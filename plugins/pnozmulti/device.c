#include "pnozmulti/device.h"

#include <stdlib.h>

#include "common/transient_diagnostic.h"
#include "pnozmulti/registers.h"
#include "pnozmulti/slave.h"

#define SERIAL_LOCATION DEVICE_LOCATION ".Serial"
#define MODBUS_LOCATION DEVICE_LOCATION ".Modbus"
#define HOUR_NS SECONDS(3600)

static const struct pss4k_diagnostic partner_lost = {
	"partner-lost", PSS4K_SEVERITY_WARNING,
	"Check the HMI and its cable, or raise 'timeout'. The virtual inputs are valid again once it writes them."
};
static const struct pss4k_diagnostic exchange_disturbed = {
	"exchange-disturbed", PSS4K_SEVERITY_WARNING,
	"Check the cable, and that the HMI uses the same baud rate, parity and stop bits."
};

struct pnoz_device {
	struct unit unit;
	struct slave slave;
	struct registers registers;
	struct serial *serial;
	struct listener *listener;
	struct timer step, expiry, hour;
	struct transient_diagnostic disturbed;
	enum unit_port lost; /* the one whose HMI has fallen silent */
	struct pss4k_link counts;
};

static void expire(void *context)
{
	struct pnoz_device *device = context;
	struct pss4k_host *host = device->unit.host;
	char time[DURATION_TEXT_SIZE];
	device->lost = device->unit.writer;
	unit_expire_inputs(&device->unit);
	host->raise(host, &partner_lost, DEVICE_LOCATION,
		    "no request from the HMI for %s, so the virtual inputs are invalid",
		    duration_format(device->unit.settings->timeout_ns, time));
}

/* An HMI may write only on a change, so any request keeps the inputs valid, if it comes the way that they came. */
static void note_request(struct pnoz_device *device, enum unit_port port)
{
	struct unit *unit = &device->unit;
	if (unit->writer != port)
		return;
	device->lost = UNIT_PORT_NONE;
	unit->host->clear(unit->host, &partner_lost, DEVICE_LOCATION);
	if (!unit->settings->timeout_ns)
		return;
	unit_renew_inputs(unit);
	timer_set_after(&device->expiry, unit->settings->timeout_ns);
}

static void count_hour(void *context)
{
	struct pnoz_device *device = context;
	device->unit.hours++;
	timer_set_after(&device->hour, HOUR_NS);
}

static uint8_t answer_modbus(void *context, struct reader pdu, UNUSED bool long_frames, struct writer *reply)
{
	struct pnoz_device *device = context;
	uint8_t exception = registers_answer(&device->registers, pdu, reply);
	if (!exception)
		note_request(device, UNIT_PORT_MODBUS);
	return exception;
}

static void send_bytes(void *context, const uint8_t *bytes, size_t size)
{
	struct pnoz_device *device = context;
	device->counts.sent += serial_send(device->serial, bytes, size) && size > 1;
}

static void follow_slave(struct pnoz_device *device)
{
	const struct slave *slave = &device->slave;
	if (slave->faults != device->counts.errors)
		transient_diagnostic_raise(&device->disturbed, "%s", slave->fault);
	/* Only an exchange that ends well shows that the HMI is there: noise can look like a request. */
	if (slave->exchanges != device->counts.received)
		note_request(device, UNIT_PORT_SERIAL);
	device->counts.received = slave->exchanges;
	device->counts.errors = slave->faults;
	timer_set(&device->step, slave->deadline_ns);
}

static void on_bytes(void *context, const uint8_t *bytes, size_t size)
{
	struct pnoz_device *device = context;
	slave_receive(&device->slave, reader_of(bytes, size), clock_monotonic_ns());
	follow_slave(device);
}

static void on_step_timeout(void *context)
{
	struct pnoz_device *device = context;
	slave_time_out(&device->slave);
	follow_slave(device);
}

static void on_line_change(void *context)
{
	struct pnoz_device *device = context;
	serial_diagnose(device->serial, device->unit.host, SERIAL_LOCATION);
	slave_reset(&device->slave);
	timer_set(&device->step, NEVER);
	if (device->unit.writer == UNIT_PORT_SERIAL) {
		unit_expire_inputs(&device->unit);
		timer_set(&device->expiry, NEVER);
	}
}

struct pnoz_device *pnoz_device_create(const struct device_settings *settings, struct pss4k_host *host,
				       struct error *error)
{
	static const struct serial_events events = { on_bytes, on_line_change };
	struct pnoz_device *device = memory_allocate(1, sizeof(*device));
	unit_init(&device->unit, settings, host);
	device->registers.unit = &device->unit;
	if (settings->modbus) {
		const struct listener_settings listening = { MODBUS_LOCATION, settings->modbus->listen,
							     .tcp = settings->modbus->tcp,
							     .network_framing = FRAMING_MBAP };
		device->listener = listener_create(&listening, host, answer_modbus, device, error);
		if (!device->listener) {
			free(device);
			return NULL;
		}
	}
	timer_init(&device->expiry, host->events, expire, device);
	timer_init(&device->hour, host->events, count_hour, device);
	timer_set_after(&device->hour, HOUR_NS);
	if (settings->serial) {
		slave_init(&device->slave, &device->unit, (struct block_port){ send_bytes, device });
		timer_init(&device->step, host->events, on_step_timeout, device);
		transient_diagnostic_init(&device->disturbed, host, &exchange_disturbed, SERIAL_LOCATION);
		device->serial = serial_create(host->events, &settings->serial->line, &events, device);
		on_line_change(device);
	}
	return device;
}

void pnoz_device_destroy(struct pnoz_device *device)
{
	if (!device)
		return;
	serial_destroy(device->serial);
	transient_diagnostic_release(&device->disturbed);
	timer_release(&device->step);
	timer_release(&device->hour);
	timer_release(&device->expiry);
	listener_destroy(device->listener);
	free(device);
}

void pnoz_device_refresh(struct pnoz_device *device)
{
	unit_refresh(&device->unit);
}

void pnoz_device_report(const struct pnoz_device *device, struct pss4k_status *status)
{
	if (device->serial) {
		const char *failure = serial_failure(device->serial);
		struct pss4k_link link = device->counts;
		link.name = SERIAL_LOCATION;
		link.detail = failure ? failure : device->unit.settings->serial->line.port;
		link.state = link.received ? PSS4K_LINK_UP : PSS4K_LINK_WAITING;
		if (failure || device->lost == UNIT_PORT_SERIAL)
			link.state = PSS4K_LINK_FAULTY;
		status->add_link(status, &link);
	}
	if (device->listener)
		listener_report(device->listener, device->lost == UNIT_PORT_MODBUS, status);
}
