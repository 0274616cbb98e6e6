#include "runtime/application/readout.h"

#include <stdlib.h>
#include <string.h>

#include "base/spare_memory.h"

enum {
	MOST_BYTES_READ = 16 << 20,
	NAMES_BETWEEN_LOOKS_AT_THE_CLOCK = 16,
	UNJOINED_RANGES = 4096,
	/* A task copies more bytes than were asked for rather than more pieces than this. */
	MOST_RANGES = 16384
};

struct task_copy {
	struct ranges ranges;
	uint32_t joined_count;
	uint8_t *bytes;
	uint64_t running; /* the tasks of its resource that ran then */
	bool is_made;
};

struct area_copy {
	struct area *area; /* NULL unless it is needed */
	uint8_t *data, *valid;
};

struct readout {
	struct arena arena, scratch; /* the second is for one name */
	const struct text *names;
	bool is_for_watching;
	const struct deployment *deployment;
	size_t prepared, position; /* in `names` */
	size_t total;              /* of the values */
	size_t area_bytes;
	struct task_copy *tasks;  /* beside the runners */
	struct area_copy **areas; /* by section, and by area if any of those is needed */
	struct ranges forced[IMAGE_RESOURCE_KIND_COUNT];
	struct reading reading;
};

struct readout *readout_create(const struct text *names, bool is_for_watching)
{
	return memory_copy(&(struct readout){ .names = names, .is_for_watching = is_for_watching },
			   sizeof(struct readout));
}

void readout_reset(struct readout *readout)
{
	arena_release(&readout->arena);
	arena_release(&readout->scratch);
	*readout = (struct readout){ .names = readout->names, .is_for_watching = readout->is_for_watching };
}

void readout_destroy(struct readout *readout)
{
	if (readout)
		readout_reset(readout);
	free(readout);
}

/* An error is worked out only when it is wanted, since looking for a similar name is slow. */
static bool find_next(struct readout *readout, size_t *position, struct target *target, struct error *error)
{
	const char *name = readout->names->bytes + *position;
	*position += strlen(name) + 1;
	arena_release(&readout->scratch);
	if (!deployment_find(readout->deployment, name, &readout->scratch, target, NULL))
		return error && deployment_find(readout->deployment, name, &readout->scratch, target, error);
	enum ir_kind kind = target->module->types.items[target->type].kind;
	return !readout->is_for_watching || (kind != IR_ARRAY && kind != IR_STRUCT);
}

static struct task_copy *task_copy_of(const struct readout *readout, const struct target *target)
{
	return &readout->tasks[deployment_runner(readout->deployment, target_home(target)) -
			       readout->deployment->runners];
}

static struct area_copy *area_copy_of(struct readout *readout, const struct target *target)
{
	struct area_copy **copies = &readout->areas[target->section - readout->deployment->application->sections];
	if (!*copies)
		*copies = ARENA_ARRAY(&readout->arena, struct area_copy, target->section->area_count);
	return &(*copies)[target->area - target->section->areas];
}

static void add_target(struct readout *readout, const struct target *target)
{
	if (!target->resource) {
		struct area_copy *copy = area_copy_of(readout, target);
		readout->area_bytes += copy->area ? 0 : 2 * (size_t)target->area->layout->size;
		copy->area = target->area;
		return;
	}
	struct task_copy *copy = task_copy_of(readout, target);
	ranges_add(&copy->ranges, &readout->arena, target->variable.offset, target->size);
	if (target->variable.valid_offset != IR_NONE)
		ranges_add(&copy->ranges, &readout->arena, target->variable.valid_offset, 1);
	if (copy->ranges.list.count < 2 * copy->joined_count + UNJOINED_RANGES)
		return;
	ranges_join(&copy->ranges, 0);
	copy->joined_count = copy->ranges.list.count;
}

static void join_ranges(struct ranges *ranges)
{
	ranges_join(ranges, 0);
	for (uint32_t gap = 8; ranges->list.count > MOST_RANGES && ranges->packed_size < MOST_BYTES_READ; gap *= 2)
		ranges_join(ranges, gap);
}

enum readout_progress readout_prepare(struct readout *readout, const struct deployment *deployment, int64_t deadline_ns,
				      struct error *error)
{
	if (deployment && !readout->deployment) {
		readout->deployment = deployment;
		readout->tasks = ARENA_ARRAY(&readout->arena, struct task_copy, deployment->runner_count);
		readout->areas =
			ARENA_ARRAY(&readout->arena, struct area_copy *, deployment->application->section_count);
	}
	for (unsigned count = 1; readout->prepared < readout->names->length; count++) {
		if (count % NAMES_BETWEEN_LOOKS_AT_THE_CLOCK == 0 && clock_monotonic_ns() > deadline_ns)
			return READOUT_UNFINISHED;
		struct target target;
		if (!find_next(readout, &readout->prepared, &target, readout->is_for_watching ? NULL : error)) {
			if (readout->is_for_watching)
				continue;
			return READOUT_FAILED;
		}
		readout->total += target.size;
		if (readout->total > MOST_BYTES_READ) {
			error_set(error, "%s: more than %d MiB at once; ask for a part", target.name,
				  MOST_BYTES_READ >> 20);
			return READOUT_FAILED;
		}
		add_target(readout, &target);
	}
	DEPLOYMENT_EACH_RUNNER(runner, deployment)
		join_ranges(&readout->tasks[runner - deployment->runners].ranges);
	return READOUT_READY;
}

