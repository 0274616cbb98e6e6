/* The project reader, on the program of the image fixture. `sources` is ignored, so no input names a file. */
#include <stdlib.h>

#include "base/encoding.h"
#include "base/log.h"
#include "fuzz.h"
#include "image/format.h"
#include "project/assemble.h"
#include "project/input.h"
#include "project/sources.h"

enum {
	USES_OF_A_UNIT = 100
};

/* A project without errors must give an image that a device accepts. */
static void check_image(const struct image *image)
{
	struct text bytes = { 0 };
	struct error error;
	image_encode(image, &bytes);
	struct image *copy = image_decode(bytes.bytes, bytes.length, &error);
	if (!copy) {
		log_message(LOG_LEVEL_ERROR, "%s", error.message);
		abort();
	}
	image_destroy(copy);
	text_release(&bytes);
}

/* Compiling takes longer than all the rest. Each build adds to a unit's memory, so it is renewed now and then. */
static const struct plan *compiled_fixture(void)
{
	static struct report report;
	static const struct project_options options;
	static struct plan plan;
	static unsigned uses;
	if (uses++ % USES_OF_A_UNIT)
		return &plan;
	plan_release(&plan);
	plan = (struct plan){ .report = &report, .options = &options };
	sources_add_file(&plan, FIXTURES "/image/plant.st", "plant.st", NOWHERE);
	sources_compile(&plan);
	if (!plan.unit)
		abort();
	return &plan;
}

static void assemble(struct plan *plan)
{
	setenv("PSS4K_PLUGIN_PATH", PLUGIN_FOLDER, 0);
	const struct plan *compiled = compiled_fixture();
	plan->sources = compiled->sources;
	plan->unit = compiled->unit;
	assemble_devices(plan);
	plan->unit = NULL;
	for (uint32_t index = 0; index < plan->devices.count && !plan->report->errors; index++)
		check_image(plan->devices.items[index]->image);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct report report = { 0 };
	struct text text = { 0 };
	struct error error;
	struct plan plan = { .report = &report, .options = &(struct project_options){ 0 } };
	if (encoding_decode(data, size, &text, &error) &&
	    input_take_document(&plan, "project.yaml", text_string(&text), text.length))
		assemble(&plan);
	plan_release(&plan);
	text_release(&text);
	report_release(&report);
	return 0;
}
