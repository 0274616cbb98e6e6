#include "common/telegram/line.h"

#include <stdio.h>
#include <stdlib.h>

#include "base/memory.h"
#include "common/telegram/station.h"
#include "common/transient_diagnostic.h"

/* No event tells when the driver has sent the last byte, so it is asked, but not more often than this. */
#define DRAIN_POLL_NS MS(1)
#define HELD_UP_POLL_NS MS(10)

static const struct pss4k_diagnostic partner_lost = {
	"partner-lost", PSS4K_SEVERITY_WARNING,
	"Check the partner and the cable, or raise 'timeout' if it sends less often."
};
static const struct pss4k_diagnostic telegram_ignored = {
	"telegram-ignored", PSS4K_SEVERITY_WARNING,
	"Check that both partners have the same form of telegram; on a serial line, also the baud rate, parity and wiring."
};
static const struct pss4k_diagnostic fifo_overflow = {
	"fifo-overflow", PSS4K_SEVERITY_ERROR,
	"Raise 'fifo_size' or shorten the program's cycle; if only the newest telegram matters, set 'fifo: false'."
};
static const struct pss4k_diagnostic send_failed = {
	"send-failed", PSS4K_SEVERITY_WARNING,
	"Check what the program gives to Send, and that the partner takes data; with 'handshake', it must set CTS."
};
static const struct pss4k_diagnostic slave_lost = {
	"slave-lost", PSS4K_SEVERITY_WARNING,
	"Check the slave, its address, the wiring, and 'packing' and 'reply_timeout' under 'isi'."
};

struct line {
	const struct line_settings *settings;
	struct pss4k_host *host;
	const struct line_transport *transport;
	void *context;
	enum line_state state;
	struct station *station;
	struct timer timer;
	struct transient_diagnostic ignored, overflow;
	int64_t drain_ns, send_deadline_ns; /* while sending: when to ask the driver next, and when to give up */
	int64_t sent_ns;
	int64_t silent_ns; /* when the partner counts as silent, or NEVER */
	bool is_silent;
	uint32_t failures; /* bit 0: the last job failed; bit n: the last one for slave n did */
	struct pss4k_link counts;
};

static bool send_bytes(void *context, const uint8_t *bytes, size_t size)
{
	struct line *line = context;
	if (!line->transport->send(line->context, bytes, size))
		return false;
	line->counts.sent++;
	line->sent_ns = clock_monotonic_ns();
	line->drain_ns = line->sent_ns + station_transfer_ns(line->station, size);
	line->send_deadline_ns = line->drain_ns + line->settings->send->timeout_ns;
	return true;
}

static void expect_telegram(struct line *line)
{
	line->silent_ns = line->settings->timeout_ns ? clock_monotonic_ns() + line->settings->timeout_ns : NEVER;
	mailbox_hold_until(&line->station->mailbox, line->silent_ns);
}

static void note_job(struct line *line, enum fault fault, unsigned slave)
{
	const struct pss4k_diagnostic *kind = slave ? &slave_lost : &send_failed;
	char location[128];
	snprintf(location, sizeof(location), slave ? "%s.Slave%u" : "%s", line->settings->name, slave);
	if (!fault) {
		line->host->clear(line->host, kind, location);
		line->failures &= ~(1U << slave);
	} else if (fault != FAULT_LINE_LOST) {
		line->host->raise(line->host, kind, location, "error %d: %s", fault, fault_text(fault));
		line->failures |= 1U << slave;
	}
}

static void note(void *context, enum station_event event, enum fault fault, unsigned slave)
{
	struct line *line = context;
	line->counts.errors += fault != FAULT_NONE;
	if (event == STATION_IGNORED) {
		transient_diagnostic_raise(fault == FAULT_FIFO_FULL ? &line->overflow : &line->ignored, "error %d: %s",
					   fault, fault_text(fault));
	} else if (event == STATION_JOB_ENDED) {
		if (slave)
			note_job(line, FAULT_NONE, 0);
		note_job(line, fault, slave);
	} else {
		line->counts.received++;
		line->is_silent = false;
		line->host->clear(line->host, &partner_lost, line->settings->name);
		expect_telegram(line);
	}
}

static void check_sending(struct line *line, int64_t now_ns)
{
	size_t unsent = line->transport->unsent(line->context);
	if (!unsent) {
		line->station->sending = false;
	} else if (now_ns >= line->send_deadline_ns) {
		station_cancel(line->station, FAULT_SEND_TIMEOUT);
		line->transport->discard_unsent(line->context);
	} else {
		int64_t expected_ns = station_transfer_ns(line->station, unsent) + (now_ns - line->sent_ns) / 8;
		line->drain_ns = now_ns + DRAIN_POLL_NS + earlier(expected_ns, HELD_UP_POLL_NS);
	}
}

