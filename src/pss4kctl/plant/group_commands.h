/* The commands that change all the devices of a project. */
#pragma once

#include "pss4kctl/command.h"

enum exit_code group_download(const struct invocation *invocation);

/* `start`, `stop` or `reset`, as the invocation says, with the API's arguments. Either may be NULL. */
enum exit_code group_change_state(const struct invocation *invocation, const char *mode, const char *resource);
