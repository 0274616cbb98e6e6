#include "common/serial.h"

#include <asm/termbits.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/error.h"
#include "base/text.h"
#include "common/loop_events.h"
#include "common/serial_close.h"
#include "common/serial_mode.h"

#define REOPEN_NS MS(500)
#define AWAITED_REOPEN_NS MS(20)
/* USB adapters hold bytes back for up to 16 ms, and a UART until its FIFO of 16 characters has filled. */
#define DELIVERY_DELAY_NS MS(20)
/* For what is unsent when a port is closed. Its next user must wait for that. */
#define LONGEST_CLOSE_NS MS(200)

enum {
	FIFO_CHARACTERS = 16,
	MARK = 0xFF
};

/* With PARMRK, the driver writes a damaged character C as FF 00 C, and an intact FF as FF FF. */
enum mark_state {
	MARK_NONE,
	MARK_BEGUN,
	MARK_DAMAGE
};

static const struct pss4k_diagnostic line_lost = {
	"line-lost", PSS4K_SEVERITY_ERROR,
	"Check that the port exists, that pss4kd may open it, and that it can do the settings."
};

const char *const serial_parities[] = { "none", "even", "odd", NULL };

struct serial_group {
	struct serial_settings line;
};

const struct pss4k_setting serial_setting_table[] = { SERIAL_SETTINGS(struct serial_group, "19200", "1"), { 0 } };

struct serial {
	struct event_base *loop;
	const struct serial_settings *settings;
	const struct serial_events *events;
	void *context;
	int descriptor;
	bool is_awaited; /* the port is detached, but not yet closed */
	struct watch watch, room;
	struct timer reopen;
	struct error failure;
	struct text backlog; /* the part of a frame that the driver had no room for */
	size_t echoes;       /* bytes that are yet to come back */
	enum mark_state mark;
};

bool serial_settings_equal(const struct serial_settings *one, const struct serial_settings *other)
{
	return !strcmp(one->port, other->port) && one->baud == other->baud && one->parity == other->parity &&
	       one->stop_bits == other->stop_bits && one->rs485 == other->rs485 &&
	       serial_data_bits(one) == serial_data_bits(other) && one->handshake == other->handshake &&
	       one->echo == other->echo;
}

int64_t serial_character_ns(const struct serial_settings *settings)
{
	return SECONDS(1 + serial_data_bits(settings) + (settings->parity != SERIAL_PARITY_NONE) +
		       settings->stop_bits) /
	       settings->baud;
}

int64_t serial_pause_ns(const struct serial_settings *settings)
{
	return DELIVERY_DELAY_NS + FIFO_CHARACTERS * serial_character_ns(settings);
}

/* flock() keeps a port to one user. The other kind of lock, which is independent of it, marks it as detached. */
static bool is_detached(int descriptor)
{
	struct flock lock = { .l_type = F_WRLCK };
	return !fcntl(descriptor, F_OFD_GETLK, &lock) && lock.l_type != F_UNLCK && lock.l_pid == -1;
}

/* Returns the descriptor. The port is no longer exclusive, so that its next user can see that it is detached. */
static int detach_line(struct serial *serial)
{
	int descriptor = serial->descriptor;
	watch_stop(&serial->watch);
	watch_stop(&serial->room);
	text_release(&serial->backlog);
	serial->echoes = 0;
	serial->mark = MARK_NONE;
	serial->descriptor = -1;
	fcntl(descriptor, F_OFD_SETLK, &(struct flock){ .l_type = F_WRLCK });
	ioctl(descriptor, TIOCNXCL);
	return descriptor;
}

static void close_line(struct serial *serial, int64_t patience_ns)
{
	if (serial->descriptor < 0)
		return;
	if (!patience_ns)
		ioctl(serial->descriptor, TCFLSH, TCOFLUSH);
	serial_close_on_worker(detach_line(serial), patience_ns);
}

/* Hands on the intact characters, which it gathers in place, and tells where the others were. */
static void deliver(struct serial *serial, uint8_t *bytes, size_t size)
{
	size_t intact = 0;
	for (size_t i = 0; i < size; i++) {
		enum mark_state before = serial->mark;
		if (before == MARK_NONE)
			serial->mark = bytes[i] == MARK && serial->events->damaged ? MARK_BEGUN : MARK_NONE;
		else
			serial->mark = before == MARK_BEGUN && bytes[i] != MARK ? MARK_DAMAGE : MARK_NONE;
		if (serial->mark != MARK_NONE)
			continue;
		if (serial->echoes) {
			serial->echoes--;
		} else if (before != MARK_DAMAGE) {
			bytes[intact++] = bytes[i];
		} else if (serial->events->damaged) {
			if (intact)
				serial->events->received(serial->context, bytes, intact);
			intact = 0;
			serial->events->damaged(serial->context);
		}
	}
	if (intact)
		serial->events->received(serial->context, bytes, intact);
}

static void on_readable(void *context)
{
	struct serial *serial = context;
	uint8_t bytes[256];
	ssize_t size = read(serial->descriptor, bytes, sizeof(bytes));
	if (size > 0) {
		deliver(serial, bytes, (size_t)size);
	} else if (!size || !errno_is_transient()) {
		error_set(&serial->failure, "%s has gone away", serial->settings->port);
		close_line(serial, 0);
		timer_set_after(&serial->reopen, REOPEN_NS);
		serial->events->changed(serial->context);
	}
}

