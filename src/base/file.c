#include "base/file.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/encoding.h"

static bool too_large(const char *path, size_t limit, struct error *error)
{
	if (limit % (1 << 20))
		return error_set(error, "%s is larger than the limit of %zu bytes", path, limit);
	return error_set(error, "%s is larger than the limit of %zu MiB", path, limit >> 20);
}

static bool read_all(int descriptor, const char *path, size_t limit, struct text *bytes, struct error *error)
{
	struct stat status;
	if (!fstat(descriptor, &status) && S_ISREG(status.st_mode) && (unsigned long long)status.st_size > limit)
		return too_large(path, limit, error);
	for (size_t total = 0;;) {
		char chunk[16384];
		ssize_t size = read(descriptor, chunk, sizeof(chunk));
		if (size < 0 && errno == EINTR)
			continue;
		if (size < 0)
			return error_set_errno(error, "cannot read %s", path);
		if (!size)
			return true;
		total += (size_t)size;
		if (total > limit)
			return too_large(path, limit, error);
		text_append_bytes(bytes, chunk, (size_t)size);
	}
}

bool file_read(const char *path, size_t limit, struct text *bytes, struct error *error)
{
	int descriptor = open(path, O_RDONLY | O_CLOEXEC);
	if (descriptor < 0)
		return error_set_errno(error, "cannot open %s", path);
	bool done = read_all(descriptor, path, limit, bytes, error);
	close(descriptor);
	return done;
}

bool file_read_text(const char *path, size_t limit, struct text *text, struct error *error)
{
	struct text bytes = { 0 };
	bool done = file_read(path, limit, &bytes, error) &&
		    (encoding_decode(bytes.bytes, bytes.length, text, error) || error_prefix(error, "%s", path));
	text_release(&bytes);
	return done;
}

bool file_read_line(const char *path, size_t limit, struct text *line, struct error *error)
{
	if (!file_read_text(path, limit, line, error))
		return false;
	const char *text = text_string(line);
	size_t length = strcspn(text, "\r\n");
	if (!length || text[length + strspn(text + length, "\r\n")])
		return error_set(error, "%s must hold one line", path);
	text_cut(line, length);
	return true;
}

bool file_write_all(int descriptor, const void *bytes, size_t size)
{
	for (size_t done = 0; done < size;) {
		ssize_t written = write(descriptor, (const char *)bytes + done, size - done);
		if (written < 0 && errno == EINTR)
			continue;
		if (written <= 0)
			return false;
		done += (size_t)written;
	}
	return true;
}

bool file_read_at(int descriptor, void *bytes, size_t size, uint64_t offset)
{
	for (size_t done = 0; done < size;) {
		ssize_t got = pread(descriptor, (char *)bytes + done, size - done, (off_t)(offset + done));
		if (got < 0 && errno == EINTR)
			continue;
		if (!got)
			errno = ENODATA;
		if (got <= 0)
			return false;
		done += (size_t)got;
	}
	return true;
}
