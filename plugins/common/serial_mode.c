#include "common/serial_mode.h"

#include <asm/termbits.h> /* termios2 takes any baud rate */
#include <linux/serial.h>
#include <stdlib.h>
#include <sys/ioctl.h>

enum {
	RATE_TOLERANCE_PERCENT = 4 /* beyond it, a receiver samples the last bits of a character in the wrong place */
};

static struct termios2 mode_of(const struct serial_settings *settings, bool marks_damage)
{
	static const tcflag_t sizes[] = { [5] = CS5, CS6, CS7, CS8 };
	struct termios2 mode = { .c_iflag = INPCK | (marks_damage ? PARMRK : IGNBRK | IGNPAR),
				 .c_cflag = BOTHER | CREAD | CLOCAL | HUPCL | sizes[serial_data_bits(settings)],
				 .c_cc = { [VMIN] = 1 },
				 .c_ispeed = (speed_t)settings->baud,
				 .c_ospeed = (speed_t)settings->baud };
	mode.c_cflag |= (settings->stop_bits == 2 ? CSTOPB : 0) | (settings->handshake ? CRTSCTS : 0);
	if (settings->parity != SERIAL_PARITY_NONE)
		mode.c_cflag |= PARENB | (settings->parity == SERIAL_PARITY_ODD ? PARODD : 0);
	return mode;
}

/*
 * The driver of a PC's UART reports the rate that was asked for, although it can only divide its base rate by a whole
 * number. UARTs that are mapped into memory give the same types, but many of them divide by fractions.
 */
static int64_t real_rate(int64_t reported, const struct serial_struct *details)
{
	bool divides_whole = details->type >= PORT_8250 && details->type <= PORT_16850 &&
			     details->io_type == SERIAL_IO_PORT && reported > 0 && reported <= details->baud_base;
	return divides_whole ? details->baud_base / ((details->baud_base + reported / 2) / reported) : reported;
}

static bool check_rate(const struct serial_settings *settings, int64_t reported, const struct serial_struct *details,
		       struct error *error)
{
	int64_t rate = real_rate(reported, details);
	if (llabs(rate - settings->baud) * 100 <= settings->baud * RATE_TOLERANCE_PERCENT)
		return true;
	if (details->type == PORT_UNKNOWN || details->baud_base <= 0)
		return error_set(error, "%s cannot run at %lld baud: it would run at %lld", settings->port,
				 (long long)settings->baud, (long long)rate);
	return error_set(error, "%s cannot run at %lld baud: it would run at %lld, and its base rate is %d",
			 settings->port, (long long)settings->baud, (long long)rate, details->baud_base);
}

/* A driver puts something else in the place of what it cannot do, and reports success. */
static bool check_mode(int descriptor, const struct serial_settings *settings, const struct termios2 *wanted,
		       const struct serial_struct *details, struct error *error)
{
	struct termios2 mode;
	if (ioctl(descriptor, TCGETS2, &mode))
		return error_set_errno(error, "cannot read the settings of %s back", settings->port);
	tcflag_t refused = mode.c_cflag ^ wanted->c_cflag;
	if (refused & CSIZE)
		return error_set(error, "%s cannot use %d data bits", settings->port, (int)serial_data_bits(settings));
	if (refused & (wanted->c_cflag & PARENB ? PARENB | PARODD : PARENB))
		return error_set(error, "%s cannot use the parity '%s'", settings->port,
				 serial_parities[settings->parity]);
	if (refused & CSTOPB)
		return error_set(error, "%s cannot use 'stop_bits: %d'", settings->port, (int)settings->stop_bits);
	if (refused & wanted->c_cflag & CRTSCTS)
		return error_set(error, "%s has no flow control by RTS and CTS; leave 'handshake' out", settings->port);
	return check_rate(settings, mode.c_ospeed, details, error);
}

/* The polarity of RTS, the delays and the termination belong to the board, and stay as its firmware has set them. */
static bool enable_rs485(int descriptor, const char *port, struct error *error)
{
	struct serial_rs485 rs485 = { 0 };
	if (!ioctl(descriptor, TIOCGRS485, &rs485) && rs485.flags & SER_RS485_ENABLED)
		return true;
	rs485.flags |= SER_RS485_ENABLED;
	if (!(rs485.flags & (SER_RS485_RTS_ON_SEND | SER_RS485_RTS_AFTER_SEND)))
		rs485.flags |= SER_RS485_RTS_ON_SEND;
	if (ioctl(descriptor, TIOCSRS485, &rs485))
		return error_set_errno(error, "%s has no RS-485 mode; leave 'rs485' out", port);
	return rs485.flags & SER_RS485_ENABLED || error_set(error, "%s has no RS-485 mode; leave 'rs485' out", port);
}

/*
 * A virtual port, such as a pseudo-terminal, has no rate or framing to check. It would also stay exclusive after a
 * crash, for as long as its other end is open, and so lock the restarted daemon out.
 */
bool serial_mode_set(int descriptor, const struct serial_settings *settings, bool marks_damage, struct error *error)
{
	struct termios2 mode = mode_of(settings, marks_damage);
	if (ioctl(descriptor, TCSETS2, &mode))
		return error_set_errno(error, "cannot set up %s as a serial port", settings->port);
	struct serial_struct details = { 0 };
	int signals;
	bool has_details = !ioctl(descriptor, TIOCGSERIAL, &details);
	bool is_real = has_details || !ioctl(descriptor, TIOCMGET, &signals);
	if ((is_real && !check_mode(descriptor, settings, &mode, &details, error)) ||
	    (settings->rs485 && !enable_rs485(descriptor, settings->port, error)))
		return false;
	/* Some USB adapters then hand bytes on after 1 ms. Other ports ignore or refuse it, which does no harm. */
	details.flags |= ASYNC_LOW_LATENCY;
	if (has_details)
		ioctl(descriptor, TIOCSSERIAL, &details);
	if (is_real)
		ioctl(descriptor, TIOCEXCL);
	ioctl(descriptor, TCFLSH, TCIOFLUSH);
	return true;
}
