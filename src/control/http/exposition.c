#include "control/http/exposition.h"

#include <math.h>

#include "base/encoding.h"
#include "base/number.h"

struct sample {
	const char *suffix;
	const char *const *labels;
	double bound; /* of a bucket; else NAN */
	double value;
	struct sample *next;
};

struct exposition_part {
	const struct metric_family *family;
	struct sample *first, **end;
	struct exposition_part *next;
};

static struct exposition_part *part_of(struct exposition *exposition, const struct metric_family *family)
{
	struct exposition_part **place = &exposition->first;
	while (*place && (*place)->family != family)
		place = &(*place)->next;
	if (!*place) {
		*place = ARENA_NEW(&exposition->arena, struct exposition_part);
		**place = (struct exposition_part){ family, .end = &(*place)->first };
	}
	return *place;
}

/* The names are constants. */
static const char *const *copy_labels(struct arena *arena, const char *const *labels)
{
	size_t count = 0;
	while (labels && labels[count])
		count++;
	const char **copy = ARENA_ARRAY(arena, const char *, count + 1);
	for (size_t index = 0; index < count; index++)
		copy[index] = index % 2 ? arena_copy_text(arena, labels[index]) : labels[index];
	return copy;
}

static void add_sample(struct exposition *exposition, struct exposition_part *part, struct sample sample)
{
	*part->end = arena_copy(&exposition->arena, &sample, sizeof(sample));
	part->end = &(*part->end)->next;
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

static void append_sample(struct text *text, const char *name, const struct sample *sample)
{
	char separator = '{';
	bool is_bucket = !isnan(sample->bound);
	text_printf(text, "%s%s", name, sample->suffix);
	for (const char *const *labels = sample->labels; *labels; labels += 2, separator = ',') {
		text_printf(text, "%c%s=\"", separator, labels[0]);
		append_label_value(text, labels[1]);
		text_append_char(text, '"');
	}
	if (is_bucket) {
		text_printf(text, "%cle=\"", separator);
		append_number(text, sample->bound);
		text_append_char(text, '"');
	}
	text_append(text, is_bucket || separator == ',' ? "} " : " ");
	append_number(text, sample->value);
	text_append_char(text, '\n');
}

void exposition_add(struct exposition *exposition, const struct metric_family *family, const char *const *labels,
		    double value)
{
	add_sample(exposition, part_of(exposition, family),
		   (struct sample){ "", copy_labels(&exposition->arena, labels), NAN, value });
}

void exposition_add_histogram(struct exposition *exposition, const struct metric_family *family,
			      const char *const *labels, const double *bounds, const int64_t *counts, int bound_count,
			      double sum)
{
	struct exposition_part *part = part_of(exposition, family);
	int64_t total = 0;
	labels = copy_labels(&exposition->arena, labels);
	for (int index = 0; index <= bound_count; index++) {
		total += counts[index];
		add_sample(exposition, part,
			   (struct sample){ "_bucket", labels, index < bound_count ? bounds[index] : INFINITY,
					    (double)total });
	}
	add_sample(exposition, part, (struct sample){ "_sum", labels, NAN, sum });
	add_sample(exposition, part, (struct sample){ "_count", labels, NAN, (double)total });
}

void exposition_write(const struct exposition *exposition, struct text *text)
{
	for (const struct exposition_part *part = exposition->first; part; part = part->next) {
		const struct metric_family *family = part->family;
		text_printf(text, "# HELP %s %s\n# TYPE %s %s\n", family->name, family->help, family->name,
			    family->type);
		for (const struct sample *sample = part->first; sample; sample = sample->next)
			append_sample(text, family->name, sample);
	}
}

void exposition_release(struct exposition *exposition)
{
	arena_release(&exposition->arena);
	exposition->first = NULL;
}
