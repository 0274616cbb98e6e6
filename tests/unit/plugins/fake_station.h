/* A station of the serial plugin on a virtual clock, with a line that takes everything at once. */
#pragma once

#include "rig.h"
#include "serial/settings.h"

struct fake_station {
	struct rig *rig;
	struct station *station;
	struct rig_area *input, *output;
	struct text sent; /* the last frame */
	unsigned sends, faults;
	int64_t now_ns;
};

static inline bool fake_send(void *context, const uint8_t *bytes, size_t size)
{
	struct fake_station *fake = context;
	text_cut(&fake->sent, 0);
	text_append_bytes(&fake->sent, bytes, size);
	fake->sends++;
	return true;
}

static inline void fake_note(void *context, UNUSED enum station_event event, enum fault fault, UNUSED unsigned slave)
{
	((struct fake_station *)context)->faults += fault != FAULT_NONE;
}

/* The rig has been started, and has one line. */
static inline void fake_station_init(struct fake_station *fake, struct rig *rig)
{
	static const struct station_owner owner = { fake_send, fake_note };
	const struct line_settings *line =
		((const struct serial_section_settings *)section_settings(rig->section))->lines.items;
	*fake = (struct fake_station){ rig, station_create(line, rig->host, &owner, fake),
				       &rig->areas[line->receive->area], &rig->areas[line->send->area] };
}

static inline void fake_station_release(struct fake_station *fake)
{
	station_destroy(fake->station);
	text_release(&fake->sent);
}

/* Returns the station's next deadline. */
static inline int64_t fake_wait(struct fake_station *fake, int64_t ns)
{
	fake->now_ns += ns;
	station_advance(fake->station, fake->now_ns);
	fake->station->sending = false;
	return station_advance(fake->station, fake->now_ns);
}

static inline void fake_receive(struct fake_station *fake, struct reader bytes)
{
	station_receive(fake->station, bytes, fake->now_ns);
	fake_wait(fake, 0);
}

/* Maps the output and gives it a value. */
static inline void fake_set(struct fake_station *fake, enum output_counter counter, uint64_t value)
{
	counter_put(fake->output->data + OFFSET_OF(counter), value);
	counter_put(fake->output->valid + OFFSET_OF(counter), UINT64_MAX);
}

static inline uint64_t fake_get(const struct fake_station *fake, enum input_counter counter)
{
	return counter_get(fake->input->data + OFFSET_OF(counter));
}
