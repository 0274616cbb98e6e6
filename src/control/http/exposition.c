#include "control/http/exposition.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/encoding.h"
#include "base/number.h"

struct exposition_part {
	const struct metric_family *family;
	struct text text;
	struct exposition_part *next;
};

static struct text *text_of(struct exposition *exposition, const struct metric_family *family)
{
	struct exposition_part **place = &exposition->first;
	while (*place && (*place)->family != family)
		place = &(*place)->next;
	if (!*place) {
		*place = memory_copy(&(struct exposition_part){ family }, sizeof(**place));
		text_printf(&(*place)->text, "# HELP %s %s\n# TYPE %s %s\n", family->name, family->help, family->name,
			    family->type);
	}
	return &(*place)->text;
}

static void append_number(struct text *text, double value)
{
	if (isfinite(value))
		number_append(text, value, false);
	else
		text_append(text, isnan(value) ? "NaN" : value > 0 ? "+Inf" : "-Inf");
}

static void append_label_value(struct text *text, const char *value)
{
	while (*value) {
		uint32_t code = utf8_next(&value);
		if (code == '\\' || code == '"' || code == '\n')
			text_append_char(text, '\\');
		utf8_append(text, code == '\n' ? 'n' : code);
	}
}

/* `bound` is that of a bucket, or NULL. */
static void append_sample(struct text *text, const char *name, const char *suffix, const char *const *labels,
			  const double *bound, double value)
{
	char separator = '{';
	text_printf(text, "%s%s", name, suffix);
	for (; labels && *labels; labels += 2, separator = ',') {
		text_printf(text, "%c%s=\"", separator, labels[0]);
		append_label_value(text, labels[1]);
		text_append_char(text, '"');
	}
	if (bound) {
		text_printf(text, "%cle=\"", separator);
		append_number(text, *bound);
		text_append_char(text, '"');
	}
	text_append(text, bound || separator == ',' ? "} " : " ");
	append_number(text, value);
	text_append_char(text, '\n');
}

void exposition_add(struct exposition *exposition, const struct metric_family *family, const char *const *labels,
		    double value)
{
	append_sample(text_of(exposition, family), family->name, "", labels, NULL, value);
}

void exposition_add_histogram(struct exposition *exposition, const struct metric_family *family,
			      const char *const *labels, const double *bounds, const int64_t *counts, int bound_count,
			      double sum)
{
	struct text *text = text_of(exposition, family);
	int64_t total = 0;
	for (int index = 0; index <= bound_count; index++) {
		double bound = index < bound_count ? bounds[index] : INFINITY;
		total += counts[index];
		append_sample(text, family->name, "_bucket", labels, &bound, (double)total);
	}
	append_sample(text, family->name, "_sum", labels, NULL, sum);
	append_sample(text, family->name, "_count", labels, NULL, (double)total);
}

void exposition_finish(struct exposition *exposition, struct text *text)
{
	for (struct exposition_part *part; (part = exposition->first);) {
		exposition->first = part->next;
		text_append_bytes(text, part->text.bytes, part->text.length);
		text_release(&part->text);
		free(part);
	}
}
