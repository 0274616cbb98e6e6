/* The settings of the Modbus section, and what describe() derives from them. */
#pragma once

#include "common/modbus/listener.h"

enum {
	LAST_SERIAL_UNIT = 247
};

struct line_settings {
	struct serial_settings line;
	int framing;
};

/* A run of addresses in one table, and the area that holds them. */
struct window {
	const char *given_start; /* NULL for 0 */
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
	int transport, framing;
	struct line_settings *serial;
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
	struct modbus_address first;
};

/* Mapped values that start in it have its cycle. */
struct cycle_range {
	const char *start;
	int64_t length, cycle_ns;
	struct modbus_address first;
	uint32_t poll;
	bool is_used;
};

/* Addresses that always travel in one telegram. */
struct piece {
	enum table table;
	struct range range;
	uint32_t bit_offset; /* in the area */
	bool joins;          /* it fits into the telegram of the piece before it */
};

struct poll_area {
	uint32_t area, size; /* a size of 0 if there is none */
	const struct piece *pieces;
	uint32_t count;
};

/* What a client writes and reads in one of its cycles. */
struct poll {
	int64_t cycle_ns;
	struct poll_area send, receive;
	const struct function *combined; /* that does both in one telegram, or NULL */
};

/* Ways in which a device's replies may break the standard; in the order of the setting's choices. */
enum {
	TOLERATE_UNIT = 1 << 0,
	TOLERATE_TRANSACTION = 1 << 1,
	TOLERATE_LENGTH = 1 << 2,
	TOLERATE_TRAILING_BYTES = 1 << 3,
	TOLERATE_CONFIRMATION = 1 << 4,
};

struct client_settings {
	const char *name;
	struct pss4k_endpoint remote;
	int transport, framing;
	struct line_settings *serial;
	int64_t unit, retries, telegram_length, max_gap;
	int64_t cycle_ns, timeout_ns, backoff_ns, turn_ns, pause_ns, connect_delay_ns, refresh_ns;
	struct transfer *send, *receive;
	struct pss4k_list ranges;   /* of struct cycle_range * */
	struct pss4k_list tolerate; /* of int */
	bool pipelined, combined, single_writes, long_frames, on_change, broadcast, keep_last;

	const char *location; /* "Client.NAME" */
	unsigned tolerated;
	bool has_backoff, is_disable_mapped;
	struct poll *polls;
	uint32_t poll_count;
	uint32_t status_area, control_area;
};

/* Its requests follow from its mappings. */
static inline bool client_is_derived(const struct client_settings *client)
{
	return !client->send && !client->receive;
}

/* It may send nothing for as long as its outputs stay the same. */
static inline bool client_may_be_idle(const struct client_settings *client)
{
	bool reads = false;
	for (uint32_t i = 0; i < client->poll_count; i++)
		reads |= client->polls[i].receive.count > 0;
	return client->on_change && !reads;
}

static inline bool replies_are_numbered(enum framing framing, unsigned tolerated)
{
	return framing == FRAMING_MBAP && !(tolerated & ~(unsigned)(TOLERATE_UNIT | TOLERATE_CONFIRMATION));
}

/* For the result of reply_decode(). */
static inline uint8_t error_unless_tolerated(uint8_t error, unsigned tolerated)
{
	return error == CLIENT_ERROR_WRONG_ECHO && tolerated & TOLERATE_CONFIRMATION ? CLIENT_ERROR_NONE : error;
}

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

extern const struct pss4k_setting server_setting_table[], client_setting_table[], line_setting_table[];

/* `outer_framing` is the setting beside `serial`, which the line takes unless it has its own. */
void line_describe(struct line_settings *line, const int *outer_framing, struct pss4k_layout *layout);

void server_describe(struct server_settings *server, struct pss4k_layout *layout);
void clients_describe(const struct pss4k_list *clients, struct pss4k_layout *layout);

bool clients_share_connection(const struct client_settings *one, const struct client_settings *other);
