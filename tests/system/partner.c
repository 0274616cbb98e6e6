/*
 * A plugin with external FS and ST data, as a safety fieldbus has. Its command `receive NAME VALUE` publishes an input
 * byte, or invalidates it for the value "invalid". `freeze FILE` blocks the daemon's loop, as no plugin should, while
 * that file exists; it first creates it. `stall` prints the most processor time, in microseconds, that the loop has
 * taken between two ticks of a millisecond since it was last asked.
 */
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include <pss4k/plugin.h>

static const char *const names[] = { "StIn", "FsIn", "StOut", "FsOut" };

static void describe(void *settings, struct pss4k_layout *layout)
{
	(void)settings;
	for (unsigned index = 0; index < 4; index++) {
		struct pss4k_area area = { .name = names[index],
					   .direction = index < 2 ? PSS4K_INPUT : PSS4K_OUTPUT,
					   .size = 1,
					   .failsafe = index % 2 };
		layout->add_address(layout, &(struct pss4k_address){ .name = names[index],
								     .area = layout->add_area(layout, &area),
								     .element_bits = 8 });
	}
}

static void *start(const void *settings, struct pss4k_host *host)
{
	(void)settings;
	return host;
}

static void stop(void *instance)
{
	(void)instance;
}

static bool receive(void *instance, const char *const *arguments, struct pss4k_output *output)
{
	(void)output;
	struct pss4k_host *host = instance;
	uint32_t area = strcmp(arguments[0], "FsIn") == 0;
	if (strcmp(arguments[1], "invalid") == 0)
		host->publish(host, area, &(uint8_t){ UINT8_MAX }, &(uint8_t){ 0 });
	else
		host->publish(host, area, &(uint8_t){ (uint8_t)strtoul(arguments[1], NULL, 10) }, NULL);
	return true;
}

static bool freeze(void *instance, const char *const *arguments, struct pss4k_output *output)
{
	(void)instance;
	(void)output;
	close(open(arguments[0], O_CREAT | O_WRONLY | O_CLOEXEC, 0600));
	for (int ticks = 0; ticks < 6000 && !access(arguments[0], F_OK); ticks++)
		usleep(5000);
	return true;
}

static long last_tick_us, longest_stall_us;

static void tick(void *context)
{
	(void)context;
	struct timespec used;
	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used);
	long now_us = used.tv_sec * 1000000 + used.tv_nsec / 1000;
	if (last_tick_us && now_us - last_tick_us > longest_stall_us)
		longest_stall_us = now_us - last_tick_us;
	last_tick_us = now_us;
}

static bool stall(void *instance, const char *const *arguments, struct pss4k_output *output)
{
	(void)arguments;
	struct pss4k_host *host = instance;
	if (!last_tick_us)
		host->repeat(host, 1000000, tick, NULL);
	tick(NULL);
	output->print(output, "%ld", longest_stall_us);
	longest_stall_us = 0;
	return true;
}

static const struct pss4k_command freeze_command = { .name = "freeze", .argument_count = 1, .run = freeze };
static const struct pss4k_command stall_command = { .name = "stall", .run = stall };
static const struct pss4k_command receive_command = { .name = "receive", .argument_count = 2, .run = receive };
static const struct pss4k_command *const commands[] = { &receive_command, &freeze_command, &stall_command, NULL };

PSS4K_PLUGIN(.name = "Partner", .describe = describe, .start = start, .stop = stop, .commands = commands);
