#include "runtime/storage/inventory.h"

#include <dirent.h>
#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>

#include "base/durable.h"
#include "base/file.h"
#include "base/path.h"

enum {
	MOST_BYTES = 1 << 20
};

/* The retain files and the databases are not here, as their own readers notice a loss. The first match counts. */
static const struct {
	const char *pattern;
	enum {
		NEVER,
		AT_EXIT,
		ALWAYS,
		FOLDER
	} when;
} rules[] = {
	{ "*.new", NEVER },          { "*/*.new", NEVER },
	{ "project.p4k", ALWAYS },   { "previous.p4k", ALWAYS },
	{ "name", ALWAYS },          { "serial", ALWAYS },
	{ "accounts.json", ALWAYS }, { "tls.key", ALWAYS },
	{ "tls.crt", ALWAYS },       { "previous.??", AT_EXIT },
	{ "stopped.??", AT_EXIT },   { "section-*", FOLDER },
	{ "section-*/*", AT_EXIT },  { "*", NEVER },
};

static void list_folder(const char *directory, const char *folder, bool is_at_exit, struct text *names)
{
	struct arena arena = { 0 };
	struct dirent **entries;
	int count = scandir(path_join(&arena, directory, folder), &entries, NULL, alphasort);
	for (int index = 0; index < count; index++) {
		const char *name = arena_format(&arena, "%s%s", folder, entries[index]->d_name);
		size_t rule = 0;
		while (rule < COUNT_OF(rules) - 1 && fnmatch(rules[rule].pattern, name, FNM_PATHNAME | FNM_PERIOD) != 0)
			rule++;
		if (rules[rule].when == FOLDER && is_at_exit)
			list_folder(directory, arena_format(&arena, "%s/", name), true, names);
		else if ((rules[rule].when == ALWAYS || (rules[rule].when == AT_EXIT && is_at_exit)) &&
			 !strchr(name, '\n'))
			text_printf(names, "%s\n", name);
		free(entries[index]);
	}
	if (count >= 0)
		free(entries);
	arena_release(&arena);
}

void inventory_check(const struct store *store, struct text *missing)
{
	struct arena arena = { 0 };
	struct text names = { 0 };
	file_read(store->inventory, MOST_BYTES, &names, NULL);
	for (const char *line = text_string(&names), *end; (end = strchr(line, '\n')); line = end + 1) {
		const char *name = arena_copy(&arena, line, (size_t)(end - line));
		if (!store_has(path_join(&arena, store->directory, name)))
			text_printf(missing, "%s%s", missing->length ? ", " : "", name);
	}
	text_release(&names);
	arena_release(&arena);
}

void inventory_note(const struct store *store, bool is_at_exit)
{
	struct text names = { 0 }, noted = { 0 };
	list_folder(store->directory, "", is_at_exit, &names);
	file_read(store->inventory, MOST_BYTES, &noted, NULL);
	if (strcmp(text_string(&names), text_string(&noted)) != 0 &&
	    !(names.length && durable_replace(store->inventory, names.bytes, names.length, NULL)))
		durable_remove(store->inventory, NULL);
	text_release(&names);
	text_release(&noted);
}
