/* Analogue terminals and temperatures on IIO and hwmon files. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/arena.h"
#include "base/clock.h"
#include "modulebus/attribute.h"
#include "modulebus/device_path.h"

/* A faulty output gets its substitute value, which may well be accepted; without this it would flicker. */
#define OUTPUT_ERROR_NS SECONDS(5)

struct sysfs {
	const struct hardware *hardware;
	struct arena arena;
	const char *paths[MODULE_MAX_TERMINALS];
	int64_t faulty_until_ns[MODULE_MAX_TERMINALS];
};

static void release(struct sysfs *sysfs)
{
	arena_release(&sysfs->arena);
	free(sysfs);
}

static bool find_files(struct sysfs *sysfs, struct error *error)
{
	const struct hardware *hardware = sysfs->hardware;
	char folder[PATH_MAX];
	if (*hardware->device && !device_path_find(hardware->driver, hardware->device, folder, error))
		return false;
	for (uint32_t terminal = 0; terminal < hardware->count; terminal++) {
		const char *path = hardware->files[terminal];
		if (*hardware->device)
			path = arena_format(&sysfs->arena, "%s/%s", folder, basename(path));
		if (access(path, hardware_has_outputs(hardware) ? W_OK : R_OK) != 0)
			return device_path_refuse(error, hardware_has_outputs(hardware) ? "write" : "read", path);
		sysfs->paths[terminal] = path;
	}
	return true;
}

static void *open_device(const struct hardware *hardware, UNUSED bool *is_wrong, struct error *error)
{
	struct sysfs *sysfs = memory_allocate(1, sizeof(*sysfs));
	sysfs->hardware = hardware;
	if (find_files(sysfs, error))
		return sysfs;
	release(sysfs);
	return NULL;
}

static bool read_terminal(const struct sysfs *sysfs, uint32_t terminal, uint32_t *input, struct error *error)
{
	double value;
	if (!attribute_read(sysfs->paths[terminal], &value, error))
		return false;
	value = round(value / sysfs->hardware->unit);
	if (!(value >= INT16_MIN && value <= INT16_MAX))
		return error_set(error, "%.0f does not fit an INT; raise 'divisor'", value);
	*input = (uint16_t)(int16_t)value;
	return true;
}

static bool write_terminal(struct sysfs *sysfs, uint32_t terminal, uint32_t output, struct error *error)
{
	if (attribute_write(sysfs->paths[terminal], (int16_t)output * sysfs->hardware->unit, error))
		return true;
	sysfs->faulty_until_ns[terminal] = clock_monotonic_ns() + OUTPUT_ERROR_NS;
	return false;
}

/* A module whose files are all gone has been removed. */
static bool scan(void *device, const uint32_t *outputs, struct terminals *terminals, struct error *error)
{
	struct sysfs *sysfs = device;
	bool is_gone = true;
	terminals->health.faulty_terminals = 0;
	for (uint32_t terminal = 0; terminal < sysfs->hardware->count; terminal++) {
		struct error cause;
		bool done = hardware_has_outputs(sysfs->hardware)
				    ? write_terminal(sysfs, terminal, outputs[terminal], &cause)
				    : read_terminal(sysfs, terminal, &terminals->inputs[terminal], &cause);
		if (!done)
			snprintf(terminals->terminal_causes[terminal], CAUSE_SIZE, "%.*s", CAUSE_SIZE - 1,
				 cause.message);
		if (!done || clock_monotonic_ns() < sysfs->faulty_until_ns[terminal])
			terminals->health.faulty_terminals |= 1U << terminal;
		is_gone &= !done && access(sysfs->paths[terminal], F_OK) != 0;
	}
	return !is_gone || error_set(error, "%s is gone", sysfs->paths[0]);
}

static bool close_device(void *device, struct error *error)
{
	struct sysfs *sysfs = device;
	bool is_off = true;
	for (uint32_t terminal = 0; hardware_has_outputs(sysfs->hardware) && terminal < sysfs->hardware->count;
	     terminal++)
		is_off &= attribute_write(sysfs->paths[terminal], 0, error);
	release(sysfs);
	return is_off;
}

const struct hardware_driver sysfs_driver = { open_device, scan, close_device };
