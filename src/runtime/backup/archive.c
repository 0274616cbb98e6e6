#include "runtime/backup/archive.h"

#include <string.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/cursor.h"
#include "base/file.h"
#include "image/format.h"

#define SIGNATURE "\x89P4B\r\n\x1a\n"

enum {
	FORMAT_VERSION = 1,
	SIGNATURE_SIZE = sizeof(SIGNATURE) - 1,
	LETTERS_SIZE = 4, /* the part of the signature that a transfer as text leaves alone */
	HEADER_SIZE = SIGNATURE_SIZE + 4,
	ENTRY_HEADER_SIZE = 2 + 8,
	BLOCK_SIZE = 64 << 10
};

bool archive_is_name(const char *name)
{
	if (strlen(name) > ARCHIVE_MAX_NAME)
		return false;
	for (unsigned depth = 0; depth < ARCHIVE_MAX_DEPTH; depth++) {
		size_t length = strcspn(name, "/");
		if (length <= 2 && strspn(name, ".") == length)
			return false;
		if (!name[length])
			return true;
		name += length + 1;
	}
	return false;
}

static bool put(struct archive_writer *writer, const void *bytes, size_t size, struct error *error)
{
	sha256_add(&writer->hash, bytes, size);
	writer->size += size;
	writer->is_broken = !file_write_all(writer->descriptor, bytes, size);
	return !writer->is_broken || error_set_errno(error, "cannot write the backup");
}

bool archive_begin(struct archive_writer *writer, int descriptor, struct error *error)
{
	uint8_t bytes[HEADER_SIZE];
	struct writer header = writer_of(bytes, sizeof(bytes));
	write_bytes(&header, SIGNATURE, SIGNATURE_SIZE);
	write_be32(&header, FORMAT_VERSION);
	*writer = (struct archive_writer){ descriptor };
	sha256_begin(&writer->hash);
	return put(writer, bytes, sizeof(bytes), error);
}

static bool put_entry_header(struct archive_writer *writer, const char *name, uint64_t size, struct error *error)
{
	uint8_t bytes[ENTRY_HEADER_SIZE + ARCHIVE_MAX_NAME];
	struct writer header = writer_of(bytes, sizeof(bytes));
	write_be16(&header, (uint16_t)strlen(name));
	write_be64(&header, size);
	write_bytes(&header, name, strlen(name));
	return put(writer, bytes, header.length, error);
}

static bool begin_entry(struct archive_writer *writer, const char *name, uint64_t size, struct error *error)
{
	if (!archive_is_name(name))
		return error_set(error, "a path in a backup has at most %d bytes and %d parts", ARCHIVE_MAX_NAME,
				 ARCHIVE_MAX_DEPTH);
	uint64_t total = writer->size + ENTRY_HEADER_SIZE + strlen(name) + size + ENTRY_HEADER_SIZE + SHA256_SIZE;
	writer->is_broken = ++writer->count > ARCHIVE_MAX_FILES || total > ARCHIVE_MAX_SIZE;
	if (writer->is_broken)
		return error_set(error, "with %s, the backup exceeds the limit of %d files and %d GiB", name,
				 ARCHIVE_MAX_FILES, (int)(ARCHIVE_MAX_SIZE >> 30));
	return put_entry_header(writer, name, size, error);
}

bool archive_add_bytes(struct archive_writer *writer, const char *name, const void *bytes, size_t size,
		       struct error *error)
{
	return begin_entry(writer, name, size, error) && put(writer, bytes, size, error);
}

static bool take_back(struct archive_writer *writer, const struct archive_writer *before, struct error *error)
{
	*writer = *before;
	writer->is_broken = ftruncate(writer->descriptor, (off_t)writer->size) ||
			    lseek(writer->descriptor, (off_t)writer->size, SEEK_SET) < 0;
	return writer->is_broken && error_set_errno(error, "cannot write the backup");
}

bool archive_add_file(struct archive_writer *writer, const char *name, int source, struct error *error)
{
	struct stat status;
	struct archive_writer before = *writer;
	if (fstat(source, &status))
		return error_set_errno(error, "cannot read it");
	if (!begin_entry(writer, name, (uint64_t)status.st_size, error))
		return false;
	for (off_t offset = 0; offset < status.st_size; offset += BLOCK_SIZE) {
		char block[BLOCK_SIZE];
		size_t size = (size_t)MIN(BLOCK_SIZE, status.st_size - offset);
		if (!file_read_at(source, block, size, (uint64_t)offset)) {
			error_set_errno(error, "cannot read it");
			return take_back(writer, &before, error);
		}
		if (!put(writer, block, size, error))
			return false;
	}
	return true;
}

bool archive_end(struct archive_writer *writer, struct error *error)
{
	uint8_t digest[SHA256_SIZE];
	if (!put_entry_header(writer, "", 0, error))
		return false;
	sha256_end(&writer->hash, digest);
	return put(writer, digest, sizeof(digest), error);
}

static bool get(int descriptor, void *bytes, size_t size, uint64_t offset, struct error *error)
{
	return file_read_at(descriptor, bytes, size, offset) || error_set_errno(error, "cannot read the backup");
}

