/* Drives a station of the serial plugin with bytes, damage, pauses, cycles and orders in any order. */
#pragma once

#include <assert.h>

#include "fake_station.h"

enum step {
	STEP_DAMAGE,
	STEP_WAIT,
	STEP_CYCLE,
	STEP_JOB,
	STEP_UNPLUG,
	STEP_BYTES /* and above: so many bytes more than this */
};

/* The first byte of the input picks one of the projects. `rigs` keeps them from one input to the next. */
static inline void station_steps_begin(struct fake_station *fake, struct reader *input, const char *const *projects,
				       struct rig **rigs, size_t count)
{
	size_t index = read_u8(input) % count;
	if (!rigs[index]) {
		rigs[index] = rig_create(&pss4k_descriptor, projects[index]);
		rig_start_host(rigs[index]);
	}
	fake_station_init(fake, rigs[index]);
	fake_set(fake, OUTPUT_COUNT, 0);
	fake_set(fake, OUTPUT_LENGTH, 0);
	fake_set(fake, OUTPUT_SLAVE, 1);
}

static inline void station_step(struct fake_station *fake, struct reader *input)
{
	uint8_t step = read_u8(input);
	if (step == STEP_DAMAGE) {
		station_receive_damage(fake->station, fake->now_ns);
	} else if (step == STEP_CYCLE) {
		mailbox_consumed(&fake->station->mailbox);
	} else if (step == STEP_JOB) {
		for (enum output_counter counter = 0; counter < OUTPUT_BYTES; counter++)
			fake_set(fake, counter, read_u8(input));
	} else if (step == STEP_UNPLUG) {
		station_cancel(fake->station, FAULT_LINE_LOST);
	} else if (step >= STEP_BYTES) {
		fake_receive(fake, read_part(input, step - STEP_BYTES));
	}
	int64_t due_ns = fake_wait(fake, step == STEP_WAIT ? MS(10) * read_u8(input) : 0);
	assert(due_ns > fake->now_ns);
	assert(!fake->input->valid[OFFSET_OF(INPUT_LENGTH)] ||
	       fake_get(fake, INPUT_LENGTH) <= (uint64_t)fake->station->settings->receive->length);
}

/* Lets all time-outs pass, and the program take all that waits. */
static inline void station_steps_settle(struct fake_station *fake)
{
	for (int i = 0; i < 20; i++) {
		fake_wait(fake, SECONDS(10));
		mailbox_consumed(&fake->station->mailbox);
	}
}
