/*
 * Lays out a chart that has no coordinates. A step's or transition's row is the length of its longest way from an
 * initial step. A first branch stays in its lane, and the others take free ones to the right. A way back is a jump.
 */
#include <stdlib.h>
#include <sys/param.h>

#include "drawing/geometry.h"

enum {
	STEP_HEIGHT = 38,
	LEAST_STEP_WIDTH = 90,
	TRANSITION_WIDTH = 24,
	ROW_GAP = 26,
	LANE_GAP = 24,
	BEND = 12
};

struct link {
	uint32_t to;
	bool is_jump;
};

struct node {
	LIST_OF(struct link) links;
	uint32_t next_link, row, lane, sources, jumps;
	uint32_t last_row; /* of those that follow it */
	uint32_t origin;   /* the source in the leftmost lane, plus 1 */
	bool is_entered, is_left, is_first_branch;
	int32_t right; /* how far it reaches from the middle of its lane */
};

struct chart {
	struct layout *layout;
	const struct diagram *diagram;
	struct node *nodes;
	element_list order;
	uint32_t row_count;
	element_list lanes; /* the first row in which each is free */
	int32_t step_width;
};

static bool is_node(const struct diagram_element *element)
{
	return element->kind == ELEMENT_STEP || element->kind == ELEMENT_TRANSITION;
}

static void link_nodes(struct chart *chart)
{
	struct arena *arena = &chart->layout->arena;
	for (uint32_t index = 0; index < chart->diagram->elements.count; index++) {
		const struct diagram_element *element = chart->diagram->elements.items[index];
		if (element->kind == ELEMENT_STEP)
			chart->step_width = MAX(chart->step_width, text_width(element->text.text) + 30);
		if (element->kind != ELEMENT_TRANSITION)
			continue;
		LIST_EACH(step, element->from)
			LIST_PUSH(arena, chart->nodes[*step].links, (struct link){ index });
		LIST_EACH(step, element->to)
			LIST_PUSH(arena, chart->nodes[index].links, (struct link){ *step });
	}
}

/* Adds what follows the root to the order, each after all that follows it. */
static void order_from(struct chart *chart, uint32_t root, element_list *stack)
{
	if (chart->nodes[root].is_entered)
		return;
	LIST_PUSH(&chart->layout->arena, *stack, root);
	while (stack->count) {
		struct node *node = &chart->nodes[stack->items[stack->count - 1]];
		node->is_entered = true;
		if (node->next_link == node->links.count) {
			node->is_left = true;
			LIST_PUSH(&chart->layout->arena, chart->order, stack->items[--stack->count]);
			continue;
		}
		struct link *link = &node->links.items[node->next_link++];
		link->is_jump = chart->nodes[link->to].is_entered && !chart->nodes[link->to].is_left;
		node->jumps += link->is_jump;
		if (!chart->nodes[link->to].is_entered)
			LIST_PUSH(&chart->layout->arena, *stack, link->to);
	}
}

static int compare_rows(const void *one, const void *other, void *nodes)
{
	uint32_t first = *(const uint32_t *)one, second = *(const uint32_t *)other;
	const struct node *a = (const struct node *)nodes + first, *b = (const struct node *)nodes + second;
	return a->row != b->row ? (a->row > b->row) - (a->row < b->row) : (first > second) - (first < second);
}

static void find_rows(struct chart *chart)
{
	element_list stack = { 0 };
	for (int pass = 0; pass < 2; pass++)
		for (uint32_t index = 0; index < chart->diagram->elements.count; index++)
			if (pass ? is_node(chart->diagram->elements.items[index])
				 : chart->diagram->elements.items[index]->is_initial)
				order_from(chart, index, &stack);
	for (uint32_t position = chart->order.count; position--;) {
		const struct node *node = &chart->nodes[chart->order.items[position]];
		chart->row_count = MAX(chart->row_count, node->row + 1);
		LIST_EACH(link, node->links)
			if (!link->is_jump) {
				chart->nodes[link->to].row = MAX(chart->nodes[link->to].row, node->row + 1);
				chart->nodes[link->to].sources++;
			}
	}
	if (chart->order.count)
		qsort_r(chart->order.items, chart->order.count, sizeof(uint32_t), compare_rows, chart->nodes);
}

