#include "runtime/identity.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <sys/random.h>

#include "base/durable.h"
#include "base/file.h"
#include "runtime/transition.h"

struct naming {
	const char *name;
	struct completion completion;
};

static bool is_name(const char *text)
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

void identity_load(struct device *device)
{
	struct identity *identity = &device->identity;
	load_word(device->store.name, is_name, identity->name, sizeof(identity->name));
	load_word(device->store.serial, is_serial, identity->serial, sizeof(identity->serial));
}

void identity_ensure_serial(struct device *device)
{
	struct identity *identity = &device->identity;
	struct error error;
	uint32_t random;
	if (*identity->serial)
		return;
	if (getrandom(&random, sizeof(random), GRND_NONBLOCK) != sizeof(random))
		random = (uint32_t)clock_monotonic_ns();
	snprintf(identity->serial, sizeof(identity->serial), "%u", 100000000 + random % 900000000);
	if (!store_word(device->store.serial, identity->serial, &error))
		log_message(LOG_LEVEL_WARNING, "the serial number will not outlast the daemon: %s", error.message);
}

const char *identity_given_name(const struct device *device)
{
	return device->options.name ? device->options.name : *device->identity.name ? device->identity.name : NULL;
}

void identity_blink(struct device *device, int64_t duration_ns)
{
	char text[DURATION_TEXT_SIZE];
	device->identity.blinks_until_ns = clock_monotonic_ns() + duration_ns;
	diagnostics_note(&device->diagnostics, NOTE_IDENTIFIED, "", "this is the device '%s'; SD CARD flashes for %s",
			 device_name(device), duration_format(duration_ns, text));
}

bool identity_is_blinking(const struct device *device)
{
	return clock_monotonic_ns() < device->identity.blinks_until_ns;
}

static struct naming *naming_of(struct operation *operation)
{
	return operation->data;
}

static enum step_result store_name(struct operation *operation)
{
	return step_from(store_word(operation->device->store.name, naming_of(operation)->name, &operation->error));
}

static enum step_result take_name(struct operation *operation)
{
	struct device *device = operation->device;
	snprintf(device->identity.name, sizeof(device->identity.name), "%s", naming_of(operation)->name);
	diagnostics_note(&device->diagnostics, NOTE_NAMED, "", "the device is named '%s'", device->identity.name);
	return STEP_DONE;
}

static void conclude(void *context, const struct error *error, UNUSED const void *result)
{
	struct operation *operation = context;
	const struct completion *completion = &naming_of(operation)->completion;
	operation->device->is_naming = false;
	completion->done(completion->context, error, NULL);
}

static void go_on_after_erasing(void *context, const struct error *error, UNUSED const void *result)
{
	struct operation *operation = context;
	if (!error) {
		operation_queue(operation);
		return;
	}
	operation->failed = true;
	operation->error = *error;
	operation_finish(operation);
}

/* A stored project that does not run may be for any device. */
static bool has_foreign_project(const struct device *device, const char *name)
{
	if (device->deployment && !names_equal(device->deployment->image->device, name))
		return true;
	return device_is_guest(device) && !names_equal(device->identity.name, name);
}

static bool may_rename(const struct device *device, const char *name, bool erase, struct error *error)
{
	if (!is_name(name))
		return error_set(error,
				 "a name has up to %d letters, digits, '_' and '-', and starts with a letter or '_'",
				 IDENTITY_MAX_NAME_LENGTH);
	if (device->options.name && !names_equal(device->options.name, name))
		return error_set(error, "the daemon was started with --device %s, which fixes its name",
				 device->options.name);
	if (device->is_downloading || device->is_naming)
		return error_set(error, "a download or another naming is under way");
	return erase || !has_foreign_project(device, name) ||
	       error_set(error, "the device has a project under another name; --erase deletes that with its retained "
				"values");
}

void identity_rename(struct device *device, const char *name, bool erase, struct completion completion)
{
	static const struct step steps[] = { { store_name, STEP_BLOCKS }, { take_name }, { 0 } };
	struct error error;
	if (!may_rename(device, name, erase, &error)) {
		completion.done(completion.context, &error, NULL);
		return;
	}
	struct operation *operation =
		operation_create(device, steps, sizeof(struct naming), (struct completion){ conclude });
	operation->completion.context = operation;
	*naming_of(operation) = (struct naming){ arena_copy_text(&operation->arena, name), completion };
	device->is_naming = true;
	if (has_foreign_project(device, name))
		transition_request(device, TRANSITION_RESET_ORIGINAL, ALL_KINDS,
				   (struct completion){ go_on_after_erasing, operation });
	else
		operation_queue(operation);
}
