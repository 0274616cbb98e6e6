/* Finds out who has sent an HTTP request. */
#pragma once

#include <event2/http.h>

#include "control/auth/accounts.h"

/* The user at the other end of a Unix socket, as an administrator. */
struct caller authorization_of_socket(struct evhttp_request *http);

/* Checks the Authorization header: Bearer with a token, or Basic. `done` is called as by accounts_check_password(). */
void authorization_check(struct accounts *accounts, struct evhttp_request *http, sign_in_function *done, void *context);
