#include "pss4kctl/command.h"

#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/log.h"
#include "base/names.h"
#include "pss4kctl/answer.h"
#include "pss4kctl/help.h"

static const struct command_option global_options[] = {
	{ "socket", "PATH", "control socket (default: $PSS4K_SOCKET, then your own daemon's, then the service's)" },
	{ "host", "URL", "remote device, as HOST:PORT or https://HOST:PORT (default: $PSS4K_HOST)" },
	{ "user", "NAME", "user name (default: $PSS4K_USER); the password is $PSS4K_PASSWORD, or is prompted for" },
	{ "token-file", "FILE", "read the API token from this file (default: the token in $PSS4K_TOKEN)" },
	{ "fingerprint", "TEXT",
	  "the device's key fingerprint, as 'certificate' prints it; saved for later connections" },
	{ "json", NULL, "print the result as JSON" },
	{ "help", NULL, "show help", 'h' },
	{ "version", NULL, "show the version" },
	{ 0 },
};

struct parser {
	const struct command_group *groups;
	struct invocation *invocation;
	char **next; /* ends with NULL */
};

const char *invocation_option(const struct invocation *invocation, const char *name)
{
	for (uint32_t index = 0; index < invocation->options.count; index++)
		if (strcmp(invocation->options.items[index].name, name) == 0)
			return invocation->options.items[index].value;
	return NULL;
}

enum exit_code invocation_usage_error(const struct invocation *invocation, const char *format, ...)
{
	struct text text = { 0 };
	va_list arguments;
	va_start(arguments, format);
	text_vprintf(&text, format, arguments);
	va_end(arguments);
	log_message(LOG_LEVEL_ERROR, "%s", text_string(&text));
	text_cut(&text, 0);
	if (invocation->command) {
		help_append_usage(&text, invocation->command);
		text_printf(&text, "'pss4kctl %s --help' says more.\n", invocation->command->name);
	} else {
		text_append(&text, "'pss4kctl --help' lists the commands.\n");
	}
	log_verbatim(text_string(&text));
	text_release(&text);
	return EXIT_USAGE;
}

bool invocation_count(const struct invocation *invocation, const char *option, int64_t *number)
{
	const char *text = invocation_option(invocation, option);
	if (!text)
		return true;
	char *end;
	errno = 0;
	*number = strtoll(text, &end, 10);
	if (*text && !*end && !errno && *number >= 0)
		return true;
	invocation_usage_error(invocation, "--%s takes a whole number, not '%s'", option, text);
	return false;
}

bool invocation_choice(const struct invocation *invocation, const char *option, const char *const *choices,
		       unsigned *index)
{
	const char *given = invocation_option(invocation, option);
	if (!given)
		return true;
	for (*index = 0; choices[*index]; ++*index)
		if (*given && names_equal(choices[*index], given))
			return true;
	struct text known = { 0 };
	for (; *choices; choices++)
		text_printf(&known, "%s%s", !known.length ? "" : choices[1] ? ", " : " or ", *choices);
	invocation_usage_error(invocation, "--%s takes %s, not '%s'", option, known.bytes, given);
	text_release(&known);
	return false;
}

bool invocation_duration(const struct invocation *invocation, const char *option, int64_t least_ns, int64_t most_ns,
			 int64_t *ns)
{
	const char *text = invocation_option(invocation, option);
	char least[DURATION_TEXT_SIZE], most[DURATION_TEXT_SIZE];
	if (!text || (duration_parse(text, strlen(text), ns) && *ns >= least_ns && *ns <= most_ns))
		return true;
	invocation_usage_error(invocation, "--%s takes a time from %s to %s, not '%s'", option,
			       duration_format(least_ns, least), duration_format(most_ns, most), text);
	return false;
}

/* A negative number, such as the value in "set x -5" or "set x -INF", is an argument. */
static bool is_option(const char *word)
{
	return word[0] == '-' && (word[1] == '-' || (isalpha((unsigned char)word[1]) && !names_equal(word, "-INF")));
}

/* `name` is what follows the first dash: "-output" or "o". */
static const struct command_option *find_option(const struct command_option *options, const char *name,
						struct suggestion *suggestion)
{
	for (const struct command_option *option = options; option && option->name; option++) {
		if (name[0] == '-' ? strcmp(name + 1, option->name) == 0 : name[0] == option->letter && !name[1])
			return option;
		suggestion_offer(suggestion, option->name);
	}
	return NULL;
}

