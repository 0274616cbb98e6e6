#include "runtime/backup/manifest.h"

#include <stdlib.h>
#include <string.h>

enum {
	MOST_BYTES = 1 << 20
};

const char *manifest_text(const json_t *manifest, const char *key)
{
	return json_string_value(json_object_get(manifest, key)) ?: "";
}

static bool take_manifest(void *context, const struct archive_entry *entry, struct error *error)
{
	json_t **manifest = context;
	if (strcmp(entry->name, MANIFEST_NAME) != 0)
		return true;
	if (*manifest || entry->size > MOST_BYTES)
		return error_set(error, "the backup is invalid: " MANIFEST_NAME " is repeated or too large");
	char *bytes = memory_allocate(entry->size + 1, 1);
	bool is_read = archive_entry_read(entry, bytes, error);
	*manifest = is_read ? json_loadb(bytes, entry->size, 0, NULL) : NULL;
	free(bytes);
	return is_read && (*manifest || error_set(error, "the backup is invalid: " MANIFEST_NAME " is no JSON"));
}

static bool check_release(const json_t *manifest, struct error *error)
{
	const char *release = manifest_text(manifest, "version");
	if (!*release)
		return error_set(error, "the backup is invalid: it does not say which release made it");
	return strverscmp(release, PSS4K_VERSION) <= 0 ||
	       error_set(error, "the backup was made by pss4k %.40s, which is newer than this %s; upgrade first",
			 release, PSS4K_VERSION);
}

json_t *manifest_read(int descriptor, struct error *error)
{
	json_t *manifest = NULL;
	if (archive_read(descriptor, take_manifest, &manifest, error) && check_release(manifest, error))
		return manifest;
	json_decref(manifest);
	return NULL;
}

bool manifest_write(struct archive_writer *writer, const json_t *manifest, struct error *error)
{
	char *text = json_dumps(manifest, JSON_INDENT(2));
	bool done = text ? archive_add_bytes(writer, MANIFEST_NAME, text, strlen(text), error)
			 : error_set(error, "cannot write the backup: out of memory");
	free(text);
	return done;
}
