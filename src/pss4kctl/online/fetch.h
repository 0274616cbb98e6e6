/* Gets the image that `download` was given as a URL. */
#pragma once

#include "base/text.h"
#include "pss4kctl/command.h"

/* Whether the command line has a URL or --sha256. */
bool fetch_is_wanted(const struct invocation *invocation);

/* Only bytes with the expected SHA-256 are a success. It prints its own errors. */
enum exit_code fetch_image(const struct invocation *invocation, struct text *bytes);
