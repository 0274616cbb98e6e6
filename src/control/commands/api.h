/* The one table of commands that a device takes. A server, such as HTTP, turns its requests into these. */
#pragma once

#include "control/commands/request.h"

/* Ends with a NULL name. */
extern const struct api_command api_commands[];

/* NULL if there is none of this name. */
const struct api_command *api_find(const char *name);

/* Checks the role and the arguments first, and logs who has changed what. */
void api_run(const struct api_command *command, struct request *request);
