/* A device on the network: its sockets, and the clock of its connections. */
#pragma once

#include "rtfn/settings.h"

struct rtfn_node;

struct rtfn_node *rtfn_node_create(const struct rtfn_settings *settings, struct pss4k_host *host, struct error *error);
void rtfn_node_destroy(struct rtfn_node *node);

/* One link for each connection, in the order of their areas. */
void rtfn_node_report(const struct rtfn_node *node, struct pss4k_status *status);

void rtfn_node_print_statistics(const struct rtfn_node *node, struct pss4k_output *output);
void rtfn_node_clear_statistics(struct rtfn_node *node);
