/* The steps and transitions of a Sequential Function Chart in the standard's text (IEC 61131-3, tables 54 to 59). */
#include "iec/syntax/parser.h"

struct textual_chart {
	struct diagram *model;
	LIST_OF(struct chart_link {
		struct diagram_element *transition;
		struct iec_name step;
		bool is_target;
	})
	links;
	struct name_map steps;
	unsigned errors; /* before it */
};

static bool at_step(const struct parser *parser)
{
	return parser_at_word_and_name(parser, "INITIAL_STEP") ||
	       (parser_at_word_and_name(parser, "STEP") && parser_peek(parser, 2)->kind == TOKEN_COLON);
}

/* (PRIORITY := n) FROM, from `ahead` tokens on. */
static bool at_priority(const struct parser *parser, unsigned ahead)
{
	return parser_peek(parser, ahead)->kind == TOKEN_OPEN &&
	       parser_is_word(parser, parser_peek(parser, ahead + 1), "PRIORITY") &&
	       parser_is_word(parser, parser_peek(parser, ahead + 5), "FROM");
}

bool parser_at_chart(const struct parser *parser)
{
	if (!parser_at_word(parser, "TRANSITION"))
		return parser->token->kind == TOKEN_IDENTIFIER && at_step(parser) && !parser->is_in_instructions;
	for (unsigned i = 1; i <= 2; i++)
		if (parser_is_word(parser, parser_peek(parser, i), "FROM") || at_priority(parser, i))
			return parser_peek(parser, i - 1)->kind == TOKEN_IDENTIFIER && !parser->is_in_instructions &&
			       (parser_peek(parser, i + 1)->kind == TOKEN_IDENTIFIER ||
				parser_peek(parser, i + 1)->kind == TOKEN_OPEN);
	return false;
}

static bool at_end(const struct parser *parser, const char *end)
{
	return parser_at_word(parser, end) || parser_at_boundary(parser);
}

static void expect_word(struct parser *parser, const char *word)
{
	if (!parser_accept_word(parser, word))
		parser_unexpected(parser, arena_format(parser->arena, "'%s'", word));
}

static void finish_part(struct parser *parser, const char *end)
{
	while (parser->is_recovering && !at_end(parser, end))
		parser_advance(parser);
	expect_word(parser, end);
}

/* Only its extent is found here. It is parsed as the texts of every diagram are. */
static struct diagram_text take_operand(struct parser *parser, struct diagram *model,
					const struct diagram_element *step)
{
	struct span start = parser_span(parser);
	for (int depth = 0; !at_end(parser, "END_STEP") && !parser_at(parser, TOKEN_SEMICOLON);
	     parser_advance(parser)) {
		depth += parser_at(parser, TOKEN_OPEN) + parser_at(parser, TOKEN_OPEN_SQUARE);
		if (!depth && (parser_at(parser, TOKEN_COMMA) || parser_at(parser, TOKEN_CLOSE)))
			break;
		depth -= parser_at(parser, TOKEN_CLOSE) + parser_at(parser, TOKEN_CLOSE_SQUARE);
	}
	return parser->token->offset == start.offset ? (struct diagram_text){ 0 }
						     : diagram_text(model, step, parser_span_from(parser, start));
}

static void parse_association(struct parser *parser, struct diagram *model, struct diagram_element *step)
{
	struct diagram_action action = { QUALIFIER_N };
	action.name = diagram_text(model, step, parse_qualified_name(parser, "an action, or 'END_STEP'")->span);
	if (!parser_expect(parser, TOKEN_OPEN))
		return;
	if (parser_at(parser, TOKEN_IDENTIFIER)) {
		action.qualifier = qualifier_named(parser_span(parser));
		if (action.qualifier == QUALIFIER_COUNT) {
			parser_unexpected(parser, "a qualifier: N, R, S, P, P1, P0, L, D, SD, DS or SL");
			return;
		}
		parser_advance(parser);
	}
	if (qualifier_is_timed(action.qualifier) && parser_accept(parser, TOKEN_COMMA))
		action.duration = take_operand(parser, model, step);
	while (parser_accept(parser, TOKEN_COMMA))
		action.indicator = take_operand(parser, model, step);
	if (parser_expect(parser, TOKEN_CLOSE))
		LIST_PUSH(parser->arena, step->actions, action);
	parser_expect_semicolon(parser);
}

static void parse_step(struct parser *parser, struct textual_chart *chart)
{
	bool is_initial = parser_at_word(parser, "INITIAL_STEP");
	parser_advance(parser);
	struct iec_name name = parser_take_text(parser);
	struct diagram_element *step = diagram_add(chart->model, ELEMENT_STEP, name.span);
	step->is_initial = is_initial;
	step->text = diagram_text(chart->model, step, name.span);
	name_map_put(&chart->steps, parser->arena, name.name, step);
	parser_expect(parser, TOKEN_COLON);
	while (!parser->is_recovering && !at_end(parser, "END_STEP"))
		parse_association(parser, chart->model, step);
	finish_part(parser, "END_STEP");
}

