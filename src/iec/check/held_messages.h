/* Messages that wait until it is known which errors are in code that nothing reaches. */
#pragma once

#include "iec/check/model.h"

struct held_message {
	enum severity severity;
	struct span span;
	const char *words;
	struct object *body; /* whose code was being checked; else NULL */
	const char *unused;  /* the name of what excuses this error; else NULL */
};

struct held_messages {
	struct report report; /* first, so that it leads to the rest */
	struct arena arena;
	LIST_OF(struct held_message) list;
	bool is_full;
	const struct checker *checker; /* while it works */
};

void held_messages_open(struct held_messages *held);
/* Hands them all on, and frees them. */
void held_messages_close(struct held_messages *held, struct report *report);
