/* The project folder of OpenPLC Editor v4. */
#pragma once

#include "import/diagram.h"
#include "import/import.h"
#include "import/json_tree.h"

/* `file` is its project.json. */
void openplc_read(struct import *import, const struct source *file);

/* flow.c: a ladder or block diagram. NULL after an error. */
struct diagram *openplc_read_flow(struct import *import, const struct json_node *flow, enum diagram_language language,
				  const char *name);

/* modbus.c: the settings in the folder `devices`, and those in the project's `data` */
void openplc_read_modbus(struct import *import, const struct json_node *data);

/* extensions.c: "; it is ..." for a block or type of Beremiz or OpenPLC that exists only with their runtimes; else NULL
 */
const char *openplc_describe_extension(const char *name);
