/* Any file in the place of a record of outputs is refused, or gives hardware that a driver can take. */
#include <assert.h>
#include <string.h>

#include "fuzz.h"
#include "modulebus/output_record.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct text record = { 0 };
	struct hardware hardware;
	text_append_bytes(&record, data, size);
	if (output_record_parse(&record, &hardware)) {
		assert(hardware.count >= 1 && hardware.count <= MODULE_MAX_TERMINALS &&
		       hardware_has_outputs(&hardware));
		assert(hardware.driver < DRIVER_COUNT && hardware.bias <= BIAS_TO_OFF);
		assert(strlen(hardware_name(&hardware)) < size && strlen(hardware.files[hardware.count - 1]) < size);
	}
	text_release(&record);
	return 0;
}
