#include "iec/dialect.h"

#include "base/names.h"

const char *const dialect_names[DIALECT_COUNT + 1] = {
	[DIALECT_IEC] = "iec",
	[DIALECT_OPENPLC] = "openplc",
	[DIALECT_CODESYS] = "codesys",
};

const struct dialect dialects[DIALECT_COUNT] = {
	[DIALECT_OPENPLC] = {
		.wraps = true,
	},
	[DIALECT_CODESYS] = {
		.wraps = true,
	},
};

enum dialect_id dialect_named(const char *name)
{
	enum dialect_id dialect = 0;
	while (dialect < DIALECT_COUNT && !names_equal(dialect_names[dialect], name))
		dialect++;
	return dialect;
}

void dialect_assign(const struct source *source, enum dialect_id dialect)
{
	((struct source *)source)->dialect = dialect;
}
