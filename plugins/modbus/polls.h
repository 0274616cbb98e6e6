/* Works out what a client reads and writes, from its `send` and `receive` or from its mappings, and lays that out. */
#pragma once

#include "modbus/settings.h"

/* Fills the client's polls, and adds their areas and addresses. */
void polls_describe(struct client_settings *client, struct pss4k_layout *layout);

/* For `count` elements in one telegram. */
const struct function *client_function(const struct client_settings *client, enum table table, bool writes,
				       uint32_t count);