static enum exit_code parse_option(struct parser *parser, const char *word)
{
	struct invocation *invocation = parser->invocation;
	const char *equals = strchrnul(word, '='), *name = arena_copy(&invocation->arena, word + 1, equals - word - 1);
	struct suggestion suggestion = { .wanted = name + (name[0] == '-') };
	const struct command_option *option =
		invocation->command ? find_option(invocation->command->options, name, &suggestion) : NULL;
	if (!option)
		option = find_option(global_options, name, &suggestion);
	if (!option && suggestion.best)
		return invocation_usage_error(invocation, "unknown option '-%s'; did you mean '--%s'?", name,
					      suggestion.best);
	if (!option)
		return invocation_usage_error(invocation, "unknown option '-%s'", name);
	if (!option->value && *equals)
		return invocation_usage_error(invocation, "--%s takes no value", option->name);
	if (option->value && !*equals && !*parser->next)
		return invocation_usage_error(invocation, "--%s needs a value: %s", option->name, option->value);
	if (option->value && !option->repeats && invocation_option(invocation, option->name))
		return invocation_usage_error(invocation, "--%s is given twice", option->name);
	const char *value = !option->value ? "" : *equals ? equals + 1 : *parser->next++;
	LIST_PUSH(&invocation->arena, invocation->options, (struct given_option){ option->name, value });
	return EXIT_DONE;
}

static enum exit_code parse_command(struct parser *parser, const char *word)
{
	struct invocation *invocation = parser->invocation;
	if (strcmp(word, "help") == 0)
		return parse_option(parser, "--help");
	struct suggestion suggestion = { .wanted = word };
	for (const struct command_group *group = parser->groups; group->title; group++)
		for (const struct command *command = group->commands; command->name; command++) {
			if (strcmp(command->name, word) == 0) {
				invocation->command = command;
				return EXIT_DONE;
			}
			suggestion_offer(&suggestion, command->name);
		}
	char hint[SUGGESTION_TEXT_SIZE];
	return invocation_usage_error(invocation, "unknown command '%s'%s", word, suggestion_format(&suggestion, hint));
}

static enum exit_code parse(struct parser *parser)
{
	struct invocation *invocation = parser->invocation;
	enum exit_code code = EXIT_DONE;
	for (bool options_ended = false; code == EXIT_DONE && *parser->next;) {
		const char *word = *parser->next++;
		if (!options_ended && strcmp(word, "--") == 0)
			options_ended = true;
		else if (!options_ended && is_option(word))
			code = parse_option(parser, word);
		else if (!invocation->command)
			code = parse_command(parser, word);
		else
			LIST_PUSH(&invocation->arena, invocation->arguments, word);
	}
	invocation->socket = invocation_option(invocation, "socket");
	invocation->json = invocation_option(invocation, "json");
	for (; *parser->next; parser->next++) /* what follows a mistake */
		invocation->json |= strcmp(*parser->next, "--json") == 0;
	return code;
}

static enum exit_code show_help(const struct command_group *groups, const struct command *command)
{
	struct text text = { 0 };
	if (command)
		help_append_command(&text, command);
	else
		help_append_overview(&text, groups, global_options);
	fputs(text_string(&text), stdout);
	text_release(&text);
	return EXIT_DONE;
}

static enum exit_code run(const struct command_group *groups, const struct invocation *invocation)
{
	const struct command *command = invocation->command;
	if (invocation_option(invocation, "help"))
		return show_help(groups, command);
	if (invocation_option(invocation, "version")) {
		puts("pss4kctl " PSS4K_VERSION);
		return EXIT_DONE;
	}
	if (!command)
		return invocation_usage_error(invocation, "no command given");
	if (invocation->arguments.count < command->min_arguments)
		return invocation_usage_error(invocation, "%s needs %s", command->name, command->arguments);
	if (invocation->arguments.count > command->max_arguments)
		return invocation_usage_error(invocation, "unexpected argument '%s'",
					      invocation->arguments.items[command->max_arguments]);
	return command->run(invocation);
}

enum exit_code command_dispatch(const struct command_group *groups, int argc, char **argv)
{
	struct invocation invocation = { 0 };
	struct parser parser = { groups, &invocation, argv + (argc > 0) };
	answer_expect();
	enum exit_code code = parse(&parser);
	if (code == EXIT_DONE)
		code = run(groups, &invocation);
	if (code != EXIT_DONE && invocation.json)
		answer_failure();
	arena_release(&invocation.arena);
	return code;
}
