#include "runtime/host/account_lookup.h"

#include <stddef.h>

const char *const role_names[] = { "viewer", "operator", "engineer", "administrator", NULL };
