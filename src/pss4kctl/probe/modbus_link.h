/* A connection to Modbus devices, on libmodbus's client. Its calls block. */
#pragma once

#include <modbus.h>

#include "base/modbus_address.h"
#include "pss4kctl/command.h"

struct modbus_link {
	const char *target;
	int64_t timeout_ns;
	modbus_t *context;
	bool is_serial, is_rtu;
	int lock; /* keeps the daemon off a serial port; else -1 */
	int64_t baud, stop_bits;
	unsigned parity;
};

/* Takes `target` and the default `timeout_ns` from the struct, and the rest from the options. Logs its errors. */
enum exit_code modbus_link_open(struct modbus_link *link, const struct invocation *invocation);
void modbus_link_close(struct modbus_link *link);

/* Each returns 0 or an errno, which may be one of libmodbus. A bit is a value of 0 or 1. */
int modbus_link_read(struct modbus_link *link, int unit, struct modbus_address first, uint32_t count, uint16_t *values);
int modbus_link_write(struct modbus_link *link, int unit, struct modbus_address first, uint32_t count,
		      const uint16_t *values, bool as_multiple);

/* The exception code in such an errno, or 0. */
int modbus_link_exception(int failure);
/* Whether it says that no device has answered, be it through a gateway. */
bool modbus_link_is_silence(int failure);
const char *modbus_link_explain(int failure);

static inline bool modbus_table_has_bits(unsigned table)
{
	return MODBUS_TABLE_DIGITS[table] < '3';
}
