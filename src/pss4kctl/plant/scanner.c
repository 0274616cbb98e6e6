/* The command `scan`. */
#include <arpa/inet.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/random.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/log.h"
#include "base/names.h"
#include "control/network/scan.h"
#include "pss4kctl/answer.h"
#include "pss4kctl/online/online.h"
#include "pss4kctl/online/output.h"
#include "pss4kctl/plant/commissioning.h"

enum {
	ROUNDS = 3, /* since a datagram may be lost */
	MOST_DEVICES = 4096
};

struct found_device {
	uint32_t address;
	int port;
	json_t *description;
};

struct scanner {
	struct scan_interfaces interfaces;
	const char *chosen; /* NULL for all interfaces */
	int64_t ttl, wait_ns;
	int socket;
	uint8_t nonce[SCAN_NONCE_SIZE];
	LIST_OF(struct found_device) found_devices;
	bool has_left_out;
};

static bool is_chosen(const struct scanner *scanner, const struct scan_interface *interface)
{
	struct in_addr address;
	return !scanner->chosen || strcmp(scanner->chosen, interface->name) == 0 ||
	       (inet_pton(AF_INET, scanner->chosen, &address) == 1 && address.s_addr == interface->address.s_addr);
}

/* Once from each address, so that the devices of each subnet have a way back. */
static bool ask(const struct scanner *scanner, struct error *error)
{
	const struct sockaddr_in group = { AF_INET, htons(SCAN_PORT), { htonl(SCAN_GROUP) } };
	uint8_t request[SCAN_DATAGRAM_SIZE];
	struct writer writer = writer_of(request, sizeof(request));
	bool has_asked = false;
	scan_write_request(&writer, scanner->nonce);
	error_set(error, "no interface%s%s is up with an IPv4 address", scanner->chosen ? " " : "",
		  scanner->chosen ? scanner->chosen : "");
	LIST_EACH(interface, scanner->interfaces.list) {
		struct ip_mreqn way = { .imr_address = interface->address, .imr_ifindex = interface->index };
		if (!is_chosen(scanner, interface))
			continue;
		if (setsockopt(scanner->socket, IPPROTO_IP, IP_MULTICAST_IF, &way, sizeof(way)) ||
		    sendto(scanner->socket, request, writer.length, 0, (const struct sockaddr *)&group, sizeof(group)) <
			    0)
			error_set_errno(error, "cannot send on %s", interface->name);
		else
			has_asked = true;
	}
	return has_asked;
}

/* Devices with copied state directories share a serial number, so the address counts too. */
static bool is_known(const struct scanner *scanner, const struct found_device *found_device)
{
	LIST_EACH(known, scanner->found_devices)
		if (known->address == found_device->address && known->port == found_device->port)
			return true;
	return false;
}

static void receive(struct scanner *scanner)
{
	uint8_t bytes[SCAN_DATAGRAM_SIZE];
	struct sockaddr_in sender = { 0 };
	socklen_t sender_size = sizeof(sender);
	ssize_t size =
		recvfrom(scanner->socket, bytes, sizeof(bytes), MSG_DONTWAIT, (struct sockaddr *)&sender, &sender_size);
	json_t *answer = size > 0 ? scan_read_answer(reader_of(bytes, (size_t)size), scanner->nonce) : NULL;
	struct found_device found_device = { ntohl(sender.sin_addr.s_addr), (int)json_field_number(answer, "port"),
					     answer };
	bool is_new = found_device.description && !is_known(scanner, &found_device);
	if (is_new && scanner->found_devices.count == MOST_DEVICES && !scanner->has_left_out) {
		log_message(LOG_LEVEL_WARNING, "more than %d devices answer; the others are left out", MOST_DEVICES);
		scanner->has_left_out = true;
	}
	if (!is_new || scanner->has_left_out) {
		json_decref(found_device.description);
		return;
	}
	char address[INET_ADDRSTRLEN];
	inet_ntop(AF_INET, &sender.sin_addr, address, sizeof(address));
	json_object_set_new(found_device.description, "address", json_string(address));
	json_object_set_new(found_device.description, "url",
			    json_sprintf("%s://%s:%d",
					 json_field_flag(found_device.description, "tls") ? "https" : "http", address,
					 found_device.port));
	LIST_PUSH(&scanner->interfaces.arena, scanner->found_devices, found_device);
}

