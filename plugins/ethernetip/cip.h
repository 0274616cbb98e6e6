/* The codec of CIP's explicit messages: paths, requests, replies, and the connection manager's parameters. */
#pragma once

#include "base/cursor.h"

enum cip_class {
	CLASS_IDENTITY = 0x01,
	CLASS_ROUTER = 0x02,
	CLASS_ASSEMBLY = 0x04,
	CLASS_CONNECTION_MANAGER = 0x06,
	CLASS_TCP_IP = 0xF5,
	CLASS_LINK = 0xF6,
};

enum cip_service {
	SERVICE_GET_ALL = 0x01,
	SERVICE_RESET = 0x05,
	SERVICE_MULTIPLE = 0x0A,
	SERVICE_GET_SINGLE = 0x0E,
	SERVICE_SET_SINGLE = 0x10,
	SERVICE_FORWARD_CLOSE = 0x4E,
	SERVICE_UNCONNECTED_SEND = 0x52,
	SERVICE_FORWARD_OPEN = 0x54,
	SERVICE_LARGE_FORWARD_OPEN = 0x5B,
};

enum cip_general {
	CIP_SUCCESS = 0x00,
	CIP_CONNECTION_FAILURE = 0x01,
	CIP_PATH_SEGMENT_ERROR = 0x04,
	CIP_PATH_UNKNOWN = 0x05,
	CIP_SERVICE_NOT_SUPPORTED = 0x08,
	CIP_INVALID_VALUE = 0x09,
	CIP_OBJECT_STATE_CONFLICT = 0x0C,
	CIP_NOT_SETTABLE = 0x0E,
	CIP_PRIVILEGE_VIOLATION = 0x0F,
	CIP_REPLY_TOO_LARGE = 0x11,
	CIP_NOT_ENOUGH_DATA = 0x13,
	CIP_ATTRIBUTE_NOT_SUPPORTED = 0x14,
	CIP_TOO_MUCH_DATA = 0x15,
	CIP_EMBEDDED_ERROR = 0x1E,
	CIP_INVALID_PARAMETER = 0x20,
	CIP_KEY_FAILURE = 0x25,
};

/* The extended status of CIP_CONNECTION_FAILURE. */
enum cip_refusal {
	REFUSAL_DUPLICATE = 0x0100,
	REFUSAL_OWNERSHIP = 0x0106,
	REFUSAL_NOT_FOUND = 0x0107,
	REFUSAL_PARAMETER = 0x0108,
	REFUSAL_SIZE = 0x0109,
	REFUSAL_RPI = 0x0111,
	REFUSAL_OUT_OF_CONNECTIONS = 0x0113,
	REFUSAL_VENDOR_OR_PRODUCT = 0x0114,
	REFUSAL_DEVICE_TYPE = 0x0115,
	REFUSAL_REVISION = 0x0116,
	REFUSAL_APPLICATION_PATH = 0x0117,
	REFUSAL_NOTHING_TO_LISTEN_TO = 0x0119,
	REFUSAL_INHIBIT_TIME = 0x011B,
	REFUSAL_TRANSPORT_CLASS = 0x011C,
	REFUSAL_TRIGGER = 0x011D,
	REFUSAL_DIRECTION = 0x011E,
	REFUSAL_OUTPUT_TYPE = 0x0123,
	REFUSAL_INPUT_TYPE = 0x0124,
	REFUSAL_REDUNDANT_OWNER = 0x0125,
	REFUSAL_CONFIGURATION_SIZE = 0x0126,
	REFUSAL_OUTPUT_SIZE = 0x0127,
	REFUSAL_INPUT_SIZE = 0x0128,
	REFUSAL_CONFIGURATION_PATH = 0x0129,
	REFUSAL_OUTPUT_PATH = 0x012A,
	REFUSAL_INPUT_PATH = 0x012B,
	REFUSAL_NULL_OPEN = 0x0132,
	REFUSAL_MULTICAST_TRIGGER = 0x0138,
	REFUSAL_PORT = 0x0311,
	REFUSAL_SEGMENT = 0x0315,
	REFUSAL_MULTICAST_RPI = 0x0801,
};

struct cip_status {
	uint8_t general;
	uint8_t word_count;
	uint16_t words[2];
};

#define CIP_STATUS(code) ((struct cip_status){ (code) })
#define CIP_REFUSAL(refusal) ((struct cip_status){ CIP_CONNECTION_FAILURE, 1, { (refusal) } })

/* Zero matches anything. */
struct electronic_key {
	uint16_t vendor, device_type, product_code;
	uint8_t major, minor;
	bool compatible; /* a later minor revision will do */
};

enum {
	PATH_MAX_INSTANCES = 3
};

struct cip_path {
	uint32_t class, attribute;
	uint32_t instances[PATH_MAX_INSTANCES]; /* and connection points */
	unsigned instance_count;
	bool has_attribute;
	bool is_routed; /* by a port other than slot 0 of the backplane, which many tools add for any device */
	struct electronic_key key;
	bool has_inhibit;
	uint32_t inhibit_us;
	size_t data_size;
};

bool cip_path_decode(struct reader bytes, struct cip_path *path);

struct cip_request {
	uint8_t service;
	struct cip_path path;
	struct reader data;
};

/* False if its path is malformed. The service is set even then. */
bool cip_request_decode(struct reader bytes, struct cip_request *request);
void cip_reply_encode(uint8_t service, struct cip_status status, struct reader data, struct writer *writer);

/* Success if the reader had just enough. */
struct cip_status cip_status_of(const struct reader *data);

/* What identifies a connection. */
struct triad {
	uint16_t serial, vendor;
	uint32_t originator;
};

struct triad triad_read(struct reader *reader);
void triad_write(struct writer *writer, struct triad triad);

enum flow_type {
	FLOW_NULL,
	FLOW_MULTICAST,
	FLOW_POINT_TO_POINT
};

enum trigger {
	TRIGGER_CYCLIC,
	TRIGGER_CHANGE_OF_STATE,
	TRIGGER_APPLICATION
};

/* One direction of a connection. */
struct flow {
	uint32_t id, rpi_us;
	uint16_t size;
	uint8_t type;
	bool redundant_owner;
};

struct forward_open {
	struct triad triad;
	struct flow output, input; /* from the originator, and to it */
	uint8_t timeout_multiplier, transport_class, trigger;
	bool is_server;
	struct reader path;
};

struct cip_status forward_open_decode(struct reader data, bool is_large, struct forward_open *open);
