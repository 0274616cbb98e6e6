#include "pss4kctl/answer.h"
#include "pss4kctl/offline/common.h"
#include "pss4kctl/offline/offline.h"

enum exit_code offline_check(const struct invocation *invocation)
{
	struct project_options options;
	if (!offline_read_options(invocation, &options, NULL))
		return EXIT_USAGE;
	struct report report = { 0 };
	struct text summary = { 0 };
	bool is_right =
		project_check(invocation->arguments.items, invocation->arguments.count, &options, &summary, &report);
	if (invocation->json)
		answer_give(json_pack("{sb si si so}", "ok", is_right, "errors", (int)report.errors, "warnings",
				      (int)report.warnings, "messages", answer_messages(&report)));
	offline_show(&report);
	if (!invocation->json)
		fputs(text_string(&summary), stdout);
	text_release(&summary);
	return is_right ? EXIT_DONE : EXIT_REFUSED;
}
