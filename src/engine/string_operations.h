/*
 * String operations that both executors share. This text is also part of every generated C file.
 * `width` is the size of a character, `room` the declared length, and lengths count characters.
 */
#ifndef ENGINE_STRING_OPERATIONS_H
#define ENGINE_STRING_OPERATIONS_H

#ifndef GENERATED_CODE
#include <stddef.h>
#include <stdint.h>

/* Marks the functions that a large module calls in place of inlining them. */
#define BULKY inline
#endif

struct string_view {
	const char *bytes;
	uint32_t length;
};

static inline uint32_t string_character(const char *bytes, uint32_t index, unsigned width)
{
	uint16_t wide;
	if (width == 1)
		return (unsigned char)bytes[index];
	__builtin_memcpy(&wide, bytes + 2 * (size_t)index, 2);
	return wide;
}

/* Most strings are short enough that a call of memchr() would cost more than the search. */
static BULKY uint32_t string_narrow_length(const char *bytes, uint32_t room)
{
	uint32_t at = 0;
#ifdef __SSE2__
	typedef char __attribute__((vector_size(16))) chunk;
	const uint32_t end_of_chunks = room < 32 ? room & 16 : 32;
#pragma GCC unroll 2
	for (; at < end_of_chunks; at += 16) {
		chunk characters;
		__builtin_memcpy(&characters, bytes + at, 16);
		int zeros = __builtin_ia32_pmovmskb128((chunk)(characters == 0));
		if (zeros)
			return at + (uint32_t)__builtin_ctz((unsigned)zeros);
	}
#endif
	const char *end = __builtin_memchr(bytes + at, 0, room - at);
	return end ? (uint32_t)(end - bytes) : room;
}

static inline uint32_t string_length(const char *bytes, uint32_t room, unsigned width)
{
	if (width == 1)
		return string_narrow_length(bytes, room);
	uint32_t length = 0;
	while (length < room && string_character(bytes, length, width))
		length++;
	return length;
}

static inline struct string_view string_of(const void *bytes, uint32_t room, unsigned width)
{
	return (struct string_view){ bytes, string_length(bytes, room, width) };
}

static inline uint32_t string_clamp(int64_t count, uint32_t most)
{
	return count < 0 ? 0 : count > most ? most : (uint32_t)count;
}

/* The part of the text that lies in the range of `count` characters from `position`. */
static inline struct string_view string_slice(struct string_view text, int64_t count, int64_t position, unsigned width)
{
	if (position < 1) {
		count = count > 0 ? count - 1 + position : 0;
		position = 1;
	}
	uint32_t start = string_clamp(position - 1, text.length);
	return (struct string_view){ text.bytes + (size_t)start * width, string_clamp(count, text.length - start) };
}

/* memmove(), without a call for few bytes: two pieces that may overlap cover them. */
static inline void string_move_bytes(char *to, const char *from, size_t size)
{
#define STRING_MOVE_PIECES(type)                                                   \
	do {                                                                       \
		type first, last;                                                  \
		__builtin_memcpy(&first, from, sizeof(type));                      \
		__builtin_memcpy(&last, from + size - sizeof(type), sizeof(type)); \
		__builtin_memcpy(to, &first, sizeof(type));                        \
		__builtin_memcpy(to + size - sizeof(type), &last, sizeof(type));   \
	} while (0)
	if (size > 16)
		__builtin_memmove(to, from, size);
	else if (size >= 8)
		STRING_MOVE_PIECES(uint64_t);
	else if (size >= 4)
		STRING_MOVE_PIECES(uint32_t);
	else if (size >= 2)
		STRING_MOVE_PIECES(uint16_t);
	else if (size)
		*to = *from;
}

/* This and the others that write a string return its length. */
static BULKY uint32_t string_assign(void *result, uint32_t room, struct string_view text, unsigned width)
{
	size_t size = (size_t)(text.length < room ? text.length : room) * width;
	string_move_bytes(result, text.bytes, size);
	__builtin_memset((char *)result + size, 0, width);
	return (uint32_t)(size / width);
}

static inline int string_overlaps(const char *result, uint32_t room, struct string_view text, unsigned width)
{
	return (uintptr_t)text.bytes < (uintptr_t)result + ((size_t)room + 1) * width &&
	       (uintptr_t)result < (uintptr_t)text.bytes + (size_t)text.length * width;
}

/* result := the first `head` characters of `text`, `added`, and `text` from `tail`. `scratch` holds any string. */
static BULKY uint32_t string_join(void *result, uint32_t room, struct string_view text, uint32_t head,
				  struct string_view added, uint32_t tail, unsigned width, char *scratch)
{
	int tangled = string_overlaps(result, room, added, width) ||
		      (result != text.bytes && string_overlaps(result, room, text, width));
	char *out = tangled ? scratch : result;
	size_t first = string_clamp(head, room), second = string_clamp(added.length, room - first);
	size_t third = string_clamp(text.length - tail, room - first - second), size = (first + second + third) * width;
	if (third)
		string_move_bytes(out + (first + second) * width, text.bytes + (size_t)tail * width, third * width);
	if (out != text.bytes)
		string_move_bytes(out, text.bytes, first * width);
	if (second == added.length) /* often a constant */
		string_move_bytes(out + first * width, added.bytes, (size_t)added.length * width);
	else
		__builtin_memmove(out + first * width, added.bytes, second * width);
	if (tangled)
		__builtin_memmove(result, scratch, size);
	__builtin_memset((char *)result + size, 0, width);
	return (uint32_t)(size / width);
}

static inline uint32_t string_concat(void *result, uint32_t room, struct string_view text, struct string_view added,
				     unsigned width, char *scratch)
{
	return string_join(result, room, text, text.length, added, text.length, width, scratch);
}

static inline uint32_t string_splice(void *result, uint32_t room, struct string_view text, struct string_view added,
				     int64_t count, int64_t position, unsigned width, char *scratch)
{
	struct string_view removed = string_slice(text, count, position, width);
	uint32_t head = (uint32_t)(removed.bytes - text.bytes) / width;
	return string_join(result, room, text, head, added, head + removed.length, width, scratch);
}

/* Less than, equal to or greater than zero. */
static BULKY int string_compare(struct string_view one, struct string_view other, unsigned width)
{
	for (uint32_t i = 0; i < one.length && i < other.length; i++) {
		int difference =
			(int)string_character(one.bytes, i, width) - (int)string_character(other.bytes, i, width);
		if (difference)
			return difference;
	}
	return (int)one.length - (int)other.length;
}

static BULKY int32_t string_find(struct string_view text, struct string_view part, unsigned width)
{
	if (!part.length || part.length > text.length)
		return 0;
	uint32_t first = string_character(part.bytes, 0, width);
	for (uint32_t at = 0; at <= text.length - part.length; at++)
		if (string_character(text.bytes, at, width) == first &&
		    !__builtin_memcmp(text.bytes + (size_t)at * width, part.bytes, (size_t)part.length * width))
			return (int32_t)at + 1;
	return 0;
}

#endif
