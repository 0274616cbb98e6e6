#include "project/whitespace.h"

#include <string.h>

#include "base/encoding.h"

/* Just enough of YAML's syntax to know quoted text. Quotes are followed to the end of their line only. */
struct line_state {
	uint32_t quote;    /* that is open, or 0 */
	uint32_t previous; /* the last character but for spaces; 0 at the line's start */
	bool escaped, after_text, in_comment;
};

static void follow(struct line_state *line, uint32_t code)
{
	if (code == '\n') {
		*line = (struct line_state){ 0 };
		return;
	}
	line->in_comment |= code == '#' && !line->quote && !line->after_text;
	line->after_text = code != ' ' && code != '\t';
	if (line->in_comment)
		return;
	bool may_open = !line->previous || (line->previous < 0x80 && strchr(":-[{,'", (int)line->previous));
	if (line->escaped)
		line->escaped = false;
	else if (line->quote == '"' && code == '\\')
		line->escaped = true;
	else if (line->quote == code)
		line->quote = 0;
	else if (!line->quote && may_open && (code == '"' || code == '\''))
		line->quote = code;
	if (line->after_text)
		line->previous = code;
}

static bool has_no_width(uint32_t code)
{
	return (code >= 0x200B && code <= 0x200D) || code == 0x2060 || code == BYTE_ORDER_MARK;
}

/* A comment in an unknown code page may read as control characters or line breaks, which YAML would act on. */
static const char *substitute_for(const struct line_state *line, uint32_t code)
{
	if (code < 0x80 || line->quote)
		return NULL;
	if (line->in_comment && (code < NO_BREAK_SPACE || code == 0x2028 || code == 0x2029))
		return " ";
	return !is_unusual_space(code) ? NULL : has_no_width(code) ? "" : " ";
}

void whitespace_normalise(const char *yaml, size_t length, struct text *text)
{
	struct line_state line = { 0 };
	size_t copied = 0;
	for (size_t at = 0, size; at < length; at += size) {
		uint32_t code = (unsigned char)yaml[at];
		size = code < 0x80 ? 1 : utf8_decode(yaml + at, length - at, &code);
		size += size == 0;
		const char *substitute = substitute_for(&line, code);
		if (!substitute || *substitute)
			follow(&line, substitute ? ' ' : code);
		if (!substitute)
			continue;
		text_append_bytes(text, yaml + copied, at - copied);
		text_append(text, substitute);
		copied = at + size;
	}
	text_append_bytes(text, yaml + copied, length - copied);
}
