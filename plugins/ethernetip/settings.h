/* The settings of the EtherNet/IP adapter, and what describe() derives from them. */
#pragma once

#include "common/tcp_server.h"

enum {
	ENCAPSULATION_PORT = 44818,
	IO_PORT = 2222,
	MAX_RECEIVE_SIZE = 504,
	MAX_SEND_SIZE = 508,
	STATUS_WORD_SIZE = 2,
	DEVICE_TYPE_ADAPTER = 12,
	MIN_RPI_US = 1000,
	MAX_RPI_US = 10000000,
};

/* Named as the scanner sees them. The last two carry no data: they stand for a heartbeat. */
enum point {
	POINT_OUTPUT,
	POINT_INPUT,
	POINT_CONFIGURATION,
	POINT_INPUT_ONLY,
	POINT_LISTEN_ONLY,
	POINT_COUNT
};

struct instance_settings {
	int64_t numbers[POINT_COUNT];
};

struct identity {
	int64_t vendor_id, product_code, major_revision, minor_revision, serial_number;
	const char *vendor_name, *product_name;
};

struct module_shape {
	uint32_t element_bits, count;
	bool is_array;
};

struct assembly_settings {
	struct pss4k_list modules; /* of int, for module_shape() */
	uint32_t size, area;       /* bytes of the modules; there is no area if that is 0 */
};

struct adapter_settings {
	struct pss4k_endpoint listen;
	struct assembly_settings receive, send;
	bool status_word;
	int64_t io_port, ttl, write_timeout_ns;
	const char *multicast;
	uint32_t multicast_group; /* 0 to derive it from the interface's address */
	struct instance_settings *instances;
	struct identity *identity;
	struct tcp_server_settings tcp;
};

extern const struct pss4k_setting adapter_setting_table[];

void adapter_describe(void *values, struct pss4k_layout *layout);

struct module_shape module_shape(const struct assembly_settings *assembly, size_t slot);

/* POINT_COUNT if no assembly has this instance number. */
enum point point_of(const struct adapter_settings *settings, uint32_t instance);
/* The bytes of its data, with the status word. */
uint32_t point_size(const struct adapter_settings *settings, enum point point);
