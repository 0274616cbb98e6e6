/* The PROFIBUS-DP section: a slave on a serial line. */
#include <stdio.h>
#include <stdlib.h>

#include "common/transient_diagnostic.h"
#include "profibusdp/gsd.h"
#include "profibusdp/responder.h"
#include "profibusdp/station_store.h"

/* The master repeats what was lost. As a warning, each glitch would reach it as a fault of the device. */
static const struct pss4k_diagnostic line_noise = {
	"line-noise", PSS4K_SEVERITY_INFO, "Check the baud rate, the cable, its polarity and its termination."
};

struct dp_section {
	const struct dp_settings *settings;
	struct serial *serial;
	struct fdl_framer framer;
	struct dp_responder responder;
	struct station_store store;
	struct transient_diagnostic noise;
	struct timer pause, reply_timer, watchdog;
	struct reader reply; /* that waits for the station delay */
	int64_t last_received_ns;
	bool is_noisy; /* since the last frame or pause, which makes one error of a run of dropped bytes */
};

static void supervise(void *context)
{
	struct dp_section *section = context;
	timer_set(&section->watchdog, dp_slave_supervise(&section->responder.slave, clock_monotonic_ns()));
}

static void send_reply(void *context)
{
	struct dp_section *section = context;
	if (section->framer.length > 1) /* another frame has begun; one byte may be a transmitter's glitch */
		return;
	if (serial_send(section->serial, section->reply.at, section->reply.left))
		section->responder.counts.sent++;
	else
		section->responder.counts.errors++;
}

/* Any frame takes back a reply that is still to be sent: the master has gone on, and the two would collide. */
static void on_frame(void *context, const struct fdl_frame *frame)
{
	struct dp_section *section = context;
	const struct dp_slave *slave = &section->responder.slave;
	section->is_noisy = false;
	section->reply = dp_responder_take(&section->responder, frame, section->last_received_ns);
	int64_t delay_ns = SECONDS(slave->delay_bits) / section->settings->serial.baud;
	timer_set(&section->reply_timer, section->reply.left ? section->last_received_ns + delay_ns : NEVER);
	station_store_keep(&section->store, slave->station);
}

static void on_noise(void *context, const char *cause)
{
	struct dp_section *section = context;
	section->responder.counts.errors += !section->is_noisy;
	section->is_noisy = true;
	transient_diagnostic_raise(&section->noise, "ignored %s on %s", cause, section->settings->serial.port);
}

static void on_damage(void *context)
{
	on_noise(context, "a character with a wrong parity or stop bit");
}

static void on_bytes(void *context, const uint8_t *bytes, size_t size)
{
	struct dp_section *section = context;
	section->last_received_ns = clock_monotonic_ns();
	fdl_framer_take(&section->framer, reader_of(bytes, size));
	timer_set(&section->pause, section->framer.length
					   ? section->last_received_ns + serial_pause_ns(&section->settings->serial)
					   : NEVER);
	supervise(section);
}

static void on_pause(void *context)
{
	struct dp_section *section = context;
	fdl_framer_pause(&section->framer);
	section->is_noisy = false;
	supervise(section);
}

static void on_line_change(void *context)
{
	struct dp_section *section = context;
	serial_diagnose(section->serial, section->responder.slave.host, "");
	if (!serial_failure(section->serial))
		return;
	section->framer.length = 0;
	timer_set(&section->reply_timer, NEVER);
	dp_slave_disconnect(&section->responder.slave);
}

static void *start(const void *settings, struct pss4k_host *host)
{
	static const struct serial_events serial_events = { on_bytes, on_line_change, on_damage };
	static const struct fdl_events fdl_events = { on_frame, on_noise };
	struct dp_section *section = memory_allocate(1, sizeof(*section));
	*section = (struct dp_section){ settings, .framer = { &fdl_events, section } };
	dp_slave_init(&section->responder.slave, settings, host);
	station_store_init(&section->store, host, &section->responder.slave.station);
	transient_diagnostic_init(&section->noise, host, &line_noise, "");
	timer_init(&section->pause, host->events, on_pause, section);
	timer_init(&section->reply_timer, host->events, send_reply, section);
	timer_init(&section->watchdog, host->events, supervise, section);
	section->serial = serial_create(host->events, &section->settings->serial, &serial_events, section);
	on_line_change(section);
	return section;
}

static void stop(void *instance)
{
	struct dp_section *section = instance;
	serial_destroy(section->serial);
	timer_release(&section->watchdog);
	timer_release(&section->reply_timer);
	timer_release(&section->pause);
	transient_diagnostic_release(&section->noise);
	station_store_release(&section->store);
	free(section);
}

static void report(void *instance, struct pss4k_status *status)
{
	static const char *const states[] = { "waiting for parameters", "waiting for the configuration",
					      "data exchange" };
	const struct dp_section *section = instance;
	const struct dp_slave *slave = &section->responder.slave;
	char master[24] = "", detail[128];
	if (slave->master != DP_NO_MASTER)
		snprintf(master, sizeof(master), ", master %u", slave->master);
	snprintf(detail, sizeof(detail), "station %u, %s%s%s%s%s", slave->station.address,
		 serial_failure(section->serial) ? "no port" : states[slave->state], master,
		 slave->cyclic.is_cleared ? ", clear" : "", slave->cyclic.is_synchronised ? ", sync" : "",
		 slave->cyclic.is_frozen ? ", freeze" : "");
	struct pss4k_link link = section->responder.counts;
	link.name = "Slave";
	link.detail = detail;
	if (serial_failure(section->serial) || dp_exclusive_diagnostic_is_fault(&slave->condition))
		link.state = PSS4K_LINK_FAULTY;
	else
		link.state = slave->state == DP_DATA_EXCHANGE ? PSS4K_LINK_UP : PSS4K_LINK_WAITING;
	status->add_link(status, &link);
	if (section->settings->f_module)
		f_module_report(&slave->cyclic.f_module, status);
}

static bool forget_station(void *instance, UNUSED const char *const *arguments, struct pss4k_output *output)
{
	struct dp_section *section = instance;
	struct dp_slave *slave = &section->responder.slave;
	if (section->settings->station != DP_UNASSIGNED_STATION) {
		output->print(output, "the project sets the station address, to %d", (int)section->settings->station);
		return false;
	}
	dp_slave_disconnect(slave);
	slave->station = (struct dp_station){ DP_UNASSIGNED_STATION };
	station_store_keep(&section->store, slave->station);
	output->print(output, "the station address is %d again\n", DP_UNASSIGNED_STATION);
	return true;
}

static const struct pss4k_command forget_command = { .name = "forget-station",
						     .help = "Drops the address that a master has assigned.",
						     .run = forget_station };
static const struct pss4k_command *const commands[] = { &forget_command, NULL };
static const struct pss4k_file *const files[] = { &gsd_file, NULL };

PSS4K_PLUGIN(.name = "ProfibusDP", .summary = "A PROFIBUS-DP slave, with an emulated PROFIsafe F-module",
	     .settings = dp_setting_table, .settings_size = sizeof(struct dp_settings), .describe = dp_describe,
	     .start = start, .stop = stop, .report = report, .commands = commands, .files = files);
