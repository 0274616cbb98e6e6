/* Tasks and program instances. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "import/plcopen/reader.h"

/* "00:00:00.100000" or ISO 8601's "PT1M0.02S"; negative if it is neither. */
static double seconds_of(const char *text)
{
	bool is_iso = !strncmp(text, "PT", 2);
	double seconds = 0;
	if (!is_iso && (!isdigit((unsigned char)*text) || !strchr(text, ':')))
		return -1;
	for (const char *at = text + (is_iso ? 2 : 0); *at;) {
		char *end;
		double number = strtod(at, &end);
		if (end == at || (*end && !strchr(is_iso ? "HMS" : ":", *end)))
			return -1;
		seconds = is_iso ? seconds + number * (*end == 'H'   ? 3600
						       : *end == 'M' ? 60
								     : 1)
				 : seconds * 60 + number;
		at = end + (*end != '\0');
	}
	return seconds < 1e9 ? seconds : -1;
}

static void compose_interval(struct plcopen *reader, const struct xml_node *task, const struct xml_node *settings)
{
	struct span stated = xml_attribute(settings, "Interval"), interval = xml_attribute(task, "interval");
	const char *text = span_text(reader->arena, stated.length ? stated : interval);
	const char *unit = span_text(reader->arena, xml_attribute(settings, "IntervalUnit"));
	double seconds = seconds_of(text);
	if (!*text)
		return;
	compose(&reader->text, task->span, "INTERVAL := ");
	if (seconds >= 0)
		compose(&reader->text, task->span, "T#%.0fns", seconds * 1e9);
	else if (stated.length && isdigit((unsigned char)*text))
		compose(&reader->text, stated, "T#%s%s", text, !*unit ? "ms" : strcmp(unit, "µs") ? unit : "us");
	else
		compose_copy(&reader->text, stated.length ? stated : interval);
	compose(&reader->text, task->span, ", ");
}

static void compose_task(struct plcopen *reader, const struct xml_node *task)
{
	const struct xml_node *settings = addition(task, "tasksettings");
	struct span single = xml_attribute(task, "single"), kind = xml_attribute(settings, "KindOfTask");
	bool is_event = span_is(kind, "Event");
	if (is_event && !single.length)
		single = xml_attribute(settings, "Event");
	if (kind.length && !is_event && !span_is(kind, "Cyclic"))
		report_warning(reader->report, kind, "a task of the kind '%.40s' runs cyclically here",
			       span_text(reader->arena, kind));
	compose(&reader->text, task->span, "TASK ");
	compose_attribute(reader, task, "name");
	compose(&reader->text, task->span, "(");
	if (single.length && (is_event || !kind.length)) {
		compose(&reader->text, single, "SINGLE := ");
		compose_copy(&reader->text, single);
		compose(&reader->text, single, ", ");
	}
	if (!is_event)
		compose_interval(reader, task, settings);
	compose(&reader->text, task->span, "PRIORITY := %d);\n", xml_number(task, "priority"));
}

/* CODESYS names only the program, whose one instance has its name. `task` may be NULL. */
static void compose_instance(struct plcopen *reader, const struct xml_node *instance, const struct xml_node *task)
{
	const char *type = xml_attribute(instance, "typeName").length ? "typeName"
			   : xml_attribute(instance, "type").length   ? "type"
								      : "name";
	compose(&reader->text, instance->span, "PROGRAM ");
	compose_attribute(reader, instance, "name");
	if (task) {
		compose(&reader->text, instance->span, " WITH ");
		compose_copy(&reader->text, xml_attribute(task, "name"));
	}
	compose(&reader->text, instance->span, " : ");
	compose_copy(&reader->text, xml_attribute(instance, type));
	compose(&reader->text, instance->span, ";\n");
}

/* A visualisation's task runs programs of a library, whose names have dots. */
static bool is_own_program(const struct xml_node *instance)
{
	struct span name = xml_attribute(instance, "name");
	return !name.length || !memchr(name.source->text + name.offset, '.', name.length);
}

static uint32_t compose_resource(struct plcopen *reader, const struct xml_node *resource, size_t number)
{
	uint32_t count = 0;
	struct span name = xml_attribute(resource, "name");
	compose(&reader->text, resource->span, "RESOURCE ");
	if (reader->is_codesys || !name.length)
		compose(&reader->text, resource->span, "resource%zu", number);
	else
		compose_copy(&reader->text, name);
	compose(&reader->text, resource->span, " ON PLC\n");
	XML_EACH(task, resource, "task")
	{
		uint32_t before = count;
		XML_EACH(instance, task, "pouInstance")
		{
			if (!is_own_program(instance))
				continue;
			if (count++ == before)
				compose_task(reader, task);
			compose_instance(reader, instance, task);
		}
	}
	XML_EACH(instance, resource, "pouInstance")
	{
		compose_instance(reader, instance, NULL);
		count++;
	}
	compose(&reader->text, resource->span, "END_RESOURCE\n");
	return count;
}

void read_tasks(struct plcopen *reader, const struct xml_node *configuration, const struct xml_node *const *resources,
		size_t count)
{
	if (!count)
		return;
	struct span name = xml_attribute(configuration, "name");
	uint32_t instances = 0;
	compose(&reader->text, resources[0]->span, "CONFIGURATION ");
	if (reader->is_codesys || !name.length)
		compose(&reader->text, resources[0]->span, "application");
	else
		compose_copy(&reader->text, name);
	compose(&reader->text, resources[0]->span, "\n");
	for (size_t i = 0; i < count; i++)
		instances += compose_resource(reader, resources[i], i + 1);
	compose(&reader->text, resources[0]->span, "END_CONFIGURATION\n");
	if (instances)
		import_add_source(reader->import, &reader->text);
	else
		composer_finish(&reader->text);
}