static uint32_t free_lane(struct chart *chart, uint32_t lane, uint32_t row)
{
	while (lane < chart->lanes.count && chart->lanes.items[lane] > row)
		lane++;
	if (lane == chart->lanes.count)
		LIST_PUSH(&chart->layout->arena, chart->lanes, 0);
	return lane;
}

/* A node holds its lane down to what follows it, and keeps it for its first branch. */
static void find_lanes(struct chart *chart)
{
	LIST_EACH(index, chart->order) {
		struct node *node = &chart->nodes[*index];
		uint32_t lane = node->origin ? chart->nodes[node->origin - 1].lane : 0;
		node->lane = node->is_first_branch ? lane : free_lane(chart, lane + !!node->origin, node->row);
		node->last_row = node->row + 1;
		bool is_first = true;
		LIST_EACH(link, node->links) {
			struct node *next = &chart->nodes[link->to];
			if (link->is_jump)
				continue;
			if (!next->origin || chart->nodes[next->origin - 1].lane > node->lane) {
				next->origin = *index + 1;
				next->is_first_branch = is_first;
			}
			node->last_row = MAX(node->last_row, next->row + 1);
			is_first = false;
		}
		chart->lanes.items[node->lane] = MAX(chart->lanes.items[node->lane], node->last_row + !!node->jumps);
	}
}

/* Returns its height. */
static int32_t measure_actions(struct chart *chart, const struct diagram_element *owner, int32_t *width)
{
	int32_t qualifiers = 0, names = 0;
	LIST_EACH(action, owner->actions) {
		qualifiers = MAX(qualifiers, text_width(action_qualifier_text(&chart->layout->arena, action)));
		names = MAX(names, MIN(text_width(action_name_text(action)), 50 * CHARACTER_WIDTH));
	}
	*width = owner->actions.count ? qualifiers + names + 34 : 0;
	return PIN_PITCH * (int32_t)owner->actions.count;
}

/* Returns the height of the node with its actions. Action blocks are placed from the step's corner. */
static int32_t measure(struct chart *chart, uint32_t index)
{
	const struct diagram_element *element = chart->diagram->elements.items[index];
	struct shape *shape = &chart->layout->shapes[index];
	struct node *node = &chart->nodes[index];
	if (element->kind == ELEMENT_TRANSITION) {
		*shape = (struct shape){
			.width = TRANSITION_WIDTH, .height = 3, .inputs = shape->inputs, .outputs = shape->outputs
		};
		node->right = TRANSITION_WIDTH + text_width(element->text.text);
		return LINE_HEIGHT * (text_line_count(element->text.text ? element->text.text : "", INT32_MAX) - 1) +
		       3 + PIN_PITCH * (int32_t)node->jumps;
	}
	int32_t widest, height = measure_actions(chart, element, &widest);
	LIST_EACH(block, element->action_blocks) {
		struct shape *actions = &chart->layout->shapes[*block];
		actions->height = measure_actions(chart, chart->diagram->elements.items[*block], &actions->width);
		height += actions->height;
		widest = MAX(widest, actions->width);
	}
	shape->width = chart->step_width;
	shape->height = STEP_HEIGHT;
	node->right = chart->step_width / 2 + BEND + widest;
	return MAX(height, STEP_HEIGHT) + PIN_PITCH * (int32_t)node->jumps;
}

static void place_action_blocks(struct chart *chart, uint32_t step)
{
	const struct diagram_element *element = chart->diagram->elements.items[step];
	const struct shape *shape = &chart->layout->shapes[step];
	int32_t x = shape->x + shape->width, y = shape->y + PIN_PITCH * (int32_t)element->actions.count;
	if (element->action_blocks.count && !element->actions.count)
		LAYOUT_LINE(chart->layout, LINE_WIRE, x, y + PIN_PITCH / 2, x + BEND, y + PIN_PITCH / 2);
	LIST_EACH(block, element->action_blocks) {
		layout_move(chart->layout, *block, x + BEND, y);
		y += chart->layout->shapes[*block].height;
	}
}

