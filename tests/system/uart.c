/*
 * Preloaded into pss4kd: makes a pseudo-terminal act as a real port does. It has a base rate of 115200, lacks 6 data
 * bits, and notes what is asked of it in $UART.log. While $UART.stuck exists, it holds written bytes back until it is
 * closed, which takes 30 s unless a signal comes.
 */
#include <asm/termbits.h>
#include <dlfcn.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/serial.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#define EXPORTED __attribute__((visibility("default")))

enum {
	BASE_RATE = 115200,
	FALLBACK_RATE = 9600,
	CLOSING_WAIT_S = 30
};

static atomic_int port = -1, held;
static struct termios2 mode;

static const char *beside(char path[PATH_MAX], const char *suffix)
{
	snprintf(path, PATH_MAX, "%s%s", getenv("UART"), suffix);
	return path;
}

static int note(const char *format, unsigned first, unsigned second)
{
	char path[PATH_MAX];
	int log = open(beside(path, ".log"), O_WRONLY | O_APPEND | O_CREAT, 0600);
	dprintf(log, format, first, second);
	return close(log);
}

static void take_mode(int descriptor, const struct termios2 *wanted)
{
	port = descriptor;
	mode = *wanted;
	if ((mode.c_cflag & CSIZE) == CS6)
		mode.c_cflag |= CS8;
	if (mode.c_ospeed > BASE_RATE)
		mode.c_ospeed = FALLBACK_RATE;
	note("hangs up: %u\n", !!(mode.c_cflag & HUPCL), 0);
}

EXPORTED int ioctl(int fd, unsigned long request, ...)
{
	va_list arguments;
	va_start(arguments, request);
	void *argument = va_arg(arguments, void *);
	va_end(arguments);
	struct serial_rs485 *rs485 = argument;
	if (request == TCSETS2)
		take_mode(fd, argument);
	switch (fd == port ? request : 0) {
	case TCGETS2:
		*(struct termios2 *)argument = mode;
		return 0;
	case TIOCGSERIAL:
		*(struct serial_struct *)argument = (struct serial_struct){ PORT_16550A, .baud_base = BASE_RATE };
		return 0;
	case TIOCGRS485:
		*rs485 = (struct serial_rs485){ SER_RS485_RTS_AFTER_SEND | SER_RS485_TERMINATE_BUS, 7 };
		return 0;
	case TIOCSRS485:
		return note("rs485: %#x, delay %u\n", rs485->flags, rs485->delay_rts_before_send);
	case TIOCEXCL:
	case TIOCNXCL:
		return note("exclusive: %u\n", request == TIOCEXCL, 0);
	case TIOCOUTQ:
		*(int *)argument = held;
		return 0;
	default:
		return (int)syscall(SYS_ioctl, fd, request, argument);
	}
}

EXPORTED ssize_t write(int fd, const void *buf, size_t n)
{
	char path[PATH_MAX];
	if (fd != port || access(beside(path, ".stuck"), F_OK))
		return ((typeof(&write))dlsym(RTLD_NEXT, "write"))(fd, buf, n);
	held += (int)n;
	return (ssize_t)n;
}

EXPORTED int close(int fd)
{
	if (fd == port) {
		if (held)
			note("dropped %u bytes, interrupted: %u\n", held, sleep(CLOSING_WAIT_S) > 0);
		held = 0;
		port = -1;
	}
	return ((typeof(&close))dlsym(RTLD_NEXT, "close"))(fd);
}