static bool check_header(int descriptor, uint64_t size, struct error *error)
{
	uint8_t bytes[HEADER_SIZE] = { 0 };
	if (!get(descriptor, bytes, MIN(size, sizeof(bytes)), 0, error))
		return false;
	if (image_has_signature(bytes, sizeof(bytes)))
		return error_set(error, "this is not a pss4k backup but an image, which 'download' takes");
	if (memcmp(bytes, SIGNATURE, LETTERS_SIZE) != 0)
		return error_set(error, "this is not a pss4k backup%s", size ? "" : ": the file is empty");
	if (size < HEADER_SIZE + ENTRY_HEADER_SIZE + SHA256_SIZE)
		return error_set(error, "the backup is damaged: it is cut short");
	if (memcmp(bytes, SIGNATURE, SIGNATURE_SIZE) != 0)
		return error_set(error, "the backup is damaged: its signature has changed, as in a transfer as text");
	struct reader header = reader_of(bytes + SIGNATURE_SIZE, HEADER_SIZE - SIGNATURE_SIZE);
	uint32_t version = read_be32(&header);
	if (version != FORMAT_VERSION)
		return error_set(error, "the backup has format version %u, but this pss4k reads version %d; %s",
				 version, FORMAT_VERSION, version ? "it needs a newer pss4k" : "it is damaged");
	return size <= ARCHIVE_MAX_SIZE ||
	       error_set(error, "the backup is larger than the limit of %d GiB", (int)(ARCHIVE_MAX_SIZE >> 30));
}

/* `end` is where the checksum starts. */
static bool check_checksum(int descriptor, uint64_t end, struct error *error)
{
	static const uint8_t end_mark[ENTRY_HEADER_SIZE];
	uint8_t block[BLOCK_SIZE], digest[SHA256_SIZE];
	struct sha256_stream hash;
	sha256_begin(&hash);
	for (uint64_t offset = 0; offset < end; offset += BLOCK_SIZE) {
		if (!get(descriptor, block, MIN(BLOCK_SIZE, end - offset), offset, error))
			return false;
		sha256_add(&hash, block, MIN(BLOCK_SIZE, end - offset));
	}
	sha256_end(&hash, digest);
	if (!get(descriptor, block, ENTRY_HEADER_SIZE + SHA256_SIZE, end - ENTRY_HEADER_SIZE, error))
		return false;
	return memcmp(block + ENTRY_HEADER_SIZE, digest, SHA256_SIZE) == 0 ||
	       error_set(error, "the backup is damaged: %sits checksum does not match",
			 memcmp(block, end_mark, sizeof(end_mark)) != 0 ? "it is cut short or overwritten, and " : "");
}

static bool walk(int descriptor, uint64_t end, archive_visitor *visit, void *context, struct error *error)
{
	uint64_t offset = HEADER_SIZE;
	for (uint32_t count = 0; count <= ARCHIVE_MAX_FILES; count++) {
		uint8_t bytes[ENTRY_HEADER_SIZE];
		char name[ARCHIVE_MAX_NAME + 1];
		if (end - offset < sizeof(bytes))
			return error_set(error, "the backup is invalid: its end mark is missing");
		if (!get(descriptor, bytes, sizeof(bytes), offset, error))
			return false;
		struct reader header = reader_of(bytes, sizeof(bytes));
		size_t length = read_be16(&header);
		uint64_t size = read_be64(&header);
		offset += sizeof(bytes);
		if (!length && !size && offset == end)
			return true;
		if (length > ARCHIVE_MAX_NAME || length > end - offset || size > end - offset - length)
			return error_set(error, "the backup is invalid: a file runs past its end");
		if (!get(descriptor, name, length, offset, error))
			return false;
		name[length] = '\0';
		if (strlen(name) != length || !archive_is_name(name))
			return error_set(error, "the backup is invalid: '%.100s' is no path inside the state directory",
					 name);
		if (visit && !visit(context, &(struct archive_entry){ name, descriptor, offset + length, size }, error))
			return false;
		offset += length + size;
	}
	return error_set(error, "the backup has more than the limit of %d files", ARCHIVE_MAX_FILES);
}

bool archive_read(int descriptor, archive_visitor *visit, void *context, struct error *error)
{
	struct stat status;
	if (fstat(descriptor, &status))
		return error_set_errno(error, "cannot read the backup");
	if (!check_header(descriptor, (uint64_t)status.st_size, error))
		return false;
	uint64_t end = (uint64_t)status.st_size - SHA256_SIZE;
	return check_checksum(descriptor, end, error) && walk(descriptor, end, NULL, NULL, error) &&
	       walk(descriptor, end, visit, context, error);
}

bool archive_entry_read(const struct archive_entry *entry, void *bytes, struct error *error)
{
	return get(entry->descriptor, bytes, entry->size, entry->offset, error);
}

bool archive_entry_copy(const struct archive_entry *entry, int target, struct error *error)
{
	for (uint64_t done = 0; done < entry->size; done += BLOCK_SIZE) {
		char block[BLOCK_SIZE];
		size_t size = MIN(BLOCK_SIZE, entry->size - done);
		if (!get(entry->descriptor, block, size, entry->offset + done, error))
			return false;
		if (!file_write_all(target, block, size))
			return error_set_errno(error, "cannot write %s", entry->name);
	}
	return true;
}
