/* The operands, conditions and boxes of code in a diagram. Each is a small source of its own. */
#include <ctype.h>
#include <stdlib.h>

#include "iec/limits.h"
#include "iec/syntax/parser.h"

static bool open_text(struct parser *inner, const struct parser *outer, struct diagram_text text)
{
	struct tokens tokens;
	struct parse_totals *totals = outer->totals;
	if (totals->tokens >= MAX_TOKENS ||
	    !lex_source(text.span.source, MAX_TOKENS - totals->tokens, &tokens, outer->report))
		return false;
	totals->tokens += tokens.count;
	*inner = (struct parser){ .source = text.span.source,
				  .arena = outer->arena,
				  .report = outer->report,
				  .totals = totals,
				  .first = tokens.items,
				  .token = tokens.items,
				  .pou = outer->pou,
				  .is_cut_short = tokens.cut_short };
	return true;
}

/* False if the text had an error. */
static bool close_text(struct parser *parser)
{
	if (!parser_at(parser, TOKEN_END))
		parser_unexpected(parser, "nothing more");
	free(parser->first);
	return !parser->is_recovering;
}

static struct expression *name_expression(struct parser *parser, struct diagram_text text)
{
	return parser_name_expression(parser, (struct iec_name){ text.text, text.span });
}

/* A condition may be written as it stands in a textual chart, after `:=` or, in Instruction List, after `:`. */
static struct expression *parse_text(struct parser *outer, struct diagram_text text, struct span element,
				     const char *what)
{
	struct parser parser;
	struct expression *expression = NULL;
	if (!text.text) {
		report_error(outer->report, element, "this needs %s", what);
	} else if (open_text(&parser, outer, text)) {
		parser_accept(&parser, TOKEN_ASSIGN);
		expression = parser_accept(&parser, TOKEN_COLON) ? parse_condition_instructions(&parser)
								 : parse_assignment(&parser);
		parser_accept(&parser, TOKEN_SEMICOLON);
		expression = close_text(&parser) ? expression : NULL;
	}
	return expression ? expression : name_expression(outer, (struct diagram_text){ NULL, element });
}

/* Blocks have names such as AND and MOD, which are keywords in a text. */
static bool is_one_word(const char *text)
{
	while (isalnum((unsigned char)*text) || *text == '_' || *text == '&')
		text++;
	return !*text;
}

static void parse_actions(struct parser *parser, const struct diagram_element *element, struct element_syntax *syntax)
{
	syntax->actions = ARENA_ARRAY(parser->arena, struct action_syntax, element->actions.count);
	for (uint32_t i = 0; i < element->actions.count; i++) {
		const struct diagram_action *action = &element->actions.items[i];
		syntax->actions[i].name = parse_text(parser, action->name, element->span, "the name of an action");
		if (qualifier_is_timed(action->qualifier))
			syntax->actions[i].duration =
				parse_text(parser, action->duration, element->span,
					   arena_format(parser->arena, "a duration for the qualifier %s",
							qualifier_names[action->qualifier]));
	}
	if (element->minimum_time.text)
		syntax->minimum_time = parse_text(parser, element->minimum_time, element->span, NULL);
	if (element->maximum_time.text)
		syntax->maximum_time = parse_text(parser, element->maximum_time, element->span, NULL);
}

static void parse_element(struct parser *parser, const struct diagram_element *element, struct element_syntax *syntax)
{
	struct parser inner;
	switch (element->kind) {
	case ELEMENT_CONTACT:
	case ELEMENT_COIL:
	case ELEMENT_IN_VARIABLE:
	case ELEMENT_OUT_VARIABLE:
	case ELEMENT_IN_OUT_VARIABLE:
		syntax->operand = parse_text(parser, element->text, element->span, "a variable");
		break;
	case ELEMENT_BLOCK:
	case ELEMENT_LABEL:
	case ELEMENT_JUMP:
	case ELEMENT_STEP:
		syntax->operand =
			element->text.text && (element->kind != ELEMENT_BLOCK || is_one_word(element->text.text))
				? name_expression(parser, element->text)
				: parse_text(parser, element->text, element->span, "a name");
		break;
	case ELEMENT_TRANSITION:
		if (element->text.text || !element->inputs.items[1].wires.count)
			syntax->operand = parse_text(parser, element->text, element->span, "a condition");
		break;
	case ELEMENT_CODE:
		if (element->text.text && open_text(&inner, parser, element->text)) {
			syntax->statements = parse_statements(&inner);
			close_text(&inner);
		}
		break;
	default:
		break;
	}
	parse_actions(parser, element, syntax);
}

void parse_diagram(struct parser *parser, struct pou_syntax *pou, const struct diagram *model)
{
	if (pou->diagram) {
		report_error(parser->report, model->span, "%s has a second graphical body", model->name);
		return;
	}
	pou->diagram = ARENA_NEW(parser->arena, struct diagram_syntax);
	pou->diagram->model = model;
	pou->diagram->elements = ARENA_ARRAY(parser->arena, struct element_syntax, model->elements.count);
	/* The code for an element takes about as many steps as that for these tokens. */
	parser->totals->tokens += parser->totals->tokens < MAX_TOKENS / 2 ? 4 * model->elements.count : 0;
	for (uint32_t i = 0; i < model->elements.count; i++)
		if (!model->elements.items[i]->is_unused)
			parse_element(parser, model->elements.items[i], &pou->diagram->elements[i]);
}

bool parser_accept_diagram(struct parser *parser, struct pou_syntax *pou)
{
	const struct derivation *derivation = parser->source->derivation;
	const struct token *number = parser_peek(parser, 1);
	if (!derivation || !parser_at_word(parser, "__DIAGRAM") || number->kind != TOKEN_LITERAL ||
	    number->value.unsigned_value >= derivation->diagrams.count || span_piece(parser_span(parser))->is_copy)
		return false;
	parser_advance(parser);
	parser_advance(parser);
	parse_diagram(parser, pou, derivation->diagrams.items[number->value.unsigned_value]);
	return true;
}
