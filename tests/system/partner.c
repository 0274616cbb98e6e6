/*
 * A plugin with external FS and ST data, as a safety fieldbus has. Its command `receive NAME VALUE` publishes an input
 * byte, or invalidates it for the value "invalid".
 */
#include <stdlib.h>
#include <string.h>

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

static const struct pss4k_command receive_command = { .name = "receive", .argument_count = 2, .run = receive };
static const struct pss4k_command *const commands[] = { &receive_command, NULL };

PSS4K_PLUGIN(.name = "Partner", .describe = describe, .start = start, .stop = stop, .commands = commands);
