#include "serial/port.h"

static void on_bytes(void *context, const uint8_t *bytes, size_t size)
{
	const struct port *port = context;
	struct reader reader = reader_of(bytes, size);
	line_take(port->line, &reader, false);
	line_advance(port->line);
}

static void on_damage(void *context)
{
	const struct port *port = context;
	line_take_damage(port->line);
	line_advance(port->line);
}

static void on_change(void *context)
{
	const struct port *port = context;
	serial_diagnose(port->serial, port->host, port->settings->telegrams.name);
	line_set_state(port->line, serial_is_lost(port->serial)   ? LINE_LOST
				   : serial_failure(port->serial) ? LINE_OPENING
								  : LINE_OPEN);
}

static bool send_bytes(void *context, const uint8_t *bytes, size_t size)
{
	return serial_send(((const struct port *)context)->serial, bytes, size);
}

static size_t count_unsent(void *context)
{
	return serial_unsent(((const struct port *)context)->serial);
}

static void discard_unsent(void *context)
{
	struct port *port = context;
	serial_discard_unsent(port->serial);
	if (serial_failure(port->serial))
		on_change(port);
}

void port_init(struct port *port, const struct port_settings *settings, struct pss4k_host *host)
{
	static const struct serial_events events = { on_bytes, on_change, on_damage };
	static const struct line_transport transport = { send_bytes, count_unsent, discard_unsent };
	*port = (struct port){ settings, host, serial_create(host->events, &settings->line, &events, port),
			       line_create(&settings->telegrams, host, &transport, port) };
	on_change(port);
}

void port_release(struct port *port)
{
	serial_destroy(port->serial);
	line_destroy(port->line);
}

void port_report(const struct port *port, struct pss4k_status *status)
{
	struct pss4k_link link = line_link(port->line, serial_failure(port->serial), port->settings->line.port);
	status->add_link(status, &link);
}
