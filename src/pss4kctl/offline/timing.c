/* The command `timing`. */
#include "base/log.h"
#include "project/timing/reaction.h"
#include "pss4kctl/offline/common.h"
#include "pss4kctl/offline/offline.h"
#include "pss4kctl/online/output.h"

static json_t *time_json(bool is_unbounded, int64_t ns)
{
	return is_unbounded ? json_null() : json_integer(ns);
}

static json_t *subpath_json(const struct subpath *subpath)
{
	json_t *terms = json_array();
	for (const struct term *term = subpath->terms; term < subpath->terms + subpath->term_count; term++)
		json_array_append_new(terms, json_pack("{ss si sI ss}", "name", term->name, "factor", (int)term->factor,
						       "ns", (json_int_t)term->ns, "of", term->of));
	return json_pack("{ss ss so so}", "name", subpath->name, "device", subpath->device, "time_ns",
			 time_json(subpath->is_unbounded, subpath->time_ns), "terms", terms);
}

static json_t *path_json(const struct reaction *path)
{
	json_t *subpaths = json_array(), *programs = json_array();
	for (const struct hop **hop = path->hops; hop < path->hops + path->hop_count; hop++) {
		for (uint32_t index = 0; index < (*hop)->subpath_count; index++)
			json_array_append_new(subpaths, subpath_json(&(*hop)->subpaths[index]));
		if ((*hop)->consumer)
			json_array_append_new(programs, json_string((*hop)->consumer->name));
	}
	return json_pack("{ss ss so so so}", "from", path->from, "to", path->to, "reaction_ns",
			 time_json(path->is_unbounded, path->time_ns), "programs", programs, "subpaths", subpaths);
}

/* Path by path, since all of them at once would take gigabytes at the limit. */
static void print_json(const struct reactions *reactions)
{
	printf("{\"complete\": %s, \"paths\": [", reactions->cut_depth ? "false" : "true");
	LIST_EACH(path, reactions->paths) {
		json_t *item = path_json(path);
		fputs(path == reactions->paths.items ? "\n" : ",\n", stdout);
		json_dumpf(item, stdout, 0);
		json_decref(item);
	}
	puts("\n]}");
}

static const char *milliseconds(struct arena *arena, bool is_unbounded, int64_t ns)
{
	return is_unbounded ? "no bound" : arena_format(arena, "%.12gms", (double)ns / MS(1));
}

static void add_row(struct table *table, const struct subpath *subpath, const struct hop *hop, bool is_last)
{
	struct text sum = { 0 };
	for (const struct term *term = subpath->terms; term < subpath->terms + subpath->term_count; term++) {
		text_append(&sum, sum.length ? " + " : "");
		if (term->factor > 1)
			text_printf(&sum, "%u x ", term->factor);
		text_printf(&sum, "%s %s", term->name, milliseconds(&table->arena, false, term->ns));
	}
	table_row(table);
	table_cell(table, STYLE_PLAIN, "%s", subpath->device);
	table_cell(table, STYLE_PLAIN, "%s", subpath->name);
	table_cell(table, STYLE_PLAIN, "%s", milliseconds(&table->arena, subpath->is_unbounded, subpath->time_ns));
	table_cell(table, STYLE_PLAIN, "%s",
		   subpath->is_unbounded ? "the task has no cycle"
		   : sum.length          ? sum.bytes
					 : "in the same cycle");
	if (is_last && hop->consumer)
		table_cell(table, STYLE_FAINT, "%s in %s", hop->to, hop->consumer->task->name);
	text_release(&sum);
}

static void print_path(const struct reaction *path)
{
	struct table table = { .right = 1 << 2 };
	output(STYLE_PLAIN, "%s -> %s: ", path->from, path->to);
	output_line(STYLE_BOLD, "%s", milliseconds(&table.arena, path->is_unbounded, path->time_ns));
	for (const struct hop **hop = path->hops; hop < path->hops + path->hop_count; hop++)
		for (uint32_t index = 0; index < (*hop)->subpath_count; index++)
			add_row(&table, &(*hop)->subpaths[index], *hop, index + 1 == (*hop)->subpath_count);
	table_print(&table, "  ");
}

static void print_paths(const struct reactions *reactions)
{
	if (!reactions->paths.count)
		puts("No path leads from an input to an output.");
	LIST_EACH(path, reactions->paths) {
		fputs(path == reactions->paths.items ? "" : "\n", stdout);
		print_path(path);
	}
}

static bool show_reactions(const struct invocation *invocation, const struct flow *flow)
{
	struct reactions reactions = { 0 };
	const char *from = invocation_option(invocation, "from"), *to = invocation_option(invocation, "to");
	bool is_found = reactions_find(&reactions, flow, from, to), is_missed = (from || to) && !reactions.paths.count;
	if (!is_found)
		log_message(LOG_LEVEL_ERROR, "there are more than %d paths; choose some with --from or --to",
			    REACTION_MAX_PATHS);
	else if (is_missed)
		log_message(LOG_LEVEL_ERROR, "no path has such ends; --from and --to take a part of an I/O address");
	else
		(invocation->json ? print_json : print_paths)(&reactions);
	fflush(stdout);
	if (is_found && reactions.cut_depth)
		log_message(LOG_LEVEL_WARNING,
			    "the programs feed each other in too many ways; some that pass more than %u are left out",
			    reactions.cut_depth);
	arena_release(&reactions.arena);
	return is_found && !is_missed;
}

static void warn_of_long_watchdogs(const struct project_devices *devices)
{
	LIST_EACH(image, devices->images)
		LIST_EACH(resource, (*image)->resources)
			LIST_EACH(task, resource->tasks)
				if (task->cycle_ns && task->watchdog_ns > task->cycle_ns)
					log_message(
						LOG_LEVEL_INFO,
						"the watchdog of %s's task '%s' lets a cycle run late; the times hold while none does",
						(*image)->device, task->name);
}

enum exit_code offline_timing(const struct invocation *invocation)
{
	struct project_options options;
	if (!offline_read_options(invocation, &options, NULL))
		return EXIT_USAGE;
	struct project_devices devices = { 0 };
	struct report report = { 0 };
	struct flow flow = { 0 };
	bool is_traced = project_load_all(invocation->arguments.items, invocation->arguments.count, &options, &devices,
					  &report) &&
			 flow_trace(&flow, &devices, &report);
	offline_show(&report);
	bool is_shown = is_traced && show_reactions(invocation, &flow);
	if (is_shown && !invocation->json)
		warn_of_long_watchdogs(&devices);
	arena_release(&flow.arena);
	project_devices_release(&devices);
	return is_shown ? EXIT_DONE : EXIT_REFUSED;
}
