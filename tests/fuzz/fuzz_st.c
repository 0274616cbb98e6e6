/* A whole source file, through the parser, the checker and lowering. */
#include "compiler.h"
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	fuzz_compile("", data, size, "");
	return 0;
}
