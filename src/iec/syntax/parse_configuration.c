/* CONFIGURATION, with its resources, tasks and program instances. */
#include "iec/syntax/parser.h"

static void parse_task(struct parser *parser, struct resource_syntax *resource)
{
	struct task_syntax task = { .name = parser_expect_name(parser, "the name of the task") };
	if (parser_expect(parser, TOKEN_OPEN))
		task.settings = parse_arguments(parser);
	if (!parser->is_recovering)
		LIST_PUSH(parser->arena, resource->tasks, task);
}

static void parse_instance(struct parser *parser, struct resource_syntax *resource)
{
	struct instance_syntax instance = { .is_retained = parser_accept(parser, TOKEN_RETAIN) };
	instance.is_volatile = !instance.is_retained && parser_accept(parser, TOKEN_NON_RETAIN);
	instance.name = parser_expect_name(parser, "the name of the program instance");
	if (parser_accept_word(parser, "WITH"))
		instance.task = parser_expect_name(parser, "the name of a task");
	parser_expect(parser, TOKEN_COLON);
	instance.program = parse_qualified_name(parser, "the name of a program");
	if (parser_accept(parser, TOKEN_OPEN)) {
		if (parser_is_word(parser, parser_peek(parser, 1), "WITH"))
			parser_error(parser, "a function block cannot have a task of its own; put it into a program");
		instance.connections = parse_arguments(parser);
	}
	if (!parser->is_recovering)
		LIST_PUSH(parser->arena, resource->instances, instance);
}

static bool at_end(const struct parser *parser)
{
	return parser_at(parser, TOKEN_END) ||
	       (parser->token->kind >= TOKEN_FIRST_UNIT_WORD && !parser_at(parser, TOKEN_PROGRAM));
}

static void parse_line(struct parser *parser, struct resource_syntax *resource)
{
	const struct token *start = parser->token;
	if (parser_accept_word(parser, "TASK"))
		parse_task(parser, resource);
	else if (parser_accept(parser, TOKEN_PROGRAM))
		parse_instance(parser, resource);
	else
		parser_unexpected(parser, "TASK, PROGRAM, RESOURCE or VAR_GLOBAL");
	if (parser->is_recovering)
		parser_note_syntax_error(parser);
	parser_expect_semicolon(parser);
	while (parser->token == start ||
	       (parser->is_recovering && !parser_at(parser, TOKEN_SEMICOLON) && !parser_at_boundary(parser)))
		parser_advance(parser);
}

static void parse_resource(struct parser *parser, struct namespace_syntax *owner,
			   struct configuration_syntax *configuration, struct iec_name name)
{
	struct resource_syntax *resource = ARENA_NEW(parser->arena, struct resource_syntax);
	resource->name = name;
	LIST_PUSH(parser->arena, configuration->resources, resource);
	while (!at_end(parser)) {
		struct span opening = parser_span(parser);
		parser->is_recovering = false;
		if (parser_at(parser, TOKEN_VAR_GLOBAL)) {
			parse_variable_section(parser, &owner->globals);
		} else if (parser_at(parser, TOKEN_VAR_CONFIG) || parser_at(parser, TOKEN_VAR_ACCESS)) {
			parse_variable_section(parser, &configuration->paths);
		} else if (!name.name && parser_at_word_and_name(parser, "RESOURCE")) {
			parser_advance(parser);
			struct iec_name inner = parser_take_text(parser);
			if (parser_accept_word(parser, "ON"))
				parser_expect_name(parser, "the type of the resource");
			parse_resource(parser, owner, configuration, inner);
			parser_expect_end(parser, TOKEN_END_RESOURCE, opening);
		} else if (!parser_accept(parser, TOKEN_SEMICOLON)) {
			parse_line(parser, resource);
		}
	}
}

void parse_configuration(struct parser *parser, struct namespace_syntax *owner)
{
	struct span opening = parser_span(parser);
	struct configuration_syntax *configuration = ARENA_NEW(parser->arena, struct configuration_syntax);
	parser_advance(parser);
	configuration->name = parser_expect_name(parser, "the name of the configuration");
	parse_resource(parser, owner, configuration, (struct iec_name){ 0 });
	parser_expect_end(parser, TOKEN_END_CONFIGURATION, opening);
	if (configuration->name.name)
		LIST_PUSH(parser->arena, owner->configurations, configuration);
}
