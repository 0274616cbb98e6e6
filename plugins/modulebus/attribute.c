#include "modulebus/attribute.h"

#include <ctype.h>
#include <fcntl.h>
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/file.h"

#define RAW "_raw"

enum {
	NUMBER_SIZE = 64
};

static bool read_number(const char *path, double *number, struct error *error)
{
	char text[NUMBER_SIZE] = "", *end;
	int file = open(path, O_RDONLY | O_CLOEXEC);
	bool is_read = (file >= 0 && read(file, text, sizeof(text) - 1) >= 0) ||
		       error_set_errno(error, "cannot read %s", path);
	if (file >= 0)
		close(file);
	*number = strtod(text, &end);
	return is_read && ((end > text && !end[strspn(end, " \n")] && isfinite(*number)) ||
			   error_set(error, "%s holds no number", path));
}

/* The length of "in_voltage" for "in_voltage3", and of "in_accel" for "in_accel_x". */
static size_t type_length(const char *name, size_t length)
{
	size_t end = strcspn(name, "_") + 1;
	while (end < length && isalpha((unsigned char)name[end]))
		end++;
	return end < length ? end : length;
}

/* The channel's own file wins over the one that all channels of its type share. With neither, `number` stays. */
static bool read_beside(const char *path, const char *suffix, double *number, struct error *error)
{
	const char *name = strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
	size_t length = strlen(name) - strlen(RAW);
	char own[PATH_MAX], differential[PATH_MAX], shared[PATH_MAX];
	int type = (int)type_length(name, length), stem = (int)(name - path) + type,
	    direction = (int)strcspn(name, "_") + 1;
	snprintf(own, sizeof(own), "%.*s%s", (int)(name - path + length), path, suffix);
	snprintf(shared, sizeof(shared), "%.*s%s", stem, path, suffix);
	/* Channels such as in_voltage0-voltage1 share in_voltage-voltage_scale. */
	snprintf(differential, sizeof(differential), "%.*s-%.*s%s", stem, path, type > direction ? type - direction : 0,
		 name + (type > direction ? direction : 0), suffix);
	const char *const candidates[] = { own, strchr(name, '-') ? differential : own, shared };
	for (size_t index = 0; index < COUNT_OF(candidates); index++)
		if (access(candidates[index], F_OK) == 0)
			return read_number(candidates[index], number, error);
	return true;
}

static bool read_conversion(const char *path, double *offset, double *scale, struct error *error)
{
	size_t length = strlen(path);
	*offset = 0;
	*scale = 1;
	return length < strlen(RAW) || strcmp(path + length - strlen(RAW), RAW) != 0 ||
	       (read_beside(path, "_offset", offset, error) && read_beside(path, "_scale", scale, error));
}

bool attribute_read(const char *path, double *value, struct error *error)
{
	double offset, scale;
	if (!read_number(path, value, error) || !read_conversion(path, &offset, &scale, error))
		return false;
	*value = (*value + offset) * scale;
	return true;
}

bool attribute_write(const char *path, double value, struct error *error)
{
	double offset, scale;
	if (!read_conversion(path, &offset, &scale, error))
		return false;
	double raw = round(value / scale - offset);
	if (!(fabs(raw) <= INT_MAX))
		return error_set(error, "the value is out of range for %s", path);
	char text[NUMBER_SIZE];
	int length = snprintf(text, sizeof(text), "%d\n", (int)raw), file = open(path, O_WRONLY | O_TRUNC | O_CLOEXEC);
	bool is_written = (file >= 0 && file_write_all(file, text, (size_t)length)) ||
			  error_set_errno(error, "cannot write %s", path);
	if (file >= 0)
		close(file);
	return is_written;
}