static void add_link(struct chart *chart, uint32_t from, uint32_t to, int32_t row_end)
{
	struct layout *layout = chart->layout;
	const struct shape *source = &layout->shapes[from], *target = &layout->shapes[to];
	const struct diagram_element *first = chart->diagram->elements.items[from],
				     *second = chart->diagram->elements.items[to];
	int32_t x = source->x + source->width / 2, end_x = target->x + target->width / 2;
	bool converges = chart->nodes[to].sources > 1 && (chart->nodes[from].links.count == 1 || end_x < x);
	int32_t y = converges ? target->y - BEND : row_end + BEND;
	LAYOUT_LINE(layout, LINE_WIRE, x, source->y + source->height, x, y, end_x, y, end_x, target->y);
	if (x != end_x && (converges ? second->from.count > 1 : first->to.count > 1)) {
		LAYOUT_LINE(layout, LINE_WIRE, MIN(x, end_x) - BEND, y, MAX(x, end_x) + BEND, y);
		LAYOUT_LINE(layout, LINE_WIRE, MIN(x, end_x) - BEND, y + 3, MAX(x, end_x) + BEND, y + 3);
	}
}

static void add_links(struct chart *chart, uint32_t index, int32_t row_end)
{
	const struct shape *shape = &chart->layout->shapes[index];
	struct diagram_point jump = { shape->x + shape->width / 2,
				      row_end - PIN_PITCH * (int32_t)chart->nodes[index].jumps };
	LIST_EACH(link, chart->nodes[index].links) {
		if (!link->is_jump) {
			add_link(chart, index, link->to, row_end);
			continue;
		}
		jump.y += PIN_PITCH;
		const char *name = chart->diagram->elements.items[link->to]->text.text;
		LAYOUT_LINE(chart->layout, LINE_WIRE, jump.x, shape->y + shape->height, jump.x, jump.y);
		LIST_PUSH(&chart->layout->arena, chart->layout->notes,
			  (struct note){ NOTE_JUMP, jump, name ? name : "" });
	}
}

int32_t layout_chart(struct layout *layout, int32_t top)
{
	struct chart chart = { layout, layout->diagram,
			       ARENA_ARRAY(&layout->arena, struct node, layout->diagram->elements.count),
			       .step_width = LEAST_STEP_WIDTH };
	link_nodes(&chart);
	find_rows(&chart);
	find_lanes(&chart);
	int32_t *heights = ARENA_ARRAY(&layout->arena, int32_t, chart.row_count + 1),
		*tops = ARENA_ARRAY(&layout->arena, int32_t, chart.row_count + 1);
	int32_t *middles = ARENA_ARRAY(&layout->arena, int32_t, chart.lanes.count + 1);
	LIST_EACH(index, chart.order) {
		const struct node *node = &chart.nodes[*index];
		int32_t height = measure(&chart, *index);
		heights[node->row] = MAX(heights[node->row], height);
		middles[node->lane + 1] = MAX(middles[node->lane + 1], MAX(node->right, chart.step_width));
	}
	tops[0] = top;
	for (uint32_t row = 0; row < chart.row_count; row++)
		tops[row + 1] = tops[row] + heights[row] + ROW_GAP;
	middles[0] = chart.step_width / 2;
	for (uint32_t lane = 0; lane < chart.lanes.count; lane++)
		middles[lane + 1] += middles[lane] + LANE_GAP + chart.step_width / 2;
	LIST_EACH(index, chart.order) {
		const struct node *node = &chart.nodes[*index];
		layout_move(layout, *index, middles[node->lane] - layout->shapes[*index].width / 2, tops[node->row]);
		place_action_blocks(&chart, *index);
	}
	LIST_EACH(index, chart.order)
		add_links(&chart, *index, tops[chart.nodes[*index].row] + heights[chart.nodes[*index].row]);
	return tops[chart.row_count];
}
