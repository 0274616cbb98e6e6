#include "import/xml.h"

#include <expat.h>
#include <stdlib.h>
#include <string.h>

#include "base/names.h"
#include "import/composer.h"
#include "import/limits.h"

struct reader {
	XML_Parser parser;
	struct arena *arena;
	const struct source *file;
	struct report *report;
	struct name_map names;
	/* All character data. Nodes point to `text`, which is filled in at the end. */
	struct composer characters;
	struct source *text;
	struct open_node {
		struct xml_node *node, *last_child;
	} open[IMPORT_MAX_DEPTH];
	uint32_t depth, count;
	const struct xml_node *root;
	bool has_failed;
};

static struct span current_span(const struct reader *reader)
{
	XML_Index offset = XML_GetCurrentByteIndex(reader->parser);
	if (offset < 0 || offset > reader->file->length)
		return (struct span){ reader->file, reader->file->length, 0 };
	return (struct span){ reader->file, (uint32_t)offset, (uint32_t)XML_GetCurrentByteCount(reader->parser) };
}

static void stop(struct reader *reader)
{
	reader->has_failed = true;
	XML_StopParser(reader->parser, XML_FALSE);
}

static const char *local_name(struct reader *reader, const char *name)
{
	const char *colon = strrchr(name, ':');
	name = colon ? colon + 1 : name;
	char *known = name_map_get(&reader->names, name);
	if (known && !strcmp(known, name))
		return known;
	known = arena_copy_text(reader->arena, name);
	name_map_put(&reader->names, reader->arena, known, known);
	return known;
}

static bool is_written_as(struct span span, const char *bytes, size_t size)
{
	return span.length == size && !memcmp(span.source->text + span.offset, bytes, size);
}

/* Expat has checked the tag, and gives the attributes in their order. `rest` moves past the value. */
static struct span next_value(struct reader *reader, struct span *rest, const char *value)
{
	const char *text = reader->file->text, *quote = text + rest->offset + strcspn(text + rest->offset, "'\"");
	struct span written = { reader->file, (uint32_t)(quote + 1 - text),
				(uint32_t)(strchrnul(quote + 1, *quote) - quote - 1) };
	rest->offset = written.offset + written.length + 1;
	if (is_written_as(written, value, strlen(value)))
		return written;
	struct composer composer = { reader->arena };
	compose_bytes(&composer, written, value, strlen(value));
	const struct source *decoded = composer_finish(&composer);
	return (struct span){ decoded, 0, decoded->length };
}

static bool is_within_limits(struct reader *reader, struct span tag)
{
	if (reader->depth == IMPORT_MAX_DEPTH)
		return report_error(reader->report, tag, "elements are nested deeper than the limit of %d",
				    IMPORT_MAX_DEPTH);
	return reader->count++ < IMPORT_MAX_NODES ||
	       report_error(reader->report, tag, "this file has more than the limit of %d elements", IMPORT_MAX_NODES);
}

static void start_element(void *context, const char *name, const char **attributes)
{
	struct reader *reader = context;
	struct span tag = current_span(reader);
	if (reader->has_failed || !is_within_limits(reader, tag)) {
		stop(reader);
		return;
	}
	struct xml_node *node = ARENA_NEW(reader->arena, struct xml_node);
	node->name = local_name(reader, name);
	node->span = (struct span){ reader->file, tag.offset + 1, (uint32_t)strlen(name) };
	node->text = (struct span){ reader->text, (uint32_t)reader->characters.text.length, 0 };
	node->attribute_count = (uint32_t)XML_GetSpecifiedAttributeCount(reader->parser) / 2;
	struct xml_attribute *own = ARENA_ARRAY(reader->arena, struct xml_attribute, node->attribute_count);
	for (size_t i = 0; i < node->attribute_count; i++)
		own[i] = (struct xml_attribute){ local_name(reader, attributes[2 * i]),
						 next_value(reader, &tag, attributes[2 * i + 1]) };
	node->attributes = own;
	if (reader->depth) {
		struct open_node *parent = &reader->open[reader->depth - 1];
		*(parent->last_child ? &parent->last_child->next : &parent->node->first) = node;
		parent->last_child = node;
	} else {
		reader->root = node;
	}
	reader->open[reader->depth++] = (struct open_node){ node };
}

