#include "runtime/host/hosted_section.h"

const char *hosted_section_name(const struct hosted_section *hosted)
{
	return hosted->application->image->sections.items[hosted->data - hosted->application->sections].name;
}

enum pss4k_state hosted_section_state(const struct hosted_section *hosted)
{
	return !hosted             ? PSS4K_STATE_ABSENT
	       : !hosted->instance ? PSS4K_STATE_STOP
	       : hosted->errors    ? PSS4K_STATE_RUN_WITH_ERROR
				   : PSS4K_STATE_RUN;
}
