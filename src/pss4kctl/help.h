/* Help texts, made from the table of commands. */
#pragma once

#include "base/text.h"
#include "pss4kctl/command.h"

void help_append_overview(struct text *text, const struct command_group *groups, const struct command_option *globals);
/* The one line that starts with "usage:". */
void help_append_usage(struct text *text, const struct command *command);
void help_append_command(struct text *text, const struct command *command);
