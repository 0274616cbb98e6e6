#include "pss4kctl/probe/modbus_link.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/param.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/endpoint.h"
#include "base/log.h"

/* Longer than the 3.5 characters between two frames at 2400 baud, and enough for most slow meters. */
#define LINE_PAUSE_NS MS(20)

/* For any other, libmodbus takes 9600 without a word. */
static const int64_t baud_rates[] = { 110,   300,    600,    1200,   2400,   4800,   9600,   19200,  38400,
				      57600, 115200, 230400, 460800, 500000, 576000, 921600, 1000000 };

static bool read_line_options(struct modbus_link *link, const struct invocation *invocation)
{
	static const char *const parities[] = { "even", "none", "odd", NULL };
	link->baud = 19200;
	link->stop_bits = 1;
	if (!invocation_count(invocation, "baud", &link->baud) ||
	    !invocation_count(invocation, "stop-bits", &link->stop_bits) ||
	    !invocation_choice(invocation, "parity", parities, &link->parity))
		return false;
	bool is_standard = false;
	for (size_t index = 0; index < COUNT_OF(baud_rates); index++)
		is_standard |= baud_rates[index] == link->baud;
	if (!is_standard)
		return !invocation_usage_error(invocation, "--baud takes a standard rate, such as 9600 or 115200");
	return link->stop_bits == 1 || link->stop_bits == 2 ||
	       !invocation_usage_error(invocation, "--stop-bits takes 1 or 2");
}

static bool read_options(struct modbus_link *link, const struct invocation *invocation)
{
	static const char *const framings[] = { "mbap", "rtu", NULL }, *const line_only[] = { "baud", "parity",
											      "stop-bits" };
	unsigned framing = link->is_serial = strchr(link->target, '/');
	if (!invocation_choice(invocation, "framing", framings, &framing) ||
	    !invocation_duration(invocation, "timeout", MS(1), SECONDS(60), &link->timeout_ns))
		return false;
	link->is_rtu = framing;
	if (link->is_serial && !link->is_rtu)
		return !invocation_usage_error(invocation, "a serial line has RTU frames");
	for (size_t index = 0; !link->is_serial && index < COUNT_OF(line_only); index++)
		if (invocation_option(invocation, line_only[index]))
			return !invocation_usage_error(invocation, "--%s is for a serial port, such as /dev/ttyUSB0",
						       line_only[index]);
	return read_line_options(link, invocation);
}

static void set_timeout(modbus_t *context, int64_t timeout_ns)
{
	modbus_set_response_timeout(context, (uint32_t)(timeout_ns / SECONDS(1)),
				    (uint32_t)(timeout_ns % SECONDS(1) / US(1)));
}

