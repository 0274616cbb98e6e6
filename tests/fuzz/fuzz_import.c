/* The readers of editors' projects, and the compiler on what they give: XML, or a project.json with its POUs. */
#include "base/encoding.h"
#include "compiler.h"
#include "fuzz.h"
#include "iec/dialect.h"
#include "import/openplc/openplc.h"
#include "import/plcopen/plcopen.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct arena arena = { 0 };
	struct report report = { 0 };
	struct text text = { 0 };
	struct error error;
	struct import import = { &arena, &report, .directory = "/nonexistent" };
	if (encoding_decode(data, size, &text, &error)) {
		bool is_json = text_string(&text)[0] == '{';
		if (is_json)
			json_remove_secrets(&text);
		const struct source *file = source_create(&arena, "fuzz", text_string(&text), text.length);
		(is_json ? openplc_read : plcopen_read)(&import, file);
		if (!report.errors) {
			dialect_assign(file, dialect_named(import.dialect));
			fuzz_compile_sources(import.sources.items, import.sources.count);
		}
	}
	text_release(&text);
	report_release(&report);
	arena_release(&arena);
	return 0;
}
