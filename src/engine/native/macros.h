/* The terms in which the emitter writes. This text is part of generated C files only. */
#ifdef GENERATED_CODE

#if __FLT_EVAL_METHOD__ == 1 || __FLT_EVAL_METHOD__ == 2
#error "this processor computes REAL with extra digits; on x86, add -msse2 -mfpmath=sse to CC"
#endif

/* MEMORY_T is a T in memory, at any alignment. */
#define MACHINE_TYPE(name, type) \
	typedef type name;       \
	typedef type __attribute__((aligned(1), may_alias)) MEMORY_##name

MACHINE_TYPE(U8, uint8_t);
MACHINE_TYPE(U16, uint16_t);
MACHINE_TYPE(U32, uint32_t);
MACHINE_TYPE(U64, uint64_t);
MACHINE_TYPE(I8, int8_t);
MACHINE_TYPE(I16, int16_t);
MACHINE_TYPE(I32, int32_t);
MACHINE_TYPE(I64, int64_t);
MACHINE_TYPE(F32, float);
MACHINE_TYPE(F64, double);
typedef struct ir_reference REFERENCE;
typedef struct string_view TEXT;

#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define AT(T, address) (*(MEMORY_##T *)(address))

/* Element `index` of `count`, from `offset`. The declared array tells the optimiser what the access cannot touch. */
#define ELEMENT(T, base, offset, count, index)         \
	(((struct __attribute__((packed, may_alias)) { \
		 char before[offset];                  \
		 T items[count];                       \
		 char after;                           \
	 } *)(base))                                   \
		 ->items[index])

/* One number for fault and site keeps the many calls short. */
__attribute__((noreturn, cold, noinline)) static void fail(struct context *context, uint32_t code)
{
	context->services.raise(context, code % FAULT_CODES, code / FAULT_CODES);
}

#define FAIL_IF(condition, code) \
	if (UNLIKELY(condition)) \
	fail(x, code)

/* The empty statement keeps this a branch, which adds nothing to the result's latency. */
#define DEFINE_REAL(T, Bits, nan)                     \
	static inline T bits_##T(Bits bits)           \
	{                                             \
		return AT(T, &bits);                  \
	}                                             \
	static inline T canonical_##T(T real)         \
	{                                             \
		Bits bits = nan;                      \
		if (!UNLIKELY(__builtin_isnan(real))) \
			return real;                  \
		__asm__("" : "+r"(bits));             \
		return bits_##T(bits);                \
	}

DEFINE_REAL(F32, U32, 0x7FC00000)
DEFINE_REAL(F64, U64, 0x7FF8000000000000)

static inline U64 low_bits(double real)
{
	return !(real >= -0x1p63 && real < 0x1p64) ? 0 : real < 0 ? (U64)(I64)real : (U64)real;
}

#endif
