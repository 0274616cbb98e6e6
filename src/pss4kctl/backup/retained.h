/* `restore` for the dated copies of retained values. */
#pragma once

#include "pss4kctl/command.h"

/* Whether it is a retain file here, or else has the name of a copy that a device may hold. */
bool retained_is_copy(const char *path);

enum exit_code retained_list(const struct invocation *invocation);
enum exit_code retained_restore(const struct invocation *invocation, const char *path);
