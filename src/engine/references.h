/* Operations on struct ir_reference that both executors share. This text is also part of every generated C file. */
#ifndef ENGINE_REFERENCES_H
#define ENGINE_REFERENCES_H

#ifndef GENERATED_CODE
#include "engine/ir.h"
#endif

static inline struct ir_reference reference_load(const void *bytes)
{
	struct ir_reference reference;
	__builtin_memcpy(&reference, bytes, sizeof(reference));
	return reference;
}

static inline void reference_store(void *bytes, struct ir_reference reference)
{
	__builtin_memcpy(bytes, &reference, sizeof(reference));
}

static inline int reference_is_null(struct ir_reference reference)
{
	return !(reference.base | reference.size | (uint32_t)reference.offset | reference.seal);
}

static inline int64_t reference_address(struct ir_reference reference)
{
	return reference_is_null(reference) ? 0 : IR_ADDRESS_ORIGIN + (int64_t)reference.base + reference.offset;
}

static inline uint32_t reference_tag(struct ir_reference reference)
{
	return reference.seal ^ IR_REFERENCE_SEAL(reference.base, reference.size);
}

static inline int reference_is_pooled(struct ir_reference reference)
{
	return reference_tag(reference) >> 24 == IR_POOL_MARK && reference.base >= sizeof(uint32_t);
}

static inline int reference_fits(struct ir_reference reference, uint32_t size, uint32_t memory_size)
{
	return (uint64_t)reference.base + reference.size <= memory_size &&
	       (uint64_t)(uint32_t)reference.offset + size <= reference.size;
}

/* Of one that fits the memory. */
static inline int reference_is_allocated(struct ir_reference reference, const char *memory)
{
	uint32_t tag;
	if (!reference_is_pooled(reference))
		return 0;
	__builtin_memcpy(&tag, memory + reference.base - sizeof(tag), sizeof(tag));
	return tag == reference_tag(reference);
}

/* Whether `size` bytes may be accessed through it. */
static inline int reference_allows(struct ir_reference reference, uint32_t size, const char *memory,
				   uint32_t memory_size)
{
	return reference_fits(reference, size, memory_size) &&
	       (__builtin_expect(!reference_tag(reference), 1) || reference_is_allocated(reference, memory));
}

/* Why an access is not allowed. */
static inline int reference_fault(struct ir_reference reference, uint32_t size, uint32_t memory_size)
{
	if (reference_is_pooled(reference) && reference_fits(reference, size, memory_size))
		return IR_FAULT_DELETED;
	return reference_is_null(reference) ? IR_FAULT_NULL_REFERENCE : IR_FAULT_REFERENCE_BOUNDS;
}

/* A reference to `address`, whose extent has `size` bytes from `extent`. False if that is outside the memory. */
static inline int reference_make(struct ir_reference *reference, const void *address, const void *extent, uint32_t size,
				 const void *memory, uint32_t memory_size)
{
	uintptr_t base = (uintptr_t)extent - (uintptr_t)memory;
	reference->base = (uint32_t)base;
	reference->size = size;
	reference->offset = (int32_t)((uintptr_t)address - (uintptr_t)extent);
	reference->seal = IR_REFERENCE_SEAL(base, size);
	return base <= memory_size && size <= memory_size - base;
}

static inline struct ir_reference reference_move(struct ir_reference reference, int64_t distance)
{
	int32_t offset;
	if (__builtin_add_overflow(reference.offset, distance, &offset))
		offset = distance < 0 ? -0x7FFFFFFF - 1 : 0x7FFFFFFF;
	if (!reference_is_null(reference))
		reference.offset = offset;
	return reference;
}

#endif
