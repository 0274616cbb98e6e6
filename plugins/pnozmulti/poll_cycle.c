#include "pnozmulti/poll_cycle.h"

#include "base/bits.h"
#include "base/memory.h"

static void store(struct poll_cycle *cycle, size_t offset, const uint8_t *bytes, size_t size)
{
	memcpy(cycle->image + offset, bytes, size);
	memset(cycle->valid + offset, 0xFF, size);
}

static void store_number(struct poll_cycle *cycle, size_t offset, uint64_t value)
{
	counter_put(cycle->image + offset, value);
	counter_put(cycle->valid + offset, UINT64_MAX);
}

static void take_leds(struct poll_cycle *cycle, const uint8_t *payload)
{
	uint8_t leds = 0;
	for (unsigned led = 0; led < LED_COUNT; led++)
		bit_put(&leds, led,
			led == LED_RUN ? payload[LED_COUNT - led] == LIGHT_ON : payload[LED_COUNT - led] != 0);
	store(cycle, IMAGE_LEDS, &leds, 1);
	enum unit_state state = payload[0] == MODE_RUN ? UNIT_RUN : payload[0] == MODE_START ? UNIT_START : UNIT_STOP;
	/* A unit gets another project only by way of STOP. */
	if (state != counter_get(cycle->image + IMAGE_STATE))
		cycle->identified = false;
	store_number(cycle, IMAGE_STATE, state);
}

static void take_version(struct poll_cycle *cycle, const uint8_t *payload)
{
	struct reader version = reader_of(payload, MAX_PAYLOAD);
	store_number(cycle, IMAGE_PRODUCT, read_be32(&version));
	read_be32(&version);
	store_number(cycle, IMAGE_SERIAL_NUMBER, read_be32(&version));
	store_number(cycle, IMAGE_CHECKSUM, read_be16(&version));
}

static void take_left_modules(struct poll_cycle *cycle, const uint8_t *payload)
{
	cycle->has_left_modules = memcmp(payload, (const uint8_t[LEFT_MODULE_COUNT]){ 0 }, LEFT_MODULE_COUNT) != 0;
}

static void take_types(struct poll_cycle *cycle, const uint8_t *payload)
{
	memcpy(cycle->types + (size_t)cycle->part * SEGMENT_SIZE, payload, SEGMENT_SIZE);
}

static void take_virtual(struct poll_cycle *cycle, const uint8_t *payload)
{
	store(cycle, IMAGE_VIRTUAL_INPUTS, payload, VIRTUAL_SIZE);
	store(cycle, IMAGE_VIRTUAL_OUTPUTS, payload + VIRTUAL_SIZE, VIRTUAL_SIZE);
}

static void take_io(struct poll_cycle *cycle, const uint8_t *payload)
{
	store(cycle, IMAGE_INPUTS, payload, IMAGE_IO_SIZE);
	image_mask_inputs(cycle->image);
	image_join_outputs(cycle->image);
}

static void take_left_inputs(struct poll_cycle *cycle, const uint8_t *payload)
{
	store(cycle, IMAGE_LEFT_INPUTS + cycle->part * LEFT_BYTES_IN_SEGMENT, payload, LEFT_BYTES_IN_SEGMENT);
}

static void take_left_outputs(struct poll_cycle *cycle, const uint8_t *payload)
{
	store(cycle, IMAGE_LEFT_OUTPUTS + cycle->part * LEFT_BYTES_IN_SEGMENT, payload, LEFT_BYTES_IN_SEGMENT);
}

static void take_disabled(struct poll_cycle *cycle, const uint8_t *payload)
{
	for (unsigned index = 0; index < LAST_ELEMENT; index++)
		bit_put(cycle->image + IMAGE_ENABLES, index, cycle->types[index] && !bit_get(payload, index));
	memset(cycle->valid + IMAGE_ENABLES, 0xFF, SEGMENT_SIZE);
}

static void take_words(struct poll_cycle *cycle, const uint8_t *payload)
{
	size_t first = (size_t)cycle->part * WORDS_IN_SEGMENT;
	for (size_t index = first; index < first + WORDS_IN_SEGMENT && index < LAST_ELEMENT; index++)
		if (cycle->types[index])
			store(cycle, image_word_offset((unsigned)index + 1), payload + 2 * (index - first), 2);
}

static bool is_unidentified(const struct poll_cycle *cycle)
{
	return !cycle->identified;
}

static bool writes_inputs(const struct poll_cycle *cycle)
{
	return cycle->settings->virtual_inputs;
}

static bool has_left_modules(const struct poll_cycle *cycle)
{
	return cycle->has_left_modules;
}