static bool collect(struct scanner *scanner, struct error *error)
{
	scanner->socket = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	if (scanner->socket < 0 || getrandom(scanner->nonce, SCAN_NONCE_SIZE, 0) != SCAN_NONCE_SIZE ||
	    setsockopt(scanner->socket, IPPROTO_IP, IP_MULTICAST_TTL, &(int){ (int)scanner->ttl }, sizeof(int)))
		return error_set_errno(error, "cannot open a socket");
	setsockopt(scanner->socket, SOL_SOCKET, SO_RCVBUF, &(int){ 4 << 20 }, sizeof(int));
	for (int round = 0; round < ROUNDS; round++) {
		if (!ask(scanner, error))
			return false;
		int64_t end_ns = clock_monotonic_ns() + scanner->wait_ns / ROUNDS, left_ns;
		while ((left_ns = end_ns - clock_monotonic_ns()) > 0)
			if (poll(&(struct pollfd){ scanner->socket, POLLIN }, 1, (int)(left_ns / MS(1)) + 1) > 0)
				receive(scanner);
	}
	return true;
}

static int compare_devices(const void *one, const void *other)
{
	const struct found_device *left = one, *right = other;
	if (left->address != right->address)
		return left->address < right->address ? -1 : 1;
	return left->port - right->port;
}

static void warn_of_duplicate_names(const struct scanner *scanner, struct arena *arena)
{
	struct name_map names = { 0 };
	LIST_EACH(found_device, scanner->found_devices) {
		json_t *device = found_device->description;
		const char *name = json_field_text(device, "device");
		const json_t *duplicate = name_map_get(&names, name);
		if (!json_field_flag(device, "named"))
			continue;
		if (duplicate && !json_equal(json_object_get(duplicate, "serial"), json_object_get(device, "serial")))
			log_message(LOG_LEVEL_WARNING, "%s and %s are both named '%s'",
				    json_field_text(duplicate, "url"), json_field_text(device, "url"), name);
		name_map_put(&names, arena, name, device);
	}
}

static void show_table(const json_t *answer)
{
	struct table table = { 0 };
	table_head(&table, (const char *const[]){ "NAME", "SERIAL", "HOST", "PROJECT", "STATE", "VERSION", NULL });
	FIELD_EACH(device, answer, "devices") {
		bool is_named = json_field_flag(device, "named");
		table_row(&table);
		table_cell(&table, is_named ? STYLE_BOLD : STYLE_FAINT, "%s",
			   is_named ? json_field_text(device, "device") : "(unnamed)");
		static const char *const keys[] = { "serial", "url", "project", "state", "version" };
		for (size_t index = 0; index < COUNT_OF(keys); index++)
			table_cell(&table, STYLE_PLAIN, "%s", json_field_text(device, keys[index]));
		table_cell(&table, STYLE_YELLOW, "%s", json_field_flag(device, "identifying") ? "identifying" : "");
	}
	table_print(&table, "");
}

static void show(struct scanner *scanner, bool as_json)
{
	json_t *devices = json_array(), *answer = json_pack("{so}", "devices", devices);
	if (scanner->found_devices.count)
		qsort(scanner->found_devices.items, scanner->found_devices.count, sizeof(struct found_device),
		      compare_devices);
	LIST_EACH(found_device, scanner->found_devices)
		json_array_append(devices, found_device->description);
	warn_of_duplicate_names(scanner, &scanner->interfaces.arena);
	if (as_json)
		answer_print(answer, JSON_INDENT(2));
	else if (scanner->found_devices.count)
		show_table(answer);
	else
		puts("No device answered. A daemon answers only where it listens; see 'pss4kd --listen'.");
	json_decref(answer);
}

enum exit_code commissioning_scan(const struct invocation *invocation)
{
	struct scanner scanner = { .chosen = invocation_option(invocation, "interface"), 1, SECONDS(1), -1 };
	if (!invocation_count(invocation, "ttl", &scanner.ttl))
		return EXIT_USAGE;
	if (scanner.ttl < 1 || scanner.ttl > UINT8_MAX)
		return invocation_usage_error(invocation, "--ttl takes 1 to 255");
	if (!invocation_duration(invocation, "wait", MS(10), SECONDS(60), &scanner.wait_ns))
		return EXIT_USAGE;
	struct error error;
	bool is_done = scan_list_interfaces(&scanner.interfaces, &error) && collect(&scanner, &error);
	if (is_done)
		show(&scanner, invocation->json);
	else
		log_message(LOG_LEVEL_ERROR, "%s", error.message);
	if (scanner.socket >= 0)
		close(scanner.socket);
	LIST_EACH(found_device, scanner.found_devices)
		json_decref(found_device->description);
	arena_release(&scanner.interfaces.arena);
	return is_done ? EXIT_DONE : EXIT_REFUSED;
}
