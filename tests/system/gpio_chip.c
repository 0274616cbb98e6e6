/*
 * Preloaded into pss4kd: answers the ioctls of the GPIO character device for an ordinary file that starts with "chip".
 * Its byte 4 + n is the level of line n, '0' or '1', or 'x' if the line is taken. A chip that is deleted has been
 * unplugged. Requests are noted in CHIP.log, and edge events are read from the FIFO CHIP.events. While CHIP.dead
 * exists, reading fails and writing is dropped, as Linux does it for an expander; while CHIP.hangs exists, both wait.
 * A line whose level is 'g' is shorted to ground.
 */
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/gpio.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum {
	MOST_DESCRIPTORS = 128,
	FIRST_LINE = 4,
	POLL_US = 10000
};

static struct grant {
	char chip[PATH_MAX];
	struct gpio_v2_line_request request;
} grants[MOST_DESCRIPTORS];

static int fail(int number)
{
	errno = number;
	return -1;
}

static int open_beside(const char *chip, const char *suffix, int flags)
{
	char path[PATH_MAX + 16];
	snprintf(path, sizeof(path), "%s%s", chip, suffix);
	return open(path, flags, 0600);
}

static bool has_beside(const char *chip, const char *suffix)
{
	int file = open_beside(chip, suffix, O_RDONLY);
	return file >= 0 && !close(file);
}

static int move_values(const struct grant *grant, struct gpio_v2_line_values *values, bool sets)
{
	uint64_t flags = grant->request.config.flags;
	bool inverts = flags & GPIO_V2_LINE_FLAG_ACTIVE_LOW;
	if (!values->mask || (sets && !(flags & GPIO_V2_LINE_FLAG_OUTPUT)))
		return fail(values->mask ? EPERM : EINVAL);
	while (has_beside(grant->chip, ".hangs"))
		usleep(POLL_US);
	if (has_beside(grant->chip, ".dead"))
		return sets ? 0 : fail(EREMOTEIO);
	int chip = open(grant->chip, O_RDWR);
	bool works = chip >= 0;
	for (uint32_t index = 0; works && index < grant->request.num_lines; index++) {
		off_t at = FIRST_LINE + grant->request.offsets[index];
		char level = (values->bits >> index & 1) != inverts ? '1' : '0';
		if (!(values->mask >> index & 1))
			continue;
		char present;
		works = pread(chip, &present, 1, at) == 1;
		if (sets && present != 'g')
			works = pwrite(chip, &level, 1, at) == 1;
		else
			level = present;
		values->bits = (values->bits & ~(1ULL << index)) | (uint64_t)((level == '1') != inverts) << index;
	}
	close(chip);
	return works ? 0 : fail(ENODEV);
}

static int check_request(int chip, const struct gpio_v2_line_request *request)
{
	char magic[FIRST_LINE] = "", level;
	uint64_t flags = request->config.flags;
	if (pread(chip, magic, sizeof(magic), 0) < 0 || memcmp(magic, "chip", sizeof(magic)) != 0)
		return fail(ENOTTY);
	if (!request->num_lines ||
	    (flags & GPIO_V2_LINE_FLAG_OUTPUT && flags & (GPIO_V2_LINE_FLAG_INPUT | GPIO_V2_LINE_FLAG_EDGE_RISING)))
		return fail(EINVAL);
	for (uint32_t index = 0; index < request->num_lines; index++) {
		if (pread(chip, &level, 1, FIRST_LINE + request->offsets[index]) != 1)
			return fail(EINVAL);
		if (level == 'x')
			return fail(EBUSY);
	}
	return 0;
}

static int grant_lines(int chip, struct gpio_v2_line_request *request)
{
	struct grant grant = { .request = *request };
	char link[32];
	snprintf(link, sizeof(link), "/proc/self/fd/%d", chip);
	if (check_request(chip, request) < 0 || readlink(link, grant.chip, sizeof(grant.chip) - 1) < 0)
		return -1;
	const struct gpio_v2_line_config *config = &request->config;
	request->fd = open_beside(grant.chip, config->flags & GPIO_V2_LINE_FLAG_EDGE_RISING ? ".events" : "", O_RDWR);
	if (request->fd < 0 || request->fd >= MOST_DESCRIPTORS)
		return fail(EMFILE);
	grants[request->fd] = grant;
	bool debounces = config->num_attrs && config->attrs[0].attr.id == GPIO_V2_LINE_ATTR_ID_DEBOUNCE;
	int log = open_beside(grant.chip, ".log", O_WRONLY | O_APPEND | O_CREAT);
	dprintf(log, "%s line=%u flags=%#llx debounce=%u\n", request->consumer, request->offsets[0],
		(unsigned long long)config->flags, debounces ? config->attrs[0].attr.debounce_period_us : 0);
	close(log);
	return config->flags & GPIO_V2_LINE_FLAG_OUTPUT
		       ? move_values(&grant, &(struct gpio_v2_line_values){ .mask = UINT64_MAX }, true)
		       : 0;
}

__attribute__((visibility("default"))) int ioctl(int fd, unsigned long request, ...)
{
	va_list arguments;
	va_start(arguments, request);
	void *argument = va_arg(arguments, void *);
	va_end(arguments);
	if (request == GPIO_V2_GET_LINE_IOCTL)
		return grant_lines(fd, argument);
	if (request == GPIO_V2_LINE_GET_VALUES_IOCTL || request == GPIO_V2_LINE_SET_VALUES_IOCTL)
		return move_values(&grants[fd], argument, request == GPIO_V2_LINE_SET_VALUES_IOCTL);
	return ((typeof(&ioctl))dlsym(RTLD_NEXT, "ioctl"))(fd, request, argument);
}
