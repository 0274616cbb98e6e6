/* The server's stated limits. docs/reference/opcua.md lists them. */
#pragma once

enum {
	UA_MIN_CHUNK = 8192,
	UA_MAX_CHUNK = 65535,
	UA_MAX_MESSAGE = 4 << 20,
	UA_MAX_SESSIONLESS_MESSAGE = 64 << 10, /* on a channel without an activated session */
	UA_MAX_BUFFERED = 64 << 20,            /* in all channels with a certificate, and in all others */
	UA_MAX_CHUNK_COUNT = 1024,
	UA_MAX_VALUE = 2 << 20, /* bytes of one encoded value */
	UA_MAX_NESTING = 16,
	UA_MAX_RANK = 8,
	UA_MAX_PATH = 4096, /* bytes of a string node ID, or of a URL */

	UA_SPARE_CONNECTIONS = 32, /* beyond one for each session */
	UA_MAX_JOBS = 4,           /* requests of one channel that wait for the tasks or for a password check */
	UA_MAX_OPERATIONS = 10000, /* in one request */
	UA_MAX_REFERENCES = 1000,  /* of one node in one response */
	UA_MAX_CONTINUATIONS = 64, /* these four in each session */
	UA_MAX_SUBSCRIPTIONS = 64,
	UA_MAX_PUBLISH_REQUESTS = 128,
	UA_MAX_UNACKNOWLEDGED = 256,
	UA_MAX_QUEUE = 1000,
	UA_MAX_TRUSTED = 256,
	UA_MAX_REJECTED = 32,
	UA_MAX_HELD_BYTES = 64 << 20, /* in samples and unacknowledged messages; see struct ua_quota */

	UA_MIN_INTERVAL_MS = 10,
	UA_MAX_INTERVAL_MS = 3600000,
};

/* Not a number gives `low`. */
static inline double ua_clamp(double value, double low, double high)
{
	return value > high ? high : value >= low ? value : low;
}
