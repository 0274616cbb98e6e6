/* The commands that copy what a device holds, put it back, and compare it. */
#pragma once

#include "pss4kctl/command.h"

extern const struct command backup_commands[];

enum exit_code backup_save(const struct invocation *invocation);
enum exit_code backup_restore(const struct invocation *invocation);
enum exit_code backup_upload(const struct invocation *invocation);
enum exit_code backup_diff(const struct invocation *invocation);
