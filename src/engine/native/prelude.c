#include "engine/native/emitter.h"

#define TEXT_OF(...) #__VA_ARGS__
#define EXPANDED_TEXT_OF(...) TEXT_OF(__VA_ARGS__)

/* Including the same headers makes the build notice when they change. */
#include "engine/context.h"
#include "engine/native/macros.h"
#include "engine/operations.h"
#include "engine/references.h"

__asm__(".pushsection .rodata\n"
	"native_shared_headers:\n"
	".incbin \"engine/operations.h\"\n"
	".incbin \"engine/references.h\"\n"
	".incbin \"engine/string_operations.h\"\n"
	".incbin \"engine/context.h\"\n"
	".incbin \"engine/native/macros.h\"\n"
	".byte 0\n"
	".popsection");

extern const char native_shared_headers[] __attribute__((visibility("hidden")));

_Static_assert((int)IR_FAULT_COUNT <= (int)FAULT_CODES, "a fault must fit beside its site");
_Static_assert(sizeof(struct ir_reference) == 16, "the prelude repeats this structure");

/* It includes no system header, so a cross compiler needs no C library. */
void emit_prelude(struct text *source, bool is_large)
{
	text_append(source,
		    "#define GENERATED_CODE\ntypedef __SIZE_TYPE__ size_t;\ntypedef __UINTPTR_TYPE__ uintptr_t;\n");
	for (int bits = 8; bits <= 64; bits *= 2)
		text_printf(source, "typedef __INT%d_TYPE__ int%d_t;\ntypedef __UINT%d_TYPE__ uint%d_t;\n", bits, bits,
			    bits, bits);
	text_append(source,
		    "struct ir_reference { uint32_t base, size; int32_t offset; uint32_t seal; };\n"
		    "#define IR_REFERENCE_SEAL(base, size) " EXPANDED_TEXT_OF(IR_REFERENCE_SEAL(base, size)) "\n");
#define CONSTANT(name) text_printf(source, "enum { " #name " = %d };\n", name)
	CONSTANT(IR_ADDRESS_ORIGIN);
	CONSTANT(IR_POOL_MARK);
	CONSTANT(IR_FAULT_DELETED);
	CONSTANT(IR_FAULT_NULL_REFERENCE);
	CONSTANT(IR_FAULT_REFERENCE_BOUNDS);
	CONSTANT(IR_SYSTEM_NOW);
	CONSTANT(IR_SYSTEM_WALL_CLOCK);
	CONSTANT(IR_SYSTEM_FIRST_CYCLE);
	CONSTANT(IR_SYSTEM_COUNT);
	CONSTANT(FAULT_CODES);
	text_printf(source, "#define BULKY %s\n", is_large ? "__attribute__((noinline))" : "inline");
	text_append(source, native_shared_headers);
}
