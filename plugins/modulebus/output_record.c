#include "modulebus/output_record.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/file.h"

/* Words that each end with a zero byte: these, and then each terminal's line or file. */
enum word {
	WORD_DRIVER,
	WORD_DEVICE,
	WORD_CHIP,
	WORD_ACTIVE_LOW,
	WORD_READS_BACK,
	WORD_BIAS,
	WORD_TERMINALS
};

static void append_word(struct text *record, const char *word)
{
	text_append_bytes(record, word, strlen(word) + 1);
}

static void append_number(struct text *record, unsigned number)
{
	text_printf(record, "%u", number);
	append_word(record, "");
}

static void encode(const struct hardware *hardware, struct text *record)
{
	append_number(record, hardware->driver);
	append_word(record, hardware->device);
	append_word(record, hardware->chip);
	append_number(record, hardware->active_low);
	append_number(record, hardware->reads_back);
	append_number(record, hardware->bias);
	for (uint32_t terminal = 0; terminal < hardware->count; terminal++)
		if (hardware->driver == DRIVER_GPIO)
			append_number(record, hardware->lines[terminal]);
		else
			append_word(record, hardware->files[terminal]);
}

char *output_record_write(const struct hardware *hardware)
{
	const char *folders = getenv("RUNTIME_DIRECTORY");
	if (!folders || !*folders)
		return NULL;
	struct text path = { 0 }, record = { 0 };
	text_printf(&path, "%.*s/" OUTPUT_RECORD_PREFIX "XXXXXX", (int)strcspn(folders, ":"), folders);
	encode(hardware, &record);
	int file = mkostemp(path.bytes, O_CLOEXEC);
	bool is_written = file >= 0 && file_write_all(file, record.bytes, record.length);
	if (file >= 0)
		close(file);
	if (file >= 0 && !is_written)
		unlink(path.bytes);
	text_release(&record);
	if (!is_written)
		text_release(&path);
	return is_written ? path.bytes : NULL;
}

static bool parse_number(const char *word, unsigned long most, uint32_t *number)
{
	char *end;
	unsigned long value = strtoul(word, &end, 10);
	*number = (uint32_t)value;
	return end > word && !*end && value <= most;
}

bool output_record_parse(const struct text *record, struct hardware *hardware)
{
	const char *words[WORD_TERMINALS + MODULE_MAX_TERMINALS];
	size_t count = 0, at = 0;
	for (; at < record->length && count < COUNT_OF(words); at += strlen(record->bytes + at) + 1)
		words[count++] = record->bytes + at;
	uint32_t driver, active_low, reads_back, bias;
	if (at != record->length || count <= WORD_TERMINALS ||
	    !parse_number(words[WORD_DRIVER], DRIVER_HWMON, &driver) || driver == DRIVER_SIMULATED ||
	    !parse_number(words[WORD_ACTIVE_LOW], 1, &active_low) ||
	    !parse_number(words[WORD_READS_BACK], 1, &reads_back) ||
	    !parse_number(words[WORD_BIAS], BIAS_TO_OFF, &bias))
		return false;
	*hardware = (struct hardware){ .driver = driver,
				       .kind = driver == DRIVER_GPIO ? MODULE_DIGITAL_OUTPUT : MODULE_ANALOGUE_OUTPUT,
				       .count = (uint32_t)(count - WORD_TERMINALS),
				       .device = words[WORD_DEVICE],
				       .chip = words[WORD_CHIP],
				       .active_low = active_low,
				       .reads_back = reads_back,
				       .bias = bias };
	for (uint32_t terminal = 0; terminal < hardware->count; terminal++) {
		hardware->files[terminal] = words[WORD_TERMINALS + terminal];
		if (driver == DRIVER_GPIO &&
		    !parse_number(words[WORD_TERMINALS + terminal], UINT16_MAX, &hardware->lines[terminal]))
			return false;
	}
	return true;
}
