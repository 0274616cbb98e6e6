/* A body in Instruction List, with variables of many types at hand. */
#include "compiler.h"
#include "fuzz.h"

static const char before[] =
	"TYPE E : (e0, e1); P : STRUCT x : INT; END_STRUCT END_TYPE\n"
	"FUNCTION F : INT VAR_INPUT x, y : INT; END_VAR F := x + y; END_FUNCTION\n"
	"FUNCTION G : STRING VAR_IN_OUT x : P; END_VAR END_FUNCTION\n"
	"FUNCTION_BLOCK K VAR_INPUT IN, S : BOOL; PT : TIME; END_VAR VAR_OUTPUT Q : BOOL; END_VAR\n"
	"METHOD M : INT END_METHOD END_FUNCTION_BLOCK\n"
	"PROGRAM Main VAR b : BOOL; i : INT; u : ULINT; w : WORD; r : REAL; t : TIME; s : STRING;\n"
	"a : ARRAY[0..3] OF INT; n : INT (0..9); e : E; p : P; k : K; q : REF_TO K; END_VAR\n"
	"LD 0\n";

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	fuzz_compile(before, data, size, "\nEND_PROGRAM\n");
	return 0;
}
