#include "project/mapping_matrix.h"

#define NO MATRIX_FORBIDDEN
#define YES MATRIX_PERMITTED
#define PLUS MATRIX_NOT_FOR_SAFETY

/* Rows are sources and columns sinks, both as module bus ST, FS; variable ST, FS; external ST, FS. */
static const enum matrix_permission verdicts[2 * MATRIX_ORIGIN_COUNT][2 * MATRIX_ORIGIN_COUNT] = {
	{ NO, NO, YES, NO, YES, NO },        /* module bus ST */
	{ NO, NO, PLUS, YES, PLUS, YES },    /* module bus FS */
	{ YES, PLUS, YES, NO, YES, NO },     /* variable ST */
	{ PLUS, YES, PLUS, YES, PLUS, YES }, /* variable FS */
	{ YES, PLUS, YES, NO, YES, NO },     /* external ST */
	{ PLUS, YES, PLUS, YES, PLUS, YES }, /* external FS */
};

enum matrix_permission matrix_look_up(struct matrix_datum source, struct matrix_datum sink)
{
	return verdicts[2 * source.origin + source.is_failsafe][2 * sink.origin + sink.is_failsafe];
}
