/* The files of the web page, from src/web. They hold no data of the device, so anybody may fetch them. */
#pragma once

#include <event2/http.h>

struct page_file {
	const char *path, *type;
	const unsigned char *bytes;
	size_t size;
};

/* Ends with a NULL path. */
extern const struct page_file page_files[];

/* NULL unless the request is a GET or HEAD of one of them. */
const struct page_file *page_find(struct evhttp_request *http);
void page_send(struct evhttp_request *http, const struct page_file *file);
