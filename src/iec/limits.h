/* The compiler's limits, beside those of iec.h and the IR. They bound its stack and its memory. */
#pragma once

enum {
	MAX_TOKENS = 8000000,      /* in all sources */
	MAX_NAME_LENGTH = 255,     /* bytes */
	MAX_NESTING = 200,         /* of statements, brackets, types and namespaces */
	MAX_OPERATOR_CHAIN = 1000, /* operators on one path through an expression */
	/* Declarations and expressions that are being checked at once, each waiting for the next. */
	MAX_CHECK_DEPTH = 1500,
	MAX_NODE_HEIGHT = 3000,
	MAX_EXPANSION = 200, /* steps of lowering for each token; a default value is copied to every call */
	MAX_INHERITANCE = 32,
	MAX_INTERFACES = 256,            /* of one type, direct or not */
	MAX_WORKING_MEMORY = 1536 << 20, /* bytes of checked code, and again of IR */
};
