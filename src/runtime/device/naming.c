#include "runtime/device/naming.h"

#include <stdio.h>

#include "runtime/device/transition.h"

struct naming {
	const char *name;
	struct completion completion;
};

static struct naming *naming_of(struct operation *operation)
{
	return operation->data;
}

static enum step_result store_name(struct operation *operation)
{
	return step_from(
		identity_store_name(&device_of(operation)->store, naming_of(operation)->name, &operation->error));
}

static enum step_result take_name(struct operation *operation)
{
	struct device *device = device_of(operation);
	snprintf(device->identity.name, sizeof(device->identity.name), "%s", naming_of(operation)->name);
	diagnostics_note(&device->diagnostics, NOTE_NAMED, "", "the device is named '%s'", device->identity.name);
	return STEP_DONE;
}

static void conclude(void *context, const struct error *error, UNUSED const void *result)
{
	struct operation *operation = context;
	const struct completion *completion = &naming_of(operation)->completion;
	device_of(operation)->is_naming = false;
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
	return device_hides_stored_project(device) && !names_equal(device->identity.name, name);
}

static bool may_rename(const struct device *device, const char *name, bool erase, struct error *error)
{
	if (!identity_is_name(name))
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

void naming_request(struct device *device, const char *name, bool erase, struct completion completion)
{
	static const struct step steps[] = { { store_name, STEP_USES_DISK }, { take_name }, { 0 } };
	struct error error;
	if (!may_rename(device, name, erase, &error)) {
		completion.done(completion.context, &error, NULL);
		return;
	}
	struct operation *operation =
		device_operation(device, steps, sizeof(struct naming), (struct completion){ conclude });
	operation->completion.context = operation;
	*naming_of(operation) = (struct naming){ arena_copy_text(&operation->arena, name), completion };
	device->is_naming = true;
	if (has_foreign_project(device, name))
		transition_request(device, TRANSITION_RESET_ORIGINAL, ALL_KINDS,
				   (struct completion){ go_on_after_erasing, operation });
	else
		operation_queue(operation);
}
