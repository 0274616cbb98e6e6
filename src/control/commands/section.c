/* Passes a command on to a section's plugin. */
#include <stdlib.h>

#include "control/commands/commands.h"

static struct hosted_section *find_running(const struct device *device, const char *name, struct error *error)
{
	struct hosted_section *hosted = host_section_named(&device->host, name);
	if (!hosted)
		error_set(error, "the device has no section '%s'", name);
	else if (!hosted->instance)
		error_set(error, "the section '%s' is stopped: %s", name, hosted->failure.message);
	return hosted && hosted->instance ? hosted : NULL;
}

static const char *first_word(const struct request *request)
{
	return json_string_value(json_array_get(json_object_get(request->arguments, "words"), 0));
}

static bool asks_for_help(const struct request *request, const struct hosted_section *hosted)
{
	return hosted && names_equal(first_word(request), "help") &&
	       !section_find_command(section_plugin(hosted->data->section), "help");
}

static void append_help(const struct pss4k_plugin *plugin, struct text *text)
{
	for (const struct pss4k_command *const *each = plugin->commands; each && *each; each++) {
		const struct pss4k_command *command = *each;
		text_printf(text, "%s%s%s\n", command->name, command->usage ? " " : "",
			    command->usage ? command->usage : "");
		if (command->help)
			text_printf(text, "  %s\n", command->help);
	}
	if (!text->length)
		text_append(text, "The section has no commands.\n");
}

bool command_section_only_looks(const struct request *request)
{
	const struct hosted_section *hosted = host_section_named(&request->device->host, request_text(request, "name"));
	const struct pss4k_command *command =
		hosted ? section_find_command(section_plugin(hosted->data->section), first_word(request)) : NULL;
	return command ? command->read_only : asks_for_help(request, hosted);
}

void command_section(struct request *request)
{
	struct error error;
	struct text answer = { 0 };
	uint32_t count;
	const char **words = request_texts(request, "words", &count);
	struct hosted_section *hosted = find_running(request->device, request_text(request, "name"), &error);
	bool done = asks_for_help(request, hosted);
	if (done)
		append_help(section_plugin(hosted->data->section), &answer);
	else
		done = hosted && section_command(hosted->instance, words, count, &answer, &error);
	free(words);
	if (done)
		request->reply(request, API_DONE, json_pack("{so}", "answer", json_text(text_string(&answer))));
	else
		request_fail(request, API_REFUSED, error.message);
	text_release(&answer);
}
