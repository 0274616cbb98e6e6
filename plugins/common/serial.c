#include "common/serial.h"

#include <asm/termbits.h> /* termios2 takes any baud rate */
#include <errno.h>
#include <fcntl.h>
#include <linux/serial.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/error.h"
#include "common/trigger.h"

#define REOPEN_NS MS(500)

static const char *const parities[] = { "none", "even", "odd", NULL };

const struct pss4k_setting serial_setting_table[] = {
	PSS4K_PATH("port", struct serial_settings, port, .required = true, .help = "The device, such as /dev/ttyUSB0."),
	PSS4K_INTEGER("baud", struct serial_settings, baud, .fallback = "19200", .min = 300, .max = 12000000,
		      .help = "Bits per second."),
	PSS4K_CHOICE("parity", struct serial_settings, parity, parities, .fallback = "even", .help = "The parity bit."),
	PSS4K_INTEGER("stop_bits", struct serial_settings, stop_bits, .fallback = "1", .min = 1, .max = 2,
		      .help = "The number of stop bits."),
	PSS4K_BOOLEAN("rs485", struct serial_settings, rs485, .help = "Has the driver switch the transmitter by RTS."),
	{ 0 },
};

struct serial {
	struct event_base *loop;
	const struct serial_settings *settings;
	const struct serial_events *events;
	void *context;
	int descriptor;
	struct watch watch;
	struct timer reopen;
	struct error failure;
};

bool serial_settings_equal(const struct serial_settings *one, const struct serial_settings *other)
{
	return !strcmp(one->port, other->port) && one->baud == other->baud && one->parity == other->parity &&
	       one->stop_bits == other->stop_bits && one->rs485 == other->rs485;
}

int64_t serial_character_ns(const struct serial_settings *settings)
{
	return SECONDS(1 + 8 + (settings->parity != SERIAL_PARITY_NONE) + settings->stop_bits) / settings->baud;
}

static bool configure(int descriptor, const struct serial_settings *settings, struct error *error)
{
	struct termios2 mode = { .c_iflag = IGNBRK,
				 .c_cflag = BOTHER | CS8 | CREAD | CLOCAL | (settings->stop_bits == 2 ? CSTOPB : 0),
				 .c_cc = { [VMIN] = 1 },
				 .c_ispeed = (speed_t)settings->baud,
				 .c_ospeed = (speed_t)settings->baud };
	if (settings->parity != SERIAL_PARITY_NONE) {
		mode.c_iflag |= INPCK | IGNPAR;
		mode.c_cflag |= PARENB | (settings->parity == SERIAL_PARITY_ODD ? PARODD : 0);
	}
	if (flock(descriptor, LOCK_EX | LOCK_NB))
		return error_set(error, "%s is in use by another program or section", settings->port);
	if (ioctl(descriptor, TCSETS2, &mode))
		return error_set_errno(error, "cannot set up %s as a serial port", settings->port);
	struct serial_rs485 rs485 = { .flags = SER_RS485_ENABLED | SER_RS485_RTS_ON_SEND };
	if (settings->rs485 && ioctl(descriptor, TIOCSRS485, &rs485))
		return error_set_errno(error, "%s has no RS-485 mode; leave 'rs485' out", settings->port);
	ioctl(descriptor, TCFLSH, TCIOFLUSH);
	return true;
}

static void close_line(struct serial *serial)
{
	watch_stop(&serial->watch);
	if (serial->descriptor >= 0) {
		close(serial->descriptor);
		serial->descriptor = -1;
	}
}

static void on_readable(void *context)
{
	struct serial *serial = context;
	uint8_t bytes[256];
	ssize_t size = read(serial->descriptor, bytes, sizeof(bytes));
	if (size > 0) {
		serial->events->received(serial->context, bytes, (size_t)size);
	} else if (!size || (errno != EAGAIN && errno != EINTR)) {
		error_set(&serial->failure, "%s has gone away", serial->settings->port);
		close_line(serial);
		timer_set_after(&serial->reopen, REOPEN_NS);
		serial->events->changed(serial->context);
	}
}

static bool open_line(struct serial *serial)
{
	serial->descriptor = open(serial->settings->port, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
	if (serial->descriptor < 0) {
		error_set_errno(&serial->failure, "cannot open %s", serial->settings->port);
	} else if (configure(serial->descriptor, serial->settings, &serial->failure)) {
		watch_start(&serial->watch, serial->loop, serial->descriptor, WATCH_READABLE, on_readable, serial);
		return true;
	}
	close_line(serial);
	timer_set_after(&serial->reopen, REOPEN_NS);
	return false;
}

static void reopen(void *context)
{
	struct serial *serial = context;
	if (open_line(serial))
		serial->events->changed(serial->context);
}

struct serial *serial_create(struct event_base *loop, const struct serial_settings *settings,
			     const struct serial_events *events, void *context)
{
	struct serial *serial = memory_allocate(1, sizeof(*serial));
	*serial = (struct serial){ loop, settings, events, context };
	timer_init(&serial->reopen, loop, reopen, serial);
	open_line(serial);
	return serial;
}

void serial_destroy(struct serial *serial)
{
	if (!serial)
		return;
	close_line(serial);
	timer_release(&serial->reopen);
	free(serial);
}

const char *serial_failure(const struct serial *serial)
{
	return serial->descriptor < 0 ? serial->failure.message : NULL;
}

int serial_descriptor(const struct serial *serial)
{
	return serial->descriptor;
}

bool serial_send(struct serial *serial, const void *bytes, size_t size)
{
	return serial->descriptor >= 0 && write(serial->descriptor, bytes, size) == (ssize_t)size;
}