static void parse_steps(struct parser *parser, struct textual_chart *chart, struct diagram_element *transition,
			bool are_targets)
{
	bool is_list = parser_accept(parser, TOKEN_OPEN);
	do {
		struct iec_name step = parser_expect_name(parser, "the name of a step");
		if (step.name)
			LIST_PUSH(parser->arena, chart->links, (struct chart_link){ transition, step, are_targets });
	} while (is_list && parser_accept(parser, TOKEN_COMMA));
	if (is_list)
		parser_expect(parser, TOKEN_CLOSE);
}

static void parse_priority(struct parser *parser, struct diagram_element *transition)
{
	expect_word(parser, "PRIORITY");
	parser_expect(parser, TOKEN_ASSIGN);
	uint64_t priority = parser->token->value.unsigned_value;
	if (!parser_at(parser, TOKEN_LITERAL) || parser->token->literal_kind != IR_LINT || priority > INT32_MAX)
		parser_unexpected(parser, "a priority, which counts from 0");
	transition->order = (uint32_t)priority + 1;
	parser_accept(parser, TOKEN_LITERAL);
	parser_expect(parser, TOKEN_CLOSE);
}

static void parse_transition(struct parser *parser, struct textual_chart *chart)
{
	struct diagram_element *transition = diagram_add(chart->model, ELEMENT_TRANSITION, parser_span(parser));
	parser_advance(parser);
	if (!parser_at_word(parser, "FROM"))
		parser_accept(parser, TOKEN_IDENTIFIER);
	if (parser_accept(parser, TOKEN_OPEN))
		parse_priority(parser, transition);
	expect_word(parser, "FROM");
	parse_steps(parser, chart, transition, false);
	parser_expect(parser, TOKEN_TO);
	parse_steps(parser, chart, transition, true);
	if (!parser_at(parser, TOKEN_COLON))
		parser_expect(parser, TOKEN_ASSIGN);
	struct span start = parser_span(parser), end = start;
	for (; !at_end(parser, "END_TRANSITION"); parser_advance(parser))
		if (!parser_at(parser, TOKEN_SEMICOLON))
			end = parser_span(parser);
	start.length = end.offset + end.length - start.offset;
	if (parser->token->offset > start.offset)
		transition->text = diagram_text(chart->model, transition, start);
	finish_part(parser, "END_TRANSITION");
}

bool parser_accept_chart(struct parser *parser, struct pou_syntax *pou, struct textual_chart **chart)
{
	if (!parser_at_chart(parser))
		return false;
	if (!*chart) {
		const char *name = pou->name.name ? pou->name.name : "";
		if (pou != parser->block && parser->block->name.name)
			name = arena_format(parser->arena, "%s.%s", parser->block->name.name, name);
		*chart = ARENA_NEW(parser->arena, struct textual_chart);
		(*chart)->model = diagram_create(parser->arena, DIAGRAM_SFC, name, parser_span(parser));
		(*chart)->model->is_textual = true;
		(*chart)->errors = parser->report->errors;
	}
	parser->is_recovering = false;
	if (!diagram_has_room((*chart)->model, parser_span(parser), parser->report)) {
		parser->is_aborted = true;
		parser_abort(parser, "", 0);
	} else if (at_step(parser)) {
		parse_step(parser, *chart);
	} else {
		parse_transition(parser, *chart);
	}
	return true;
}

static void link_step(struct parser *parser, struct textual_chart *chart, const struct chart_link *link)
{
	struct diagram_element *step = name_map_get(&chart->steps, link->step.name);
	if (step) {
		struct diagram_element *end = link->is_target ? step : link->transition;
		diagram_connect(chart->model, &end->inputs.items[0],
				(link->is_target ? link->transition : step)->place.element, 0);
		return;
	}
	struct suggestion suggestion = { .wanted = link->step.name };
	char hint[SUGGESTION_TEXT_SIZE];
	if (parser->report->errors < REPORT_MOST_SHOWN)
		suggestion_offer_map(&suggestion, &chart->steps);
	report_error(parser->report, link->step.span, "unknown step '%s'%s", link->step.name,
		     suggestion_format(&suggestion, hint));
}

void parser_finish_chart(struct parser *parser, struct pou_syntax *pou, struct textual_chart *chart)
{
	if (pou->statements.count || pou->instructions.count)
		report_error(parser->report, chart->model->span,
			     "a body is either a chart or statements; put the statements into an ACTION");
	LIST_EACH(link, chart->links)
		link_step(parser, chart, link);
	if (parser->report->errors == chart->errors && diagram_finish(chart->model, parser->report))
		parse_diagram(parser, pou, chart->model);
	else
		parser->block->has_syntax_error = true;
}
