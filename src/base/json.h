/* Texts and times as every answer and webhook gives them. */
#pragma once

#include <jansson.h>
#include <stdint.h>

#include "base/text.h"

/* A string, with U+FFFD for bytes that are not UTF-8; null for NULL. */
json_t *json_text(const char *text);
/* The same for a word that a user has typed. One that is not UTF-8 is taken as Windows-1252. */
json_t *json_word(const char *word);
json_t *json_texts(const char *const *texts, uint32_t count);
/* RFC 3339, in UTC and to the microsecond. */
json_t *json_time(int64_t wall_ns);

/* For JSON that is written piece by piece: appends what stands between the quotes of json_text(text). */
void json_append_escaped(struct text *json, const char *text);
/* Appends the value without spaces, and releases it. */
void json_append(struct text *json, json_t *value);
