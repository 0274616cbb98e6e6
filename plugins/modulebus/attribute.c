#include "modulebus/attribute.h"

#include <ctype.h>
#include <fcntl.h>
#include <limits.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/file.h"

#define RAW "_raw"
#define INPUT "_input"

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

static bool ends_with(const char *text, const char *end)
{
	return strlen(text) >= strlen(end) && !strcmp(text + strlen(text) - strlen(end), end);
}

/* Replaces the last part of `path`, and tells whether there is such a file. */
PRINTF_LIKE(2) static bool find_beside(char path[PATH_MAX], const char *format, ...)
{
	char *name = basename(path);
	va_list arguments;
	va_start(arguments, format);
	vsnprintf(name, PATH_MAX - (size_t)(name - path), format, arguments);
	va_end(arguments);
	return access(path, F_OK) == 0;
}

/*
 * The kernel gives a channel such as in_voltage0_supply a file of its own, or one that it shares with those of its
 * type (in_voltage_scale), of its direction (in_scale), or of the whole device (scale). The nearest one counts.
 */
static bool find_shared(char path[PATH_MAX], const char *name, const char *word)
{
	int direction = (int)strcspn(name, "_"), type = direction + 1;
	while (isalpha((unsigned char)name[type]))
		type++;
	for (int length = (int)strlen(name) - 1; length >= type; length--)
		if (name[length] == '_' && find_beside(path, "%.*s_%s", length, name, word))
			return true;
	/* Channels such as in_voltage0-voltage1 share in_voltage-voltage_scale. */
	return (strchr(name, '-') &&
		find_beside(path, "%.*s-%.*s_%s", type, name, type - direction - 1, name + direction + 1, word)) ||
	       find_beside(path, "%.*s_%s", type, name, word) || find_beside(path, "%.*s_%s", direction, name, word) ||
	       find_beside(path, "%s", word);
}

/* Without such a file, `number` stays. */
static bool read_shared(const char *path, const char *word, double *number, struct error *error)
{
	char found[PATH_MAX];
	snprintf(found, sizeof(found), "%s", path);
	return !find_shared(found, basename(path), word) || read_number(found, number, error);
}

static bool read_conversion(const char *path, double *offset, double *scale, struct error *error)
{
	*offset = 0;
	*scale = 1;
	return !ends_with(path, RAW) ||
	       (read_shared(path, "offset", offset, error) && read_shared(path, "scale", scale, error));
}

/* With a broken sensor, many hwmon drivers go on giving a number, and say so in a file such as temp1_fault. */
static bool check_sensor(const char *path, struct error *error)
{
	char found[PATH_MAX];
	const char *name = basename(path);
	double fault = 0;
	snprintf(found, sizeof(found), "%s", path);
	if (ends_with(name, INPUT) && find_beside(found, "%.*s_fault", (int)(strlen(name) - strlen(INPUT)), name))
		read_number(found, &fault, NULL);
	return fault == 0 || error_set(error, "%s says that the sensor is faulty", found);
}

bool attribute_read(const char *path, double *value, struct error *error)
{
	double offset, scale;
	if (!read_number(path, value, error) || !check_sensor(path, error) ||
	    !read_conversion(path, &offset, &scale, error))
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
