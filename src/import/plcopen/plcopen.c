/* Finds the types, variables, POUs and applications of a project, wherever its tool has put them. */
#include "import/plcopen/plcopen.h"

#include <string.h>

#include "import/plcopen/reader.h"

#define CODESYS_ADDITIONS "3s-software.com/plcopenxml/"

struct applications {
	const struct xml_node *configuration; /* the first */
	LIST_OF(const struct xml_node *) resources;
};

bool is_addition(const struct xml_node *data, const char *name)
{
	struct span url = xml_attribute(data, "name");
	uint32_t length = (uint32_t)strlen(name);
	if (url.length <= length || url.source->text[url.offset + url.length - length - 1] != '/')
		return false;
	return span_is((struct span){ url.source, url.offset + url.length - length, length }, name);
}

const struct xml_node *addition(const struct xml_node *node, const char *name)
{
	XML_EACH(data, node, "addData/data")
	if (is_addition(data, name))
		return data->first;
	return NULL;
}

void compose_attribute(struct plcopen *reader, const struct xml_node *node, const char *name)
{
	struct span value = xml_attribute(node, name);
	if (!value.length)
		report_error(reader->report, node->span, "this <%s> needs the attribute '%s'", node->name, name);
	compose_copy(&reader->text, value);
}

void report_not_understood(struct plcopen *reader, struct span span, const struct xml_node *node)
{
	report_error(reader->report, span, "the element <%.100s> is not understood here", node->name);
}

static void read_resource(struct plcopen *reader, const struct xml_node *resource, struct applications *applications);

/* CODESYS keeps most objects among the additions to an application, or to the project. */
static void read_additions(struct plcopen *reader, const struct xml_node *owner, struct applications *applications)
{
	XML_EACH(data, owner, "addData/data")
	{
		XML_CHILDREN(node, data)
		{
			if (xml_is(node, "pou") || xml_is(node, "Interface"))
				read_pou(reader, node);
			else if (xml_is(node, "dataType") || xml_is(node, "union"))
				read_data_type(reader, node);
			else if (xml_is(node, "globalVars"))
				read_globals(reader, node);
			else if (xml_is(node, "resource"))
				read_resource(reader, node, applications);
		}
	}
}

static void read_resource(struct plcopen *reader, const struct xml_node *resource, struct applications *applications)
{
	if (reader->is_codesys && applications->resources.count) {
		report_warning(reader->report, resource->span,
			       "only the first application is read, so '%.100s' is left out; export it by itself",
			       span_text(reader->arena, xml_attribute(resource, "name")));
		return;
	}
	LIST_PUSH(reader->arena, applications->resources, resource);
	XML_EACH(list, resource, "globalVars")
	read_globals(reader, list);
	read_additions(reader, resource, applications);
}

static void read_configuration(struct plcopen *reader, const struct xml_node *configuration,
			       struct applications *applications)
{
	if (applications->configuration && !reader->is_codesys && xml_child(configuration, "resource")) {
		report_warning(reader->report, configuration->span, "only the first configuration is read");
		return;
	}
	if (!applications->resources.count)
		applications->configuration = configuration;
	XML_EACH(list, configuration, "globalVars")
	read_globals(reader, list);
	XML_EACH(resource, configuration, "resource")
	read_resource(reader, resource, applications);
}

static bool check_root(struct report *report, const struct xml_node *root)
{
	if (!strcmp(root->name, "Project") && (xml_child(root, "FileHeader") || xml_child(root, "Types")))
		return report_error(report, root->span,
				    "this is IEC 61131-10 XML, which is not supported; export as PLCopen XML (TC6)");
	return !strcmp(root->name, "project") ||
	       report_error(report, root->span,
			    "this is not a PLCopen XML project: its root is <%.100s>, not <project>", root->name);
}

static bool is_from_codesys(const struct source *file, const struct xml_node *root)
{
	struct span product = xml_attribute(xml_child(root, "fileHeader"), "productName");
	const char *name = product.length ? product.source->text + product.offset : "";
	return strstr(file->text, CODESYS_ADDITIONS) || !strncasecmp(name, "CODESYS", strlen("CODESYS")) ||
	       !strncasecmp(name, "TwinCAT", strlen("TwinCAT"));
}

void plcopen_read(struct import *import, const struct source *file)
{
	const struct xml_node *root = xml_parse(import->arena, file, import->report);
	if (!root || !check_root(import->report, root))
		return;
	struct plcopen reader = { import,
				  import->arena,
				  import->report,
				  is_from_codesys(file, root),
				  addition(root, "sfcsettings"),
				  .text = { import->arena } };
	struct applications applications = { 0 };
	struct span name = xml_attribute(xml_child(root, "contentHeader"), "name");
	import->name = name.length ? span_text(import->arena, name) : NULL;
	import->dialect = reader.is_codesys ? "codesys" : "openplc";
	if (!reader.is_codesys)
		read_extensions(import, root);
	XML_EACH(type, root, "types/dataTypes/dataType")
	read_data_type(&reader, type);
	XML_EACH(pou, root, "types/pous/pou")
	read_pou(&reader, pou);
	XML_EACH(configuration, root, "instances/configurations/configuration")
	read_configuration(&reader, configuration, &applications);
	read_additions(&reader, root, &applications);
	read_tasks(&reader, applications.configuration, applications.resources.items, applications.resources.count);
	if (!import->sources.count && !import->report->errors)
		report_error(import->report, root->span, "this project holds no POU, type or variable");
}
