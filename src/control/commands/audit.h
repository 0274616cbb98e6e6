/* Logs who has changed what. */
#pragma once

#include "control/commands/request.h"

/* Makes the request's reply write the entry, with the outcome. Call it before anything replies. */
void audit_follow(const struct api_command *command, struct request *request);
