/* Holds variables at given values, whatever their programs and their mappings say. */
#pragma once

#include "runtime/device/parts/diagnostics.h"
#include "runtime/host/operation.h"

struct force {
	struct arena arena;
	const char *name, *literal;
	const struct resource *resource;
	enum image_resource_kind kind;
	struct forced_value forced_values[2]; /* the value, and perhaps the valid bit */
	uint8_t *before[2];                   /* what they held when forcing began */
	uint32_t value_count;
	int64_t until_ns; /* on the monotonic clock; 0 without a limit */
	bool stops;       /* the resource, when that time comes */
	bool is_ending;
	struct force *next;
};

struct forcing {
	/* The device sets these. */
	struct operations *operations;
	struct diagnostics *diagnostics;
	void (*stop)(void *context, unsigned kinds, const char *cause);
	void *context;

	struct force *first;
	struct forced_values *forced_values[IMAGE_RESOURCE_KIND_COUNT]; /* as the tasks have them */
	struct forced_values *retired[IMAGE_RESOURCE_KIND_COUNT];
	bool ending_queued;
};

enum force_validity {
	FORCE_VALID,
	FORCE_INVALID,
	FORCE_VALIDITY_FREE /* the valid bit follows the process */
};

enum force_reaction {
	FORCE_REACTION_OF_PROJECT,
	FORCE_REACTION_CONTINUE,
	FORCE_REACTION_STOP
};

struct force_order {
	const char *name, *literal;
	int64_t limit_ns; /* 0 takes the project's */
	enum force_validity validity;
	enum force_reaction reaction;
};

/* Forcing an I/O address forces the variable that is mapped to it. */
void forcing_begin(struct forcing *forcing, const struct force_order *order, struct completion completion);

/* A NULL name ends all. */
void forcing_end(struct forcing *forcing, const char *name, struct completion completion);

/* Ends what the time limit or the inhibit input no longer allow. */
void forcing_poll(struct forcing *forcing);

/* The force that covers a part of the variable, or NULL. */
const struct force *forcing_find(const struct forcing *forcing, const struct target *target);
uint32_t forcing_count(const struct forcing *forcing, enum image_resource_kind kind);

/* Steps that end all forcing on an operation's resources, in this order. */
enum step_result forcing_select_all(struct forcing *forcing, struct operation *operation);
enum step_result forcing_install(struct forcing *forcing, struct operation *operation);
enum step_result forcing_restore(struct forcing *forcing, struct operation *operation);
enum step_result forcing_release(struct forcing *forcing, struct operation *operation);
