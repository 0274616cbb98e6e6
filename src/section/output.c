#include "section/output.h"

PRINTF_LIKE(2) static void print(struct pss4k_output *output, const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	text_vprintf(((struct text_output *)output)->text, format, arguments);
	va_end(arguments);
}

struct text_output text_output_to(struct text *text)
{
	return (struct text_output){ { print }, text };
}
