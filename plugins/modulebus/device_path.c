#include "modulebus/device_path.h"

#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <glob.h>
#include <linux/gpio.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/text.h"

enum {
	LABEL_SIZE = 128
};

static const struct device_class {
	const char *noun, *pattern;
} classes[DRIVER_COUNT] = {
	[DRIVER_GPIO] = { "GPIO chip", "/sys/bus/gpio/devices/gpiochip*" },
	[DRIVER_IIO] = { "IIO device", "/sys/bus/iio/devices/iio:device*" },
	[DRIVER_HWMON] = { "hwmon device", "/sys/class/hwmon/hwmon*" },
};

struct candidate {
	char folder[PATH_MAX]; /* below /sys/devices, so that it names the buses that lead there */
	char node[PATH_MAX];   /* of a GPIO chip */
	char name[LABEL_SIZE], label[LABEL_SIZE];
	int refusal; /* the errno that has kept a chip's label secret */
};

static void read_word(const char *folder, const char *name, char word[LABEL_SIZE])
{
	char path[PATH_MAX + LABEL_SIZE];
	snprintf(path, sizeof(path), "%s/%s", folder, name);
	int file = open(path, O_RDONLY | O_CLOEXEC);
	if (file < 0)
		return;
	if (read(file, word, LABEL_SIZE - 1) > 0)
		word[strcspn(word, "\n")] = '\0';
	close(file);
}

static void read_chip_label(struct candidate *candidate)
{
	struct gpiochip_info info = { 0 };
	snprintf(candidate->node, sizeof(candidate->node), "/dev/%.100s", basename(candidate->folder));
	int chip = open(candidate->node, O_RDONLY | O_CLOEXEC);
	if (chip < 0) {
		candidate->refusal = errno;
		return;
	}
	if (!ioctl(chip, GPIO_GET_CHIPINFO_IOCTL, &info))
		snprintf(candidate->label, LABEL_SIZE, "%.*s", (int)sizeof(info.label), info.label);
	close(chip);
}

static bool read_candidate(enum driver_choice driver, const char *link, struct candidate *candidate)
{
	memset(candidate, 0, sizeof(*candidate));
	if (!realpath(link, candidate->folder))
		return false;
	if (driver == DRIVER_GPIO) {
		read_chip_label(candidate);
	} else {
		read_word(candidate->folder, "name", candidate->name);
		read_word(candidate->folder, "label", candidate->label);
	}
	return true;
}

static bool matches(const struct candidate *candidate, const char *wanted)
{
	char pattern[PATH_MAX];
	snprintf(pattern, sizeof(pattern), "*/%s/*", wanted);
	return !strcmp(wanted, candidate->name) || !strcmp(wanted, candidate->label) ||
	       !fnmatch(pattern, candidate->folder, 0);
}

/* As in "lm75 at 0-0048". */
static void append_candidate(struct text *list, const struct candidate *candidate)
{
	char parent[PATH_MAX];
	memcpy(parent, candidate->folder, sizeof(parent));
	do
		*strrchr(parent, '/') = '\0';
	while (!strcmp(basename(parent), "hwmon"));
	const char *label = *candidate->label ? candidate->label : candidate->name;
	text_printf(list, "%s%s at %s", list->length ? ", " : "", *label ? label : basename(candidate->folder),
		    basename(parent));
}

bool device_path_find(enum driver_choice driver, const char *wanted, char path[PATH_MAX], struct error *error)
{
	const struct device_class *class = &classes[driver];
	struct text matching = { 0 }, others = { 0 };
	struct error refusal = { "" };
	size_t count = 0;
	glob_t links = { 0 };
	glob(class->pattern, 0, NULL, &links);
	for (size_t index = 0; index < links.gl_pathc; index++) {
		struct candidate candidate;
		if (!read_candidate(driver, links.gl_pathv[index], &candidate))
			continue;
		bool is_match = matches(&candidate, wanted);
		append_candidate(is_match ? &matching : &others, &candidate);
		count += is_match;
		if (is_match)
			memcpy(path, driver == DRIVER_GPIO ? candidate.node : candidate.folder, PATH_MAX);
		errno = candidate.refusal;
		if (errno == EACCES)
			device_path_refuse(&refusal, "read the label of", candidate.node);
	}
	globfree(&links);
	if (count > 1)
		error_set(error, "more than one %s is '%s'; give the bus address of one: %s", class->noun, wanted,
			  text_string(&matching));
	else if (!count && *refusal.message)
		error_set(error, "no %s is known to be '%s': %s", class->noun, wanted, refusal.message);
	else if (!count)
		error_set(error, "no %s is '%s'; this host has %s", class->noun, wanted,
			  others.length ? others.bytes : "none");
	text_release(&matching);
	text_release(&others);
	return count == 1;
}

bool device_path_refuse(struct error *error, const char *action, const char *path)
{
	if (errno != EACCES && errno != EROFS)
		return error_set_errno(error, "cannot %s %s", action, path);
	return error_set(error, "cannot %s %s: %s; the service needs the drop-in local-io.conf", action, path,
			 strerror(errno));
}
