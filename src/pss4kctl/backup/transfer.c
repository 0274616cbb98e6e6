#include "pss4kctl/backup/transfer.h"

#include <errno.h>
#include <inttypes.h>
#include <openssl/evp.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/file.h"
#include "base/log.h"
#include "pss4kctl/online/output.h"
#include "runtime/backup/archive.h"

enum {
	/* A device takes this much even on a connection that has not signed in yet. */
	SENT_PART_SIZE = 192 << 10,
	MOST_BYTES_IN_MEMORY = 1 << 30
};

/* Returns the part's size; 0 after a failure. */
static size_t take_part(const char *data, uint64_t most, int descriptor, struct text *bytes)
{
	size_t length = strlen(data);
	uint8_t *part = memory_allocate(length + 1, 1);
	int size = length < 4 || length > INT32_MAX ? 0 : EVP_DecodeBlock(part, (const uint8_t *)data, (int)length);
	if (size > 0)
		size -= (data[length - 1] == '=') + (data[length - 2] == '=');
	if (size <= 0 || (uint64_t)size > most) {
		log_message(LOG_LEVEL_ERROR, "the device has sent a malformed part of a file");
		size = 0;
	} else if (bytes) {
		text_append_bytes(bytes, part, (size_t)size);
	} else if (!file_write_all(descriptor, part, (size_t)size)) {
		log_message(LOG_LEVEL_ERROR, "cannot write the backup: %s", strerror(errno));
		size = 0;
	}
	free(part);
	return (size_t)size;
}

enum exit_code transfer_receive(struct client *client, const json_t *begun, int descriptor, struct text *bytes)
{
	uint64_t size = (uint64_t)json_field_number(begun, "size");
	if (size > (bytes ? MOST_BYTES_IN_MEMORY : ARCHIVE_MAX_SIZE)) {
		log_message(LOG_LEVEL_ERROR, "the device announces a file that is too large");
		return EXIT_REFUSED;
	}
	for (uint64_t offset = 0; offset < size;) {
		json_t *part = NULL;
		enum exit_code code =
			client_call(client, "transfer",
				    json_pack("{sI sI}", "transfer", (json_int_t)json_field_number(begun, "transfer"),
					      "offset", (json_int_t)offset),
				    &part);
		if (code != EXIT_DONE)
			return code;
		size_t taken = take_part(json_field_text(part, "data"), size - offset, descriptor, bytes);
		json_decref(part);
		if (!taken)
			return EXIT_REFUSED;
		offset += taken;
	}
	return EXIT_DONE;
}

enum exit_code transfer_fetch(struct client *client, const char *command, struct text *bytes)
{
	json_t *begun = NULL;
	enum exit_code code = client_call(client, command, NULL, &begun);
	if (code == EXIT_DONE)
		code = transfer_receive(client, begun, -1, bytes);
	json_decref(begun);
	return code;
}

enum exit_code transfer_send(struct client *client, int descriptor, uint64_t size, int64_t *transfer)
{
	char *part = memory_allocate(SENT_PART_SIZE, 1), route[96];
	enum exit_code code = EXIT_DONE;
	*transfer = 0;
	for (uint64_t offset = 0; offset < size && code == EXIT_DONE; offset += SENT_PART_SIZE) {
		size_t length = MIN(SENT_PART_SIZE, size - offset);
		json_t *answer = NULL;
		snprintf(route, sizeof(route), "restore_part?transfer=%" PRId64 "&size=%" PRIu64, *transfer, size);
		if (file_read_at(descriptor, part, length, offset)) {
			code = client_post(client, route, part, length, &answer);
		} else {
			log_message(LOG_LEVEL_ERROR, "cannot read the backup: %s", strerror(errno));
			code = EXIT_REFUSED;
		}
		*transfer = json_field_number(answer, "transfer");
		json_decref(answer);
	}
	free(part);
	return code;
}
