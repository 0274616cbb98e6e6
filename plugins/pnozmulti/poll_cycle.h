/* A client's poll cycle, and the image that the answers fill. It does no I/O. */
#pragma once

#include "pnozmulti/master.h"
#include "pnozmulti/tables.h"

/* Programs see these numbers. */
enum unit_state {
	UNIT_OFFLINE,
	UNIT_START,
	UNIT_RUN,
	UNIT_STOP
};

struct poll_cycle {
	const struct pnoz_client_settings *settings;
	size_t stage;        /* of the query that is to be answered next */
	unsigned part;       /* within the stage */
	bool identified;     /* the queries that are asked only once have been */
	bool unidentifiable; /* in this poll cycle, the unit did not understand one of them */
	bool has_left_modules;
	uint8_t types[TYPE_SEGMENTS * SEGMENT_SIZE]; /* by ID, with ID 1 first */
	uint8_t refused; /* the first request of this poll cycle that the unit did not understand, or 0 */
	uint8_t image[CLIENT_IMAGE_SIZE], valid[CLIENT_IMAGE_SIZE];
};

/* Forgets the unit. All but the state and the error turns invalid. */
void poll_cycle_reset(struct poll_cycle *cycle, const struct pnoz_client_settings *settings, enum exchange_error error);
void poll_cycle_begin(struct poll_cycle *cycle);

/* False once the poll cycle is over. `virtual_inputs` is what the program wants them to be. */
bool poll_cycle_next_query(struct poll_cycle *cycle, const uint8_t *virtual_inputs, struct query *query);
/* The payload of the answer to that query; NULL if the unit does not understand it. */
void poll_cycle_take(struct poll_cycle *cycle, const uint8_t *payload);

struct query query_of_inputs(const uint8_t virtual_inputs[VIRTUAL_SIZE]);
