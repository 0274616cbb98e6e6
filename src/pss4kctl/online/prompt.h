/* Asks the user. Each function prints its own errors. */
#pragma once

#include <stdbool.h>

#include "base/text.h"

bool prompt_has_terminal(void);

/* Appends one line of standard input, without its end. The question is shown only on a terminal. */
bool prompt_line(const char *question, bool is_secret, struct text *answer);

/* A terminal is asked twice. */
bool prompt_new_password(const char *name, struct text *password);
