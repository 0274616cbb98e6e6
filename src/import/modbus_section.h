/* Builds the settings of a `modbus` section, as a project file would give them. */
#pragma once

#include "import/import.h"

enum {
	MODBUS_PORT = 502
};

typedef LIST_OF(struct tree) tree_list;

struct modbus_function {
	int code;
	char table; /* its digit, as in "4x" */
	bool is_input;
};

void settings_add(struct arena *arena, tree_list *map, const char *key, const char *text, struct span span);
struct tree settings_map(const char *key, tree_list items, struct span span);

/* NULL unless it is 1 to 6, 15 or 16. */
const struct modbus_function *modbus_function_of(int code);
/* All addresses for an empty host, and the usual port for 0. */
const char *modbus_endpoint(struct arena *arena, struct span host, int port);
/* Makes a client read or write one block with that function. */
void modbus_add_request(struct arena *arena, tree_list *client, const struct modbus_function *function,
			unsigned long start, const char *length, struct span span);
const char *modbus_client_address(struct arena *arena, const char *client, const struct modbus_function *function,
				  unsigned long number);
/* Sets `import->modbus`, unless there is neither. Without a server, its key is NULL. */
void modbus_finish_section(struct import *import, struct tree server, tree_list clients);
