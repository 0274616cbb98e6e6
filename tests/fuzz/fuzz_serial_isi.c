/* ISI as master and slave. Each sends intact frames only, and after any input an exchange must succeed. */
#include "fuzz.h"
#include "serial/isi_frame.h"
#include "station_steps.h"

static const char *const projects[] = {
	"lines: {l: {port: t, protocol: isi_master, receive: {length: 9}}}",
	"lines: {l: {port: t, protocol: isi_slave, isi: {address: 1}, receive: {length: 9}}}",
	"lines: {l: {port: t, protocol: isi_master, isi: {packing: id_low}, receive: {length: 2042}}}",
	"lines: {l: {port: t, protocol: isi_slave, isi: {address: 1, packing: address_top}, receive: {length: 2042}}}",
};

/* Returns the ID. */
static uint8_t check_sent(const struct fake_station *fake)
{
	struct isi_frame frame = { 0 };
	struct telegram telegram = { 0 };
	for (size_t i = 0; i < fake->sent.length; i++) {
		enum fault fault;
		bool ended = isi_take(&frame, isi_settings_of(fake->station)->packing, (uint8_t)fake->sent.bytes[i],
				      &telegram, &fault);
		assert(!fault && ended == (i == fake->sent.length - 1));
	}
	return telegram.id;
}

static void exchange(struct fake_station *fake)
{
	bool is_master = fake->station->settings->protocol == PROTOCOL_ISI_MASTER;
	uint64_t count = fake_get(fake, INPUT_COUNT);
	unsigned sends = fake->sends;
	fake_set(fake, OUTPUT_LENGTH, 0);
	fake_set(fake, OUTPUT_SLAVE, 1);
	fake_set(fake, OUTPUT_COUNT, is_master ? UINT32_MAX : count + 1);
	fake_wait(fake, 0);
	struct isi_frame frame;
	isi_encode(&frame, isi_settings_of(fake->station)->packing,
		   &(struct telegram){ reader_of("ok", 2), 1, is_master ? check_sent(fake) : 0 });
	fake_receive(fake, reader_of(frame.bytes, frame.length));
	assert(fake->sends == sends + 1 && fake_get(fake, INPUT_COUNT) == count + 1 &&
	       !fake_get(fake, INPUT_SEND_ERROR));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static struct rig *rigs[COUNT_OF(projects)];
	struct reader input = reader_of(data, size);
	struct fake_station fake;
	station_steps_begin(&fake, &input, projects, rigs, COUNT_OF(projects));
	while (input.left) {
		station_step(&fake, &input);
		check_sent(&fake);
	}
	station_steps_settle(&fake);
	station_steps_settle(&fake);
	exchange(&fake);
	fake_station_release(&fake);
	return 0;
}
