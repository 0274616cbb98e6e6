#include "opcua/address_space/system_info.h"

#include <arpa/inet.h>
#include <linux/rtnetlink.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "base/clock.h"
#include "common/interfaces.h"

static void format_ipv4(uint32_t address, char text[INET_ADDRSTRLEN])
{
	if (address)
		inet_ntop(AF_INET, &(struct in_addr){ htonl(address) }, text, INET_ADDRSTRLEN);
}

static unsigned preference_of(const struct interface *interface)
{
	return interface->gateway ? 2 : interface->address >> IN_CLASSA_NSHIFT != IN_LOOPBACKNET;
}

static struct interface choose_interface(const union address *listen)
{
	struct interfaces all = { 0 };
	interfaces_read(&all);
	if (address_ipv4(listen))
		return interfaces_find(&all, address_ipv4(listen));
	const struct interface *best = all.items;
	for (unsigned i = 1; i < all.count; i++)
		if (preference_of(&all.items[i]) > preference_of(best))
			best = &all.items[i];
	return *best;
}

static bool is_lease_of(const struct nlmsghdr *header, uint32_t address)
{
	const struct ifaddrmsg *message = NLMSG_DATA(header);
	int left = (int)IFA_PAYLOAD(header);
	for (const struct rtattr *attribute = IFA_RTA(message); RTA_OK(attribute, left);
	     attribute = RTA_NEXT(attribute, left))
		if (attribute->rta_type == IFA_LOCAL && !memcmp(RTA_DATA(attribute), &(uint32_t){ htonl(address) }, 4))
			return !(message->ifa_flags & IFA_F_PERMANENT);
	return false;
}

/* One datagram of the answer holds some hundred addresses, which is more than interfaces_read() knows. */
static bool is_leased(uint32_t address)
{
	const struct {
		struct nlmsghdr header;
		struct ifaddrmsg message;
	} request = { { sizeof(request), RTM_GETADDR, NLM_F_REQUEST | NLM_F_DUMP }, { AF_INET } };
	struct nlmsghdr answer[1024];
	int descriptor = socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_ROUTE);
	if (descriptor < 0)
		return false;
	ssize_t left =
		send(descriptor, &request, sizeof(request), 0) > 0 ? recv(descriptor, answer, sizeof(answer), 0) : 0;
	close(descriptor);
	for (const struct nlmsghdr *header = answer; left > 0 && NLMSG_OK(header, (size_t)left);
	     header = NLMSG_NEXT(header, left))
		if (header->nlmsg_type == RTM_NEWADDR && is_lease_of(header, address))
			return true;
	return false;
}

static void read_name_servers(struct ua_system_info *system_info)
{
	FILE *file = fopen("/etc/resolv.conf", "re");
	if (!file)
		return;
	char line[256], word[64];
	struct in_addr address;
	for (unsigned count = 0; count < 2 && fgets(line, sizeof(line), file);)
		if (sscanf(line, "nameserver %63s", word) == 1 && inet_pton(AF_INET, word, &address) == 1)
			format_ipv4(ntohl(address.s_addr), system_info->name_servers[count++]);
	fclose(file);
}

void ua_system_info_read(struct ua_system_info *system_info, const union address *listen)
{
	struct interface interface = choose_interface(listen);
	const uint8_t *mac = interface.mac;
	*system_info = (struct ua_system_info){ .is_leased = is_leased(interface.address) };
	format_ipv4(interface.address, system_info->address);
	format_ipv4(interface.mask, system_info->mask);
	format_ipv4(interface.gateway, system_info->gateway);
	snprintf(system_info->mac, sizeof(system_info->mac), "%02X:%02X:%02X:%02X:%02X:%02X", mac[0], mac[1], mac[2],
		 mac[3], mac[4], mac[5]);
	read_name_servers(system_info);
	struct utsname system;
	if (!uname(&system))
		snprintf(system_info->architecture, sizeof(system_info->architecture), "%s", system.machine);
	struct stat program;
	if (!stat("/proc/self/exe", &program))
		system_info->installed_ns = SECONDS(program.st_ctime);
}
