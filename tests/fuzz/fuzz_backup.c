/* The backup reader. The checksum is mended first, as no mutation would find a matching one. */
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/file.h"
#include "fuzz.h"
#include "runtime/backup/contents.h"
#include "runtime/backup/manifest.h"

/* Whatever is accepted lies within the file, and has a name that stays in its folder. */
static bool check_entry(void *size, const struct archive_entry *entry, struct error *error)
{
	struct arena arena = { 0 };
	const char *path = arena_format(&arena, "/%s/", entry->name);
	if (entry->offset + entry->size > *(size_t *)size || strstr(path, "//") || strstr(path, "/./") ||
	    strstr(path, "/../") || !state_rule_of(entry->name) ||
	    !archive_entry_read(entry, arena_allocate(&arena, entry->size + 1, 1), error))
		abort();
	arena_release(&arena);
	return true;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	uint8_t *bytes = memory_copy(data, size);
	if (size >= SHA256_SIZE)
		sha256(bytes, size - SHA256_SIZE, bytes + size - SHA256_SIZE);
	int descriptor = memfd_create("backup", MFD_CLOEXEC);
	if (descriptor < 0 || !file_write_all(descriptor, bytes, size))
		abort();
	struct error error;
	json_t *manifest = manifest_read(descriptor, &error);
	if (!archive_read(descriptor, check_entry, &size, &error) && manifest)
		abort();
	json_decref(manifest);
	close(descriptor);
	free(bytes);
	return 0;
}
