/* Limits on editors' project files. */
#pragma once

enum {
	IMPORT_MAX_FILE_SIZE = 64 << 20, /* bytes */
	IMPORT_MAX_FILES = 10000,
	IMPORT_MAX_DEPTH = 256,       /* of XML elements or JSON values inside each other */
	IMPORT_MAX_NODES = 2000000,   /* XML elements or JSON values in one file */
	DIAGRAM_MAX_ELEMENTS = 50000, /* in one body */
	DIAGRAM_MAX_PINS = 1000,      /* inputs of one block, and again outputs */
	CHART_MAX_LINKS = 1000000,    /* between the steps and transitions of one chart */
};
