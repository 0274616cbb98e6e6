#include "base/json.h"

#include "base/clock.h"
#include "base/encoding.h"

static json_t *convert(const char *text, uint32_t (*next)(const char **text))
{
	json_t *string = text ? json_string(text) : json_null();
	if (string || !text)
		return string;
	struct text converted = { 0 };
	while (*text)
		utf8_append(&converted, next(&text));
	string = json_string(text_string(&converted));
	text_release(&converted);
	return string;
}

static uint32_t windows1252_next(const char **text)
{
	return windows1252_decode(*(*text)++);
}

json_t *json_text(const char *text)
{
	return convert(text, utf8_next);
}

json_t *json_word(const char *word)
{
	return convert(word, windows1252_next);
}

json_t *json_texts(const char *const *texts, uint32_t count)
{
	json_t *list = json_array();
	for (uint32_t index = 0; index < count; index++)
		json_array_append_new(list, json_text(texts[index]));
	return list;
}

json_t *json_time(int64_t wall_ns)
{
	char text[WALL_TEXT_SIZE];
	return json_string(wall_format(wall_ns, text));
}

static bool is_plain(char byte)
{
	return byte >= ' ' && byte <= '~' && byte != '"' && byte != '\\';
}

void json_append_escaped(struct text *json, const char *text)
{
	while (*text) {
		const char *start = text;
		while (is_plain(*text))
			text++;
		text_append_bytes(json, start, (size_t)(text - start));
		uint32_t code = *text ? utf8_next(&text) : 0;
		if (code == '"' || code == '\\')
			text_append_char(json, '\\');
		if (code >= ' ')
			utf8_append(json, code);
		else if (code)
			text_printf(json, "\\u%04X", code);
	}
}

static int append_bytes(const char *bytes, size_t size, void *json)
{
	text_append_bytes(json, bytes, size);
	return 0;
}

void json_append(struct text *json, json_t *value)
{
	json_dump_callback(value, append_bytes, json, JSON_COMPACT | JSON_ENCODE_ANY);
	json_decref(value);
}