static bool open_line(struct modbus_link *link, struct error *error)
{
	link->lock = open(link->target, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
	if (link->lock < 0 && errno != EBUSY)
		return error_set_errno(error, "cannot open %s", link->target);
	if (link->lock < 0 || flock(link->lock, LOCK_EX | LOCK_NB))
		return error_set(error, "%s is in use by another program, such as pss4kd", link->target);
	link->context = modbus_new_rtu(link->target, (int)link->baud, "ENO"[link->parity], 8, (int)link -> stop_bits);
	return (link->context && !modbus_connect(link->context)) ||
	       error_set_errno(error, "cannot set up %s as a serial port", link->target);
}

/* RTU over TCP is libmodbus's RTU client on the socket that its TCP client has connected. */
static bool open_network(struct modbus_link *link, struct error *error)
{
	struct endpoint endpoint;
	char port[8];
	if (!endpoint_parse(link->target, MODBUS_TCP_DEFAULT_PORT, &endpoint, error))
		return false;
	snprintf(port, sizeof(port), "%u", endpoint.port);
	link->context = modbus_new_tcp_pi(endpoint.host, port);
	if (link->context)
		set_timeout(link->context, MAX(link->timeout_ns, SECONDS(3)));
	if (!link->context || modbus_connect(link->context))
		return error_set(error, "cannot connect to %s:%s: %s", endpoint.host, port,
				 errno == EINPROGRESS ? "no connection in time" : strerror(errno));
	modbus_t *framed = link->is_rtu ? modbus_new_rtu(link->target, 19200, 'N', 8, 1) : NULL;
	if (framed) {
		modbus_set_socket(framed, modbus_get_socket(link->context));
		modbus_free(link->context);
		link->context = framed;
	}
	return true;
}

void modbus_link_close(struct modbus_link *link)
{
	modbus_close(link->context);
	modbus_free(link->context);
	link->context = NULL;
	if (link->lock >= 0)
		close(link->lock);
	link->lock = -1;
}

static bool connect_link(struct modbus_link *link, struct error *error)
{
	bool is_open = (link->is_serial ? open_line : open_network)(link, error);
	if (is_open)
		set_timeout(link->context, link->timeout_ns);
	else
		modbus_link_close(link);
	return is_open;
}

enum exit_code modbus_link_open(struct modbus_link *link, const struct invocation *invocation)
{
	struct error error;
	link->lock = -1;
	if (!read_options(link, invocation))
		return EXIT_USAGE;
	signal(SIGPIPE, SIG_IGN);
	if (connect_link(link, &error))
		return EXIT_DONE;
	log_message(LOG_LEVEL_ERROR, "%s", error.message);
	return EXIT_UNREACHABLE;
}

/* Drops late replies, and connects again where a gateway has closed the connection. */
static int prepare(struct modbus_link *link, int unit)
{
	if (link->is_rtu)
		nanosleep(&(struct timespec){ 0, LINE_PAUSE_NS }, NULL);
	if (link->is_serial) {
		modbus_flush(link->context);
	} else {
		char late[4096];
		ssize_t size =
			link->context ? recv(modbus_get_socket(link->context), late, sizeof(late), MSG_DONTWAIT) : 0;
		if (!size || (size < 0 && errno != EAGAIN)) {
			modbus_link_close(link);
			if (!connect_link(link, NULL))
				return ECONNREFUSED;
		}
	}
	return modbus_set_slave(link->context, unit) ? EINVAL : 0;
}

static int read_once(struct modbus_link *link, struct modbus_address first, int count, uint16_t *values)
{
	char table = MODBUS_TABLE_DIGITS[first.table];
	int start = (int)first.number;
	if (!modbus_table_has_bits(first.table))
		return (table == '4' ? modbus_read_registers : modbus_read_input_registers)(link->context, start, count,
											    values) < 0
			       ? errno
			       : 0;
	uint8_t bits[MODBUS_MAX_READ_BITS];
	if ((table == '0' ? modbus_read_bits : modbus_read_input_bits)(link->context, start, count, bits) < 0)
		return errno;
	for (int index = 0; index < count; index++)
		values[index] = bits[index];
	return 0;
}

int modbus_link_read(struct modbus_link *link, int unit, struct modbus_address first, uint32_t count, uint16_t *values)
{
	uint32_t limit = modbus_table_has_bits(first.table) ? MODBUS_MAX_READ_BITS : MODBUS_MAX_READ_REGISTERS;
	int failure = 0;
	for (uint32_t done = 0; done < count && !failure; done += limit) {
		struct modbus_address part = { first.table, first.number + done };
		failure = prepare(link, unit);
		failure = failure ? failure : read_once(link, part, (int)MIN(limit, count - done), values + done);
	}
	return failure;
}

static int write_once(modbus_t *context, struct modbus_address first, int count, const uint16_t *values, bool is_single)
{
	int start = (int)first.number;
	if (!modbus_table_has_bits(first.table))
		return is_single ? modbus_write_register(context, start, values[0])
				 : modbus_write_registers(context, start, count, values);
	uint8_t bits[MODBUS_MAX_WRITE_BITS];
	for (int index = 0; index < count && index < MODBUS_MAX_WRITE_BITS; index++)
		bits[index] = (uint8_t)values[index];
	return is_single ? modbus_write_bit(context, start, values[0]) : modbus_write_bits(context, start, count, bits);
}

int modbus_link_write(struct modbus_link *link, int unit, struct modbus_address first, uint32_t count,
		      const uint16_t *values, bool as_multiple)
{
	int failure = prepare(link, unit);
	if (!failure && write_once(link->context, first, (int)count, values, count == 1 && !as_multiple) < 0)
		failure = errno;
	return link->is_rtu && unit == MODBUS_BROADCAST_ADDRESS && failure == ETIMEDOUT ? 0 : failure;
}

int modbus_link_exception(int failure)
{
	return failure > MODBUS_ENOBASE && failure <= EMBXGTAR ? failure - MODBUS_ENOBASE : 0;
}

bool modbus_link_is_silence(int failure)
{
	return failure == ETIMEDOUT || failure == ECONNRESET || failure == EMBXGPATH || failure == EMBXGTAR;
}

const char *modbus_link_explain(int failure)
{
	return failure == ETIMEDOUT ? "no reply in time" : modbus_strerror(failure);
}