static bool has_types(const struct poll_cycle *cycle, size_t first, size_t count)
{
	for (size_t index = first; index < first + count && index < LAST_ELEMENT; index++)
		if (cycle->types[index])
			return true;
	return false;
}

static bool has_elements(const struct poll_cycle *cycle)
{
	return has_types(cycle, 0, LAST_ELEMENT);
}

static bool has_words(const struct poll_cycle *cycle)
{
	return has_types(cycle, (size_t)cycle->part * WORDS_IN_SEGMENT, WORDS_IN_SEGMENT);
}

static const struct stage {
	uint8_t code, table, first_segment, parts;
	bool (*is_wanted)(const struct poll_cycle *cycle); /* always, if NULL */
	void (*take)(struct poll_cycle *cycle, const uint8_t *payload);
} stages[] = {
	{ REQUEST_LEDS, 0, 0, 1, NULL, take_leds },
	{ REQUEST_VERSION, 0, 0, 1, is_unidentified, take_version },
	{ REQUEST_SEGMENT, TABLE_TYPES, 0, TYPE_SEGMENTS, is_unidentified, take_types },
	{ REQUEST_SEGMENT, TABLE_CONFIGURATION, SEGMENT_LEFT_MODULES, 1, is_unidentified, take_left_modules },
	{ REQUEST_SET_INPUTS, 0, 0, 1, writes_inputs, NULL },
	{ REQUEST_VIRTUAL_IO, 0, 0, 1, NULL, take_virtual },
	{ REQUEST_IO, 0, 0, 1, NULL, take_io },
	{ REQUEST_SEGMENT, TABLE_INPUTS, SEGMENT_LEFT_INPUTS, 2, has_left_modules, take_left_inputs },
	{ REQUEST_SEGMENT, TABLE_OUTPUTS, SEGMENT_LEFT_OUTPUTS, 2, has_left_modules, take_left_outputs },
	{ REQUEST_SEGMENT, TABLE_WORDS, SEGMENT_DISABLED, 1, has_elements, take_disabled },
	{ REQUEST_SEGMENT, TABLE_WORDS, SEGMENT_FIRST_WORDS, WORD_SEGMENTS, has_words, take_words },
};

void poll_cycle_reset(struct poll_cycle *cycle, const struct pnoz_client_settings *settings, enum exchange_error error)
{
	*cycle = (struct poll_cycle){ settings };
	store_number(cycle, IMAGE_STATE, UNIT_OFFLINE);
	store_number(cycle, IMAGE_ERROR, error);
}

void poll_cycle_begin(struct poll_cycle *cycle)
{
	cycle->stage = cycle->part = cycle->refused = 0;
	cycle->unidentifiable = false;
	memset(cycle->image, 0, IMAGE_STATE);
	memset(cycle->valid, 0, IMAGE_STATE);
}

static void next_query(struct poll_cycle *cycle)
{
	if (++cycle->part < stages[cycle->stage].parts)
		return;
	cycle->part = 0;
	cycle->stage++;
}

struct query query_of_inputs(const uint8_t virtual_inputs[VIRTUAL_SIZE])
{
	struct query query = { REQUEST_SET_INPUTS };
	for (size_t i = 0; i < VIRTUAL_SIZE; i++) {
		query.payload[i] = virtual_inputs[i];
		query.payload[VIRTUAL_SIZE + i] = (uint8_t)~virtual_inputs[i];
	}
	return query;
}

bool poll_cycle_next_query(struct poll_cycle *cycle, const uint8_t *virtual_inputs, struct query *query)
{
	for (; cycle->stage < COUNT_OF(stages); next_query(cycle)) {
		const struct stage *stage = &stages[cycle->stage];
		if (stage->is_wanted && !stage->is_wanted(cycle))
			continue;
		if (stage->code == REQUEST_SET_INPUTS)
			*query = query_of_inputs(virtual_inputs);
		else
			*query = (struct query){ stage->code,
						 { stage->table, (uint8_t)(stage->first_segment + cycle->part) } };
		return true;
	}
	cycle->identified = !cycle->unidentifiable;
	store_number(cycle, IMAGE_ERROR, cycle->refused ? EXCHANGE_UNKNOWN : EXCHANGE_OK);
	return false;
}

void poll_cycle_take(struct poll_cycle *cycle, const uint8_t *payload)
{
	const struct stage *stage = &stages[cycle->stage];
	if (payload && stage->take)
		stage->take(cycle, payload);
	/* Units that know no modules on the left have no segment for them. */
	if (!payload && stage->take != take_left_modules) {
		cycle->refused = cycle->refused ? cycle->refused : stage->code;
		cycle->unidentifiable |= stage->is_wanted == is_unidentified;
		cycle->part = stage->parts - 1U;
	}
	next_query(cycle);
}
