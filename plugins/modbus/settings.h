/* The settings of the Modbus section, and what describe() derives from them. */
#pragma once

#include "common/modbus/listener.h"

enum {
	LAST_SERIAL_UNIT = 247
};

/* A run of addresses in one table, and the area that holds them. */
struct window {
	int64_t start, length;
	uint32_t area;
};

enum {
	IDENTITY_OBJECT_COUNT = 7,
	IDENTITY_BASIC_COUNT = 3
};

struct identity_settings {
	const char *objects[IDENTITY_OBJECT_COUNT]; /* by object number; NULL if absent */
};

struct server_settings {
	struct pss4k_endpoint listen; /* its host is NULL without a network */
	int transport;
	struct serial_settings *serial;
	struct window *read[TABLE_COUNT], *write[TABLE_COUNT]; /* NULL where there is none */
	bool fixed_addresses, long_frames;
	struct pss4k_list units; /* of int64_t */
	int64_t write_timeout_ns;
	struct tcp_server_settings tcp;
	struct identity_settings *identity;
};

struct transfer {
	const char *start; /* "4x00005" */
	int64_t length;
	enum table table;
	uint32_t first, area;
};

struct client_settings {
	const char *name;
	struct pss4k_endpoint remote;
	int transport;
	struct serial_settings *serial;
	int64_t unit, retries, telegram_length;
	int64_t cycle_ns, timeout_ns, backoff_ns, turn_ns;
	struct transfer *send, *receive;
	bool pipelined, combined, single_writes, long_frames;
	const char *location; /* "Client.NAME" */
	uint32_t status_area, control_area;
};

/* A client's status area is little-endian, with room for any integer type at each address. */
enum {
	STATUS_STATE_OFFSET = 0,
	STATUS_ERROR_OFFSET = 8,
	STATUS_SIZE = 16
};

struct modbus_settings {
	struct server_settings *server; /* NULL after describe() if there is none */
	struct pss4k_endpoint fixed;
	struct pss4k_list clients;
};

extern const struct pss4k_setting server_setting_table[], client_setting_table[];

void server_describe(struct server_settings *server, struct pss4k_layout *layout);
void clients_describe(const struct pss4k_list *clients, struct pss4k_layout *layout);

bool clients_share_connection(const struct client_settings *one, const struct client_settings *other);

/* Adds the area, named `area->name`, and the addresses of `length` elements from `start`. Returns its number. */
uint32_t window_describe(struct pss4k_layout *layout, struct pss4k_area area, enum table table, uint32_t start,
			 uint32_t length);
