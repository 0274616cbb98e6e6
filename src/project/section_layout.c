#include "project/section_layout.h"

#include "image/uses.h"

struct section_source {
	uint32_t index;
	struct section_origin origin;
	struct tree settings;
};

static void list_areas(struct image *image, struct image_section *stored, const struct section *section)
{
	stored->areas.count = 0;
	for (uint32_t index = 0; section && index < section_area_count(section); index++) {
		const struct pss4k_area *area = section_area(section, index);
		LIST_PUSH(&image->arena, stored->areas,
			  (struct image_area){ arena_copy_text(&image->arena, area->name), area->size,
					       area->direction == PSS4K_INPUT, area->failsafe });
	}
}

void section_layout_add(struct plan *plan, struct plan_device *device, struct image_section added, struct span span,
			const struct tree *settings)
{
	struct image *image = device->image;
	struct section_origin origin = { added.name, span, image->device, plan->directory };
	struct report report = { 0 };
	struct section *section = settings ? section_create(&origin, settings, &report) : NULL;
	if (section && section_is_provisional(section)) { /* its warnings will come again */
		struct section_source source = { image->sections.count, origin, *settings };
		LIST_PUSH(&plan->arena, device->provisional, arena_copy(&plan->arena, &source, sizeof(source)));
	} else {
		report_append(plan->report, &report);
	}
	report_release(&report);
	list_areas(image, &added, section);
	LIST_PUSH(&image->arena, image->sections, added);
	LIST_PUSH(&plan->arena, device->sections, section);
}

struct move {
	uint32_t index;
	const struct section *from, *to;
};

static bool move_end(const struct move *move, struct image_mapping *mapping, struct image_end *end, struct error *error)
{
	if (end->kind != IMAGE_END_AREA || end->owner != move->index)
		return true;
	struct section_place old, new;
	const char *address = image_end_local_address(end);
	if (!section_resolve(move->from, address, &old, error) || !section_resolve(move->to, address, &new, error))
		return false;
	if ((old.bit_offset - new.bit_offset) % 8)
		return error_set(error, "it moves '%s' by less than whole bytes", address);
	end->area = new.area;
	LIST_EACH(run, mapping->runs)
		(end == &mapping->source ? &run->source : &run->sink)->offset +=
			new.bit_offset / 8 - old.bit_offset / 8;
	return true;
}

static bool move_mappings(const struct move *move, struct image *image, struct error *error)
{
	LIST_EACH(mapping, image->mappings)
		if (!move_end(move, mapping, &mapping->source, error) ||
		    !move_end(move, mapping, &mapping->sink, error))
			return false;
	LIST_EACH(enable, image->enables)
		if (!move_end(move, &enable->signal, &enable->signal.source, error) ||
		    !move_end(move, &enable->signal, &enable->signal.sink, error))
			return false;
	return true;
}

static void settle(struct plan *plan, struct plan_device *device, struct section_source *source)
{
	struct image *image = device->image;
	source->origin.uses = image_section_uses(image, source->index, &plan->arena);
	struct section **place = &device->sections.items[source->index];
	struct report report = { 0 };
	struct section *section = section_create(&source->origin, &source->settings, &report);
	/* After an error, mappings may be missing, and warnings would blame the section for that. */
	if (report.errors || !plan->report->errors)
		report_append(plan->report, &report);
	report_release(&report);
	if (!section)
		return;
	struct error error;
	if (!move_mappings(&(struct move){ source->index, *place, section }, image, &error))
		report_error(plan->report, source->origin.span, "the plugin '%s' lays out its mapped data wrongly: %s",
			     source->origin.name, error.message);
	section_destroy(*place);
	*place = section;
	list_areas(image, &image->sections.items[source->index], section);
}

void section_layout_settle(struct plan *plan, struct plan_device *device)
{
	LIST_EACH(source, device->provisional)
		settle(plan, device, *source);
}