static bool await_port(struct serial *serial)
{
	serial->is_awaited = true;
	return error_set(&serial->failure, "%s is still being closed", serial->settings->port);
}

static bool refuse_used_port(struct serial *serial)
{
	return error_set(&serial->failure, "%s is in use by another program or section", serial->settings->port);
}

static bool take_port(struct serial *serial, int descriptor)
{
	if (is_detached(descriptor))
		return await_port(serial);
	if (flock(descriptor, LOCK_EX | LOCK_NB))
		return refuse_used_port(serial);
	return serial_mode_set(descriptor, serial->settings, serial->events->damaged, &serial->failure);
}

static bool open_line(struct serial *serial)
{
	int descriptor = open(serial->settings->port, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
	serial->is_awaited = false;
	if (descriptor < 0 && errno == EBUSY) {
		refuse_used_port(serial);
	} else if (descriptor < 0) {
		error_set_errno(&serial->failure, "cannot open %s", serial->settings->port);
	} else if (take_port(serial, descriptor)) {
		serial->descriptor = descriptor;
		watch_start(&serial->watch, serial->loop, descriptor, WATCH_READABLE, on_readable, serial);
		if (!serial_queued(descriptor))
			return true;
		/* It was opened just before its last user closed it, and so has kept that one's bytes. */
		close_line(serial, 0);
		await_port(serial);
	} else {
		serial_close_on_worker(descriptor, 0);
	}
	timer_set_after(&serial->reopen, serial->is_awaited ? AWAITED_REOPEN_NS : REOPEN_NS);
	return false;
}

static void reopen(void *context)
{
	struct serial *serial = context;
	bool was_awaited = serial->is_awaited;
	if (open_line(serial) || was_awaited != serial->is_awaited)
		serial->events->changed(serial->context);
}

struct serial *serial_create(struct event_base *loop, const struct serial_settings *settings,
			     const struct serial_events *events, void *context)
{
	struct serial *serial = memory_allocate(1, sizeof(*serial));
	*serial = (struct serial){ loop, settings, events, context, .descriptor = -1 };
	timer_init(&serial->reopen, loop, reopen, serial);
	open_line(serial);
	return serial;
}

void serial_destroy(struct serial *serial)
{
	if (!serial)
		return;
	bool can_leave = !serial->settings->handshake &&
			 (int64_t)serial_unsent(serial) * serial_character_ns(serial->settings) <= LONGEST_CLOSE_NS;
	close_line(serial, can_leave ? LONGEST_CLOSE_NS : 0);
	timer_release(&serial->reopen);
	free(serial);
}

const char *serial_failure(const struct serial *serial)
{
	return serial->descriptor < 0 ? serial->failure.message : NULL;
}

bool serial_is_lost(const struct serial *serial)
{
	return serial->descriptor < 0 && !serial->is_awaited;
}

void serial_diagnose(const struct serial *serial, struct pss4k_host *host, const char *location)
{
	if (serial_is_lost(serial))
		host->raise(host, &line_lost, location, "%s", serial_failure(serial));
	else
		host->clear(host, &line_lost, location);
}

static void on_room(void *context)
{
	struct serial *serial = context;
	struct text *backlog = &serial->backlog;
	ssize_t taken = write(serial->descriptor, backlog->bytes, backlog->length);
	if (taken < 0 && errno_is_transient())
		return;
	size_t left = taken < 0 ? 0 : backlog->length - (size_t)taken;
	memmove(backlog->bytes, backlog->bytes + backlog->length - left, left);
	text_cut(backlog, left);
	if (!left)
		watch_stop(&serial->room);
}

bool serial_send(struct serial *serial, const void *bytes, size_t size)
{
	if (serial->descriptor < 0 || serial->backlog.length)
		return false;
	ssize_t written = write(serial->descriptor, bytes, size);
	if (written < 0 && !errno_is_transient())
		return false;
	size_t taken = written < 0 ? 0 : (size_t)written;
	if (taken < size) {
		text_append_bytes(&serial->backlog, (const uint8_t *)bytes + taken, size - taken);
		watch_start(&serial->room, serial->loop, serial->descriptor, WATCH_WRITABLE, on_room, serial);
	}
	serial->echoes = serial->settings->echo ? size : 0;
	return true;
}

size_t serial_unsent(const struct serial *serial)
{
	return serial->backlog.length + (serial->descriptor < 0 ? 0 : serial_queued(serial->descriptor));
}

void serial_discard_unsent(struct serial *serial)
{
	watch_stop(&serial->room);
	text_release(&serial->backlog);
	serial->echoes = 0;
	if (serial->descriptor < 0)
		return;
	ioctl(serial->descriptor, TCFLSH, TCOFLUSH);
	if (!serial_queued(serial->descriptor))
		return;
	close_line(serial, 0);
	await_port(serial);
	timer_set_after(&serial->reopen, AWAITED_REOPEN_NS);
}

int serial_detach(struct serial *serial)
{
	int descriptor = detach_line(serial);
	serial_destroy(serial);
	return descriptor;
}

void serial_close_detached(int descriptor)
{
	serial_close(descriptor, LONGEST_CLOSE_NS);
}
