/* A Sequential Function Chart while it is compiled. */
#pragma once

#include "iec/diagram/state.h"

struct step {
	struct element_state *element;
	struct variable *flags;       /* the user's view: X, T, and _X for the next state */
	struct variable *was, *start; /* X when the actions last ran; the moment of its activation */
	struct node *active, *next, *time, *was_active, *started;
	const struct step *initial; /* the one that it is reached from; NULL if there is none */
	element_list transitions;   /* that leave it */
	LIST_OF(struct association *) associations;
};

struct association {
	struct step *step;
	struct action *action; /* NULL for the step's own entry, main and exit actions */
	const struct diagram_action *model;
	const struct action_syntax *syntax;
	struct iec_probe *probe;
	struct variable *is_timing, *start; /* SD and SL, whose time runs on without the step */
};

struct action {
	const char *name;
	LIST_OF(struct association *) associations;
	struct variable *output, *stored;
	struct node *call, *variable; /* one of the two */
	struct node *runs, *ends;     /* in this cycle: it is active; it has its final scan */
	bool is_listed;
};

typedef LIST_OF(struct action *) action_list;

struct chart {
	LIST_OF(struct step *) steps;
	struct step **step_of;    /* beside the diagram's elements */
	struct variable **fired;  /* likewise, for its transitions */
	element_list transitions; /* in the order in which they are tested */
	action_list actions;
	struct name_map action_names;
	struct variable *has_started, *tip_memory;
	struct node *flags[CHART_FLAG_COUNT]; /* NULL for those that are not in use */
	struct node *now;
};

/* steps.c */

/* Finds the places of the steps and flags. False after an error. */
bool prepare_chart(struct diagram_state *state);

/* actions.c */

void declare_associations(struct diagram_state *state, struct step *step, struct element_state *holder);
/* The step's own actions of one kind. */
void run_step_actions(struct diagram_state *state, const struct step *step, enum qualifier qualifier);
/* Works out which actions are active, and runs them. `late_blocks` is code that runs as one of them. */
void run_actions(struct diagram_state *state, node_list late_blocks);
void reset_actions(struct diagram_state *state);

/* action_control.c */

/* Sets the action's `runs` and `ends`, and writes it if it is a variable. */
void control_action(struct diagram_state *state, struct action *action);
