#include "runtime/device/parts/identity.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <sys/random.h>
#include <sys/stat.h>

#include "base/clock.h"
#include "base/durable.h"
#include "base/file.h"
#include "base/names.h"

bool identity_is_name(const char *text)
{
	size_t length = 0;
	while (isalnum((unsigned char)text[length]) || text[length] == '_' || text[length] == '-')
		length++;
	return !text[length] && length <= IDENTITY_MAX_NAME_LENGTH && (isalpha((unsigned char)*text) || *text == '_');
}

static bool is_serial(const char *text)
{
	return strlen(text) == IDENTITY_SERIAL_DIGITS && strspn(text, "0123456789") == IDENTITY_SERIAL_DIGITS;
}

static void load_word(const char *path, bool (*is_good)(const char *text), char *word, size_t size)
{
	struct text text = { 0 };
	struct error error;
	if (store_has(path) && file_read_text(path, 1024, &text, &error))
		text_cut(&text, strcspn(text_string(&text), "\r\n"));
	if (is_good(text_string(&text)))
		snprintf(word, size, "%s", text_string(&text));
	else if (store_has(path))
		log_message(LOG_LEVEL_WARNING, "%s is unreadable or damaged, and is ignored", path);
	text_release(&text);
}

static bool store_word(const char *path, const char *word, struct error *error)
{
	char line[IDENTITY_MAX_NAME_LENGTH + 2];
	return durable_replace(path, line, (size_t)snprintf(line, sizeof(line), "%s\n", word), error);
}

/* What is left of a name is a name too, and would keep the stored project from running. */
static bool is_cut_short(const struct store *store, const char *name)
{
	struct stat status;
	if (!*name || stat(store->name, &status) || (size_t)status.st_size != strlen(name))
		return false;
	struct image *image = store_read_image(store->project, NULL);
	bool is_start =
		image && strlen(image->device) > strlen(name) && names_equal_bytes(name, image->device, strlen(name));
	image_destroy(image);
	return is_start;
}

void identity_load(struct identity *identity, const struct store *store)
{
	load_word(store->name, identity_is_name, identity->name, sizeof(identity->name));
	if (is_cut_short(store, identity->name)) {
		log_message(LOG_LEVEL_WARNING, "%s is cut short, and is ignored", store->name);
		*identity->name = '\0';
	}
	load_word(store->serial, is_serial, identity->serial, sizeof(identity->serial));
}

void identity_ensure_serial(struct identity *identity, const struct store *store)
{
	struct error error;
	uint32_t random;
	if (*identity->serial)
		return;
	if (getrandom(&random, sizeof(random), GRND_NONBLOCK) != sizeof(random))
		random = (uint32_t)clock_monotonic_ns();
	snprintf(identity->serial, sizeof(identity->serial), "%u", 100000000 + random % 900000000);
	if ((store_has(store->serial) && !store_set_aside(store->serial, &error)) ||
	    !store_word(store->serial, identity->serial, &error))
		log_message(LOG_LEVEL_WARNING, "the serial number will not outlast the daemon: %s", error.message);
}

bool identity_store_name(const struct store *store, const char *name, struct error *error)
{
	return store_word(store->name, name, error);
}

void identity_blink(struct identity *identity, struct diagnostics *diagnostics, const char *device_name,
		    int64_t duration_ns)
{
	char text[DURATION_TEXT_SIZE];
	identity->blinks_until_ns = clock_monotonic_ns() + duration_ns;
	diagnostics_note(diagnostics, NOTE_IDENTIFIED, "", "this is the device '%s'; SD CARD flashes for %s",
			 device_name, duration_format(duration_ns, text));
}

bool identity_is_blinking(const struct identity *identity)
{
	return clock_monotonic_ns() < identity->blinks_until_ns;
}
