/* Keeps the pages of other sites from making requests through a visitor's browser. */
#pragma once

#include <event2/keyvalq_struct.h>

#include "base/error.h"

/*
 * Without TLS, Host must name the loopback: a site could lead its own name there. With TLS, the certificate
 * answers for the name. `is_page` allows a link from elsewhere.
 */
bool origin_check(const struct evkeyvalq *headers, bool has_tls, bool is_page, struct error *error);
