/*
 * Datagrams at both ends of a connection. Each is a byte of options, a size and its bytes. Most get a right checksum,
 * since no fuzzer would find one.
 */
#include <assert.h>
#include <stdlib.h>
#include <zlib.h>

#include "base/cursor.h"
#include "fuzz.h"
#include "rtfn_end.h"

enum {
	OPTION_RAW = 0x80,
	OPTION_KEYED = 0x40,
	OPTION_PATH = 0x20,
	MILLISECONDS = 0x1F
};

static void take(struct end *ends, const uint8_t *bytes, size_t size, struct rtfn_key *key, unsigned path,
		 int64_t now_ns)
{
	struct rtfn_frame frame;
	if (rtfn_frame_decode(bytes, size, key, &frame) != RTFN_ACCEPTED)
		return;
	uint8_t again[RTFN_MAX_FRAME_SIZE];
	assert(rtfn_frame_encode(&frame, key, again) == size && !memcmp(again, bytes, size));
	for (struct end *end = ends; end < ends + 3; end++) {
		bool was_latched = end->connection.channel.state == RTFN_LATCHED;
		if (rtfn_connection_receive(&end->connection, &frame, path, now_ns) != RTFN_ACCEPTED)
			continue;
		assert(!was_latched && frame.identity.layout == end->settings.identity.layout);
		if (frame.type == RTFN_DATA) {
			assert(frame.partner_session == 1 &&
			       (uint64_t)now_ns - frame.stamp_ns < (uint64_t)end->settings.timeout_ns);
			assert(frame.valid[0] & 1 ? !memcmp(end->data, frame.data, 8) : !end->mask[0]);
		}
		assert(rtfn_connection_encode(&end->connection, key, now_ns, again));
	}
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static struct rtfn_key *key;
	static struct end ends[3];
	if (!key)
		key = rtfn_key_create("0123456789abcdef", 16, NULL);
	end_start(&ends[0], RTFN_RECEIVE, RTFN_FS, 1, 0);
	end_start(&ends[1], RTFN_RECEIVE, RTFN_ST, 1, 0);
	end_start(&ends[2], RTFN_SEND, RTFN_FS, 1, 0);
	ends[1].settings.hold_ns = MS(20);
	int64_t now_ns = 0;
	for (struct reader input = reader_of(data, size); input.left;) {
		uint8_t options = read_u8(&input);
		struct reader part = read_part(&input, read_be16(&input));
		now_ns += MS(options & MILLISECONDS);
		for (size_t index = 0; index < COUNT_OF(ends); index++)
			end_tick(&ends[index], now_ns);
		if (!part.left)
			continue;
		uint8_t *bytes = memory_copy(part.at, part.left);
		if (!(options & OPTION_RAW) && part.left > RTFN_TAG_SIZE + RTFN_CHECKSUM_SIZE) {
			size_t checked = part.left - RTFN_CHECKSUM_SIZE;
			struct writer checksum = writer_of(bytes + checked, RTFN_CHECKSUM_SIZE);
			if (options & OPTION_KEYED)
				rtfn_key_sign(key, bytes, checked - RTFN_TAG_SIZE, bytes + checked - RTFN_TAG_SIZE);
			write_be32(&checksum, (uint32_t)crc32_z(0, bytes, checked));
		}
		take(ends, bytes, part.left, options & OPTION_KEYED ? key : NULL, !!(options & OPTION_PATH), now_ns);
		free(bytes);
	}
	return 0;
}
