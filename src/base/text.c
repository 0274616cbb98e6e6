#include "base/text.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void text_release(struct text *text)
{
	free(text->bytes);
	*text = (struct text){ 0 };
}

void text_cut(struct text *text, size_t length)
{
	if (length < text->length) {
		text->length = length;
		text->bytes[length] = '\0';
	}
}

const char *text_string(const struct text *text)
{
	return text->bytes ? text->bytes : "";
}

/* Adds `size` bytes and returns where they start. */
static char *extend(struct text *text, size_t size)
{
	if (text->length + size >= text->capacity) {
		text->capacity = text->length + size + text->capacity + 64;
		text->bytes = memory_resize(text->bytes, text->capacity, 1);
	}
	text->length += size;
	text->bytes[text->length] = '\0';
	return text->bytes + text->length - size;
}

void text_append_bytes(struct text *text, const void *bytes, size_t size)
{
	char *room = extend(text, size);
	if (size)
		memcpy(room, bytes, size);
}

void text_append(struct text *text, const char *string)
{
	text_append_bytes(text, string, strlen(string));
}

void text_append_char(struct text *text, char character)
{
	*extend(text, 1) = character;
}

void text_vprintf(struct text *text, const char *format, va_list arguments)
{
	char small[256];
	va_list again;
	va_copy(again, arguments);
	int length = vsnprintf(small, sizeof(small), format, arguments);
	if (length >= (int)sizeof(small))
		vsnprintf(extend(text, (size_t)length), (size_t)length + 1, format, again);
	else if (length >= 0)
		text_append_bytes(text, small, (size_t)length);
	va_end(again);
}

void text_printf(struct text *text, const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	text_vprintf(text, format, arguments);
	va_end(arguments);
}
