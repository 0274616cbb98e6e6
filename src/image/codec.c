#include "image/codec.h"

#include <string.h>

#include "engine/ir.h"

enum {
	MORE = 0x80,
	LONGEST_NUMBER = 10
};

void codec_fail(struct codec *codec, const char *why)
{
	if (!codec->failure)
		codec->failure = why;
	codec->next = codec->end;
}

static void write_number(struct text *output, uint64_t value)
{
	uint8_t bytes[LONGEST_NUMBER];
	size_t count = 0;
	for (; value >= MORE; value >>= 7)
		bytes[count++] = (uint8_t)value | MORE;
	bytes[count++] = (uint8_t)value;
	text_append_bytes(output, bytes, count);
}

uint64_t codec_number(struct codec *codec, uint64_t value, uint64_t max)
{
	if (codec->output) {
		write_number(codec->output, value);
		return value;
	}
	value = 0;
	for (unsigned shift = 0; codec->next < codec->end; shift += 7) {
		uint8_t byte = *codec->next++;
		value |= (uint64_t)(byte & ~MORE) << shift;
		if ((shift == 63 && byte > 1) || value > max) {
			codec_fail(codec, "a number is out of range");
			return 0;
		}
		if (!(byte & MORE))
			return value;
	}
	codec_fail(codec, "it ends too early");
	return 0;
}

void codec_boolean(struct codec *codec, bool *value)
{
	CODEC_NUMBER(codec, *value, 1);
}

void codec_u32(struct codec *codec, uint32_t *value)
{
	CODEC_NUMBER(codec, *value, UINT32_MAX);
}

void codec_u64(struct codec *codec, uint64_t *value)
{
	CODEC_NUMBER(codec, *value, UINT64_MAX);
}

void codec_i64(struct codec *codec, int64_t *value)
{
	uint64_t zigzag = codec_number(codec, (uint64_t)*value << 1 ^ (*value < 0 ? UINT64_MAX : 0), UINT64_MAX);
	if (!codec->output)
		*value = (int64_t)(zigzag >> 1 ^ (zigzag & 1 ? UINT64_MAX : 0));
}

void codec_real(struct codec *codec, double *value)
{
	union ir_value number = { .real = *value };
	codec_i64(codec, &number.signed_value);
	if (!codec->output)
		*value = number.real;
}

void codec_index(struct codec *codec, uint32_t *value)
{
	uint32_t shifted = (uint32_t)codec_number(codec, (uint32_t)(*value + 1), UINT32_MAX);
	if (!codec->output)
		*value = shifted - 1;
}

void codec_bytes(struct codec *codec, const void **bytes, size_t *size)
{
	CODEC_NUMBER(codec, *size, UINT32_MAX);
	if (codec->output) {
		if (*size)
			text_append_bytes(codec->output, *bytes, *size);
		return;
	}
	if (*size > (size_t)(codec->end - codec->next)) {
		codec_fail(codec, "it ends too early");
		*size = 0;
	}
	*bytes = *size ? arena_copy(codec->arena, codec->next, *size) : "";
	codec->next += *size;
}

void codec_text(struct codec *codec, const char **text)
{
	const void *bytes = *text;
	size_t size = *text ? strlen(*text) : 0;
	codec_bytes(codec, &bytes, &size);
	if (codec->output)
		return;
	*text = bytes;
	if (strlen(*text) != size)
		codec_fail(codec, "a text holds a zero byte");
}

void codec_optional_text(struct codec *codec, const char **text)
{
	if (codec_number(codec, *text != NULL, 1))
		codec_text(codec, text);
}

void *codec_items(struct codec *codec, const void *items, uint32_t *count, size_t item_size, size_t least_bytes)
{
	codec_u32(codec, count);
	if (codec->output)
		return (void *)items;
	if (*count > codec->unclaimed / least_bytes) {
		codec_fail(codec, "a list is longer than the file");
		*count = 0;
	}
	codec->unclaimed -= *count * least_bytes;
	return *count ? arena_allocate(codec->arena, *count, item_size) : NULL;
}
