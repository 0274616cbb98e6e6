/* What YAML reads in another way than the person who typed it meant. */
#pragma once

#include <yaml.h>

#include "base/report.h"

/* Warns of a text that is valid, but was probably meant otherwise. `key` is the nearest one above it, or NULL. */
void document_hint_scalar(struct report *report, const yaml_event_t *event, struct span span, const char *key);

/* The likely cause of the parser's error at `span` and its remedy, starting with "; ". "" if there is none. */
const char *document_hint_syntax(const yaml_parser_t *parser, struct span span);
