#include "pss4kctl/help.h"

enum {
	EXPLANATION_COLUMN = 30
};

/* Ends the row that started at `start` with its explanation. */
static void explain(struct text *text, size_t start, const char *explanation)
{
	int width = (int)(text->length - start);
	text_printf(text, "%*s%s\n", width < EXPLANATION_COLUMN - 2 ? EXPLANATION_COLUMN - width : 2, "", explanation);
}

static void append_options(struct text *text, const struct command_option *options)
{
	text_append(text, "\nOptions:\n");
	for (const struct command_option *option = options; option->name; option++) {
		size_t start = text->length;
		text_append(text, "  ");
		if (option->letter)
			text_printf(text, "-%c, ", option->letter);
		text_printf(text, "--%s %s", option->name, option->value ? option->value : "");
		explain(text, start, option->help);
	}
}

void help_append_overview(struct text *text, const struct command_group *groups, const struct command_option *globals)
{
	text_append(text, "usage: pss4kctl [OPTION]... COMMAND [ARGUMENT]...\n");
	for (const struct command_group *group = groups; group->title; group++) {
		text_printf(text, "\n%s:\n", group->title);
		for (const struct command *command = group->commands; command->name; command++) {
			size_t start = text->length;
			text_printf(text, "  %s %s", command->name, command->arguments ? command->arguments : "");
			explain(text, start, command->summary);
		}
	}
	append_options(text, globals);
	text_append(text, "\n'pss4kctl COMMAND --help' shows a command's own options.\n"
			  "Exit codes: 0 done, 1 refused or failed, 2 usage, 3 the simulated program faulted, "
			  "4 device unreachable.\n");
}

void help_append_usage(struct text *text, const struct command *command)
{
	text_printf(text, "usage: pss4kctl %s", command->name);
	if (command->arguments && *command->arguments)
		text_printf(text, " %s", command->arguments);
	text_append(text, command->options ? " [OPTION]...\n" : "\n");
}

void help_append_command(struct text *text, const struct command *command)
{
	help_append_usage(text, command);
	text_printf(text, "  %s\n", command->summary);
	if (command->options)
		append_options(text, command->options);
}