size_t readout_size(const struct readout *readout)
{
	size_t size = readout->area_bytes;
	DEPLOYMENT_EACH_RUNNER(runner, readout->deployment) {
		const struct ranges *ranges = &readout->tasks[runner - readout->deployment->runners].ranges;
		size += ranges->packed_size + ranges->list.capacity * sizeof(struct range);
	}
	return size;
}

bool readout_make_room(struct readout *readout, struct error *error)
{
	if (!spare_memory_check(readout_size(readout), readout_size(readout), error))
		return false;
	DEPLOYMENT_EACH_RUNNER(runner, readout->deployment) {
		struct task_copy *copy = &readout->tasks[runner - readout->deployment->runners];
		copy->bytes = arena_allocate(&readout->arena, copy->ranges.packed_size, 1);
		memory_touch(copy->bytes, copy->ranges.packed_size);
	}
	return true;
}

bool readout_needs(const struct readout *readout, const struct runner *runner)
{
	return readout->tasks[runner - readout->deployment->runners].ranges.list.count;
}

void readout_copy_task(struct readout *readout, struct runner *runner)
{
	const struct deployment *deployment = readout->deployment;
	struct task_copy *copy = &readout->tasks[runner - deployment->runners];
	LIST_EACH(range, copy->ranges.list)
		memcpy(copy->bytes + range->packed, runner->task->memory + range->offset, range->size);
	copy->running = deployment_running_tasks(deployment, deployment_resource(deployment, runner_kind(runner)));
	copy->is_made = true;
}

static void copy_area(struct area_copy *copy, struct arena *arena)
{
	area_refresh(copy->area);
	copy->data = arena_copy(arena, copy->area->data, copy->area->layout->size);
	copy->valid = arena_copy(arena, copy->area->valid, copy->area->layout->size);
}

void readout_copy_areas(struct readout *readout)
{
	const struct application *application = readout->deployment ? readout->deployment->application : NULL;
	for (uint32_t section = 0; application && section < application->section_count; section++)
		for (uint32_t area = 0; readout->areas[section] && area < application->sections[section].area_count;
		     area++)
			if (readout->areas[section][area].area)
				copy_area(&readout->areas[section][area], &readout->arena);
}

void readout_mark_forced(struct readout *readout, enum image_resource_kind kind, uint32_t offset, uint32_t size)
{
	ranges_add(&readout->forced[kind], &readout->arena, offset, size);
}

bool readout_is_whole(const struct readout *readout)
{
	DEPLOYMENT_EACH_RUNNER(runner, readout->deployment)
		if (readout_needs(readout, runner) && !readout->tasks[runner - readout->deployment->runners].is_made)
			return false;
	return true;
}

static void read_variable(const struct readout *readout, struct reading *reading)
{
	const struct target *target = &reading->target;
	const struct task_copy *copy = task_copy_of(readout, target);
	uint32_t valid_offset = target->variable.valid_offset;
	bool is_current = !(target_needed_tasks(target) & ~copy->running);
	reading->value = copy->bytes + (target->size ? ranges_pack(&copy->ranges, target->variable.offset) : 0);
	reading->has_validity = valid_offset != IR_NONE;
	reading->is_valid =
		!reading->has_validity || (is_current && copy->bytes[ranges_pack(&copy->ranges, valid_offset)]);
	reading->is_uncertain = !reading->has_validity && !is_current && target->size;
	reading->is_forced =
		ranges_overlap(&readout->forced[target->resource->image->kind], target->variable.offset, target->size);
}

static void read_address(struct readout *readout, struct reading *reading)
{
	const struct area_copy *copy = area_copy_of(readout, &reading->target);
	uint8_t *value = arena_allocate(&readout->scratch, reading->target.size, 1);
	reading->value = value;
	reading->has_validity = true;
	reading->is_valid = target_read_address(&reading->target, copy->data, copy->valid, value);
}

const struct reading *readout_next(struct readout *readout)
{
	struct reading *reading = &readout->reading;
	for (int kind = 0; !readout->position && kind < IMAGE_RESOURCE_KIND_COUNT; kind++)
		ranges_join(&readout->forced[kind], 0);
	if (readout->position == readout->names->length)
		return NULL;
	*reading = (struct reading){ 0 };
	if (!find_next(readout, &readout->position, &reading->target, NULL))
		return reading;
	if (reading->target.resource)
		read_variable(readout, reading);
	else
		read_address(readout, reading);
	return reading;
}