static void on_receive_timeout(struct line *line)
{
	char time[DURATION_TEXT_SIZE];
	line->silent_ns = NEVER;
	line->is_silent = true;
	mailbox_fail(&line->station->mailbox, FAULT_SILENCE);
	line->host->raise(line->host, &partner_lost, line->settings->name,
			  "no telegram for %s, so the received data is invalid",
			  duration_format(line->settings->timeout_ns, time));
}

void line_advance(struct line *line)
{
	int64_t now_ns = clock_monotonic_ns();
	if (line->station->sending && now_ns >= line->drain_ns)
		check_sending(line, now_ns);
	if (now_ns >= line->silent_ns)
		on_receive_timeout(line);
	if (line->state == LINE_OPENING) {
		mailbox_flush(&line->station->mailbox);
		return;
	}
	int64_t due_ns = earlier(station_advance(line->station, clock_monotonic_ns()), line->silent_ns);
	timer_set(&line->timer, earlier(due_ns, line->station->sending ? line->drain_ns : NEVER));
}

static void on_timer(void *context)
{
	line_advance(context);
}

/* Telegrams that end at a gap cannot wait: they would run together. */
void line_take(struct line *line, struct reader *bytes, bool can_wait)
{
	int64_t now_ns = clock_monotonic_ns();
	bool waits = can_wait && line->settings->receive->terminator.length;
	while (bytes->left && !(waits && mailbox_is_full(&line->station->mailbox)))
		station_receive(line->station, read_part(bytes, waits ? 1 : bytes->left), now_ns);
}

void line_take_damage(struct line *line)
{
	station_receive_damage(line->station, clock_monotonic_ns());
}

void line_end_telegram(struct line *line)
{
	station_pause(line->station);
}

void line_end_connection(struct line *line, bool has_all_left)
{
	if (has_all_left)
		station_cancel(line->station, FAULT_NONE);
	station_cancel(line->station, FAULT_LINE_LOST);
}

void line_set_state(struct line *line, enum line_state state)
{
	if (state != LINE_OPEN) {
		line->silent_ns = NEVER;
		station_cancel(line->station, FAULT_LINE_LOST);
		mailbox_fail(&line->station->mailbox, FAULT_LINE_LOST);
	} else if (line->state != LINE_OPEN) {
		mailbox_recover(&line->station->mailbox);
		if (line->settings->protocol != PROTOCOL_ISI_SLAVE || line->counts.received)
			expect_telegram(line);
	}
	line->state = state;
	line_advance(line);
}

struct line *line_create(const struct line_settings *settings, struct pss4k_host *host,
			 const struct line_transport *transport, void *context)
{
	static const struct station_owner owner = { send_bytes, note };
	struct line *line = memory_allocate(1, sizeof(*line));
	*line = (struct line){
		settings,          host, transport, context, .station = station_create(settings, host, &owner, line),
		.silent_ns = NEVER
	};
	timer_init(&line->timer, host->events, on_timer, line);
	transient_diagnostic_init(&line->ignored, host, &telegram_ignored, settings->name);
	transient_diagnostic_init(&line->overflow, host, &fifo_overflow, settings->name);
	return line;
}

void line_destroy(struct line *line)
{
	transient_diagnostic_release(&line->overflow);
	transient_diagnostic_release(&line->ignored);
	timer_release(&line->timer);
	station_destroy(line->station);
	free(line);
}

void line_notify(struct line *line, uint32_t area)
{
	if (area == line->settings->receive->area)
		mailbox_consumed(&line->station->mailbox);
	else if (area == line->settings->send->area)
		line_advance(line);
}

struct pss4k_link line_link(const struct line *line, const char *failure, const char *detail)
{
	if (!failure && line->is_silent)
		failure = fault_text(FAULT_SILENCE);
	else if (!failure && line->failures)
		failure = line->failures & 1 ? "sending has failed" : "an exchange with a slave has failed";
	struct pss4k_link link = line->counts;
	link.name = line->settings->name;
	link.detail = failure ? failure : detail;
	link.state = link.received || link.sent ? PSS4K_LINK_UP : PSS4K_LINK_WAITING;
	if (failure)
		link.state = PSS4K_LINK_FAULTY;
	return link;
}
