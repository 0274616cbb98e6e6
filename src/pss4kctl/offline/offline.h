/* The commands that work on files and need no daemon. */
#pragma once

#include "pss4kctl/command.h"

extern const struct command offline_commands[];

enum exit_code offline_new(const struct invocation *invocation);
enum exit_code offline_check(const struct invocation *invocation);
enum exit_code offline_build(const struct invocation *invocation);
enum exit_code offline_draw(const struct invocation *invocation);
enum exit_code offline_generate(const struct invocation *invocation);
enum exit_code offline_schema(const struct invocation *invocation);
enum exit_code offline_openapi(const struct invocation *invocation);
enum exit_code offline_sim(const struct invocation *invocation);
enum exit_code offline_timing(const struct invocation *invocation);
enum exit_code offline_test(const struct invocation *invocation);