static void end_element(void *context, const char *name)
{
	struct reader *reader = context;
	(void)name;
	if (reader->has_failed)
		return;
	struct xml_node *node = reader->open[--reader->depth].node;
	if (xml_is(node, "br"))
		compose(&reader->characters, node->span, "\n");
	node->text.length = (uint32_t)reader->characters.text.length - node->text.offset;
	if (!node->text.length)
		node->text = (struct span){ reader->file, node->span.offset, 0 };
}

static void add_characters(void *context, const char *bytes, int size)
{
	struct reader *reader = context;
	struct span written = current_span(reader);
	if (is_written_as(written, bytes, (size_t)size))
		compose_copy(&reader->characters, written);
	else if (size != 1 || *bytes != '\r')
		compose_bytes(&reader->characters, written, bytes, (size_t)size);
}

static void refuse_doctype(void *context, const char *name, const char *system, const char *public, int has_subset)
{
	struct reader *reader = context;
	(void)name, (void)system, (void)public, (void)has_subset;
	report_error(reader->report, current_span(reader), "a DOCTYPE is not allowed in a project file; remove it");
	stop(reader);
}

const struct xml_node *xml_parse(struct arena *arena, const struct source *file, struct report *report)
{
	/* The file is decoded already, whatever its declaration says. */
	struct reader reader = { XML_ParserCreate("UTF-8"),
				 arena,
				 file,
				 report,
				 .characters = { arena },
				 .text = ARENA_NEW(arena, struct source) };
	if (!reader.parser)
		abort();
	XML_SetUserData(reader.parser, &reader);
	XML_SetElementHandler(reader.parser, start_element, end_element);
	XML_SetCharacterDataHandler(reader.parser, add_characters);
	XML_SetStartDoctypeDeclHandler(reader.parser, refuse_doctype);
	compose(&reader.characters, (struct span){ file, 0, 0 }, "\n");
	if (XML_Parse(reader.parser, file->text, (int)file->length, XML_TRUE) != XML_STATUS_OK && !reader.has_failed)
		reader.has_failed = !report_error(report, current_span(&reader), "this is not valid XML: %s",
						  XML_ErrorString(XML_GetErrorCode(reader.parser)));
	XML_ParserFree(reader.parser);
	*reader.text = *composer_finish(&reader.characters);
	return reader.has_failed ? NULL : reader.root;
}

bool xml_is(const struct xml_node *node, const char *name)
{
	return node && names_equal(node->name, name);
}

const struct xml_node *xml_child(const struct xml_node *node, const char *path)
{
	while (node && *path) {
		size_t length = strcspn(path, "/");
		for (node = node->first; node && !names_equal_bytes(node->name, path, length);)
			node = node->next;
		path += length + (path[length] == '/');
	}
	return node;
}

const struct xml_node *xml_next(const struct xml_node *node)
{
	const struct xml_node *next = node ? node->next : NULL;
	while (next && !xml_is(next, node->name))
		next = next->next;
	return next;
}

struct span xml_attribute(const struct xml_node *node, const char *name)
{
	for (uint32_t i = 0; node && i < node->attribute_count; i++)
		if (names_equal(node->attributes[i].name, name))
			return span_trimmed(node->attributes[i].value);
	return (struct span){ 0 };
}

struct span xml_text(const struct xml_node *node)
{
	return node ? span_trimmed(node->text) : (struct span){ 0 };
}

bool xml_flag(const struct xml_node *node, const char *name)
{
	struct span value = xml_attribute(node, name);
	return span_is(value, "true") || span_is(value, "1");
}

int32_t xml_number(const struct xml_node *node, const char *name)
{
	return span_number(xml_attribute(node, name));
}
