#include <config.h>

#include "daemons/sdxd/interface.h"

#include <errno.h>
#include <net/if.h>

/* The kernel uses this name for something else. */
#define PREFIX_ADDRESS KERNEL_PREFIX_ADDRESS
#include <linux/rtnetlink.h>
#undef PREFIX_ADDRESS

#include "lib/vswitch-idl.h"
#include "netlink-socket.h"
#include "netlink.h"
#include "openvswitch/ofpbuf.h"
#include "packets.h"
#include "timeval.h"

#include "ovs-ext/daemon/alarm.h"
#include "ovs-ext/daemon/problems.h"
#include "ovs-ext/openflow/bridge.h"

/* The device loses its addresses when ovs-vswitchd makes it anew. */
#define CHECK_MSEC 5000

struct interface {
    char *name;
    char *topic;
    struct prefix addresses[N_FAMILIES];
    struct alarm check;
};

void
interface_add_columns(struct ovsdb_idl *idl)
{
    ovsdb_idl_add_column(idl, &ovsrec_interface_col_mac_in_use);
}

struct eth_addr
interface_get_mac(const struct port *port)
{
    const char *text = port->cfg->interfaces[0]->mac_in_use;
    struct eth_addr mac;

    return text && eth_addr_from_string(text, &mac) ? mac : eth_addr_zero;
}

static int
transact(struct ofpbuf *request)
{
    int error = nl_transact(NETLINK_ROUTE, request, NULL);

    ofpbuf_delete(request);
    return error;
}

static int
bring_up(unsigned int ifindex)
{
    struct ifinfomsg link = {
        .ifi_index = ifindex, .ifi_flags = IFF_UP, .ifi_change = IFF_UP};
    struct ofpbuf *request = ofpbuf_new(0);

    nl_msg_put_nlmsghdr(request, 0, RTM_NEWLINK, NLM_F_REQUEST | NLM_F_ACK);
    nl_msg_put(request, &link, sizeof link);
    return transact(request);
}

static int
change_address(unsigned int ifindex, const struct prefix *address, bool add)
{
    struct ifaddrmsg header = {.ifa_family = address->family,
                               .ifa_prefixlen = address->plen,
                               .ifa_flags = IFA_F_NODAD,
                               .ifa_index = ifindex};
    size_t skip = address->family == AF_INET ? 12 : 0;
    struct ofpbuf *request = ofpbuf_new(0);

    nl_msg_put_nlmsghdr(request, 0, add ? RTM_NEWADDR : RTM_DELADDR,
                        NLM_F_REQUEST | NLM_F_ACK
                            | (add ? NLM_F_CREATE | NLM_F_EXCL : 0));
    nl_msg_put(request, &header, sizeof header);
    nl_msg_put_unspec(request, IFA_LOCAL, &address->addr.s6_addr[skip],
                      sizeof address->addr - skip);

    int error = transact(request);
    return error == EEXIST ? 0 : error;
}

/* Switches often run with IPv6 off by default. */
static void
enable_ipv6(const char *name)
{
    char *path = xasprintf("/proc/sys/net/ipv6/conf/%s/disable_ipv6", name);
    FILE *file = fopen(path, "we");

    if (file) {
        fputs("0", file);
        fclose(file);
    }
    free(path);
}

static void
add_addresses(struct alarm *alarm)
{
    struct interface *interface = CONTAINER_OF(alarm, struct interface, check);
    unsigned int ifindex = if_nametoindex(interface->name);
    int error = ifindex ? bring_up(ifindex) : ENODEV;

    FAMILY_FOR_EACH (f) {
        const struct prefix *address = &interface->addresses[f];

        if (!error && prefix_is_set(address)) {
            error = change_address(ifindex, address, true);
            if (error == EACCES && f == IPV6) {
                enable_ipv6(interface->name);
                error = change_address(ifindex, address, true);
            }
        }
    }
    if (error) {
        problem_set(interface->topic,
                    "bridge %s: cannot give it the route server's address: %s",
                    interface->name, ovs_strerror(error));
    } else {
        problem_clear(interface->topic);
    }
    alarm_set(alarm, time_msec() + CHECK_MSEC, add_addresses);
}

static void
set_address(struct interface *interface, enum family f,
            const struct prefix *address)
{
    struct prefix *old = &interface->addresses[f];

    if (prefix_is_set(old) && !prefix_equals(old, address)) {
        change_address(if_nametoindex(interface->name), old, false);
    }
    *old = *address;
}

void
interface_configure(struct interface *interface, const struct bridge *bridge,
                    const struct prefix addresses[N_FAMILIES])
{
    const struct port *port = bridge_port_by_name(bridge, bridge->name);

    /* A dummy bridge has no device, and a new one has none yet. */
    if (!strcmp(bridge->cfg->datapath_type, "dummy") || !port || !port->id) {
        return;
    }
    FAMILY_FOR_EACH (f) {
        set_address(interface, f, &addresses[f]);
    }
    add_addresses(&interface->check);
}

struct interface *
interface_create(const char *name)
{
    struct interface *interface = xzalloc(sizeof *interface);

    interface->name = xstrdup(name);
    interface->topic = xasprintf("%s addresses", name);
    return interface;
}

void
interface_destroy(struct interface *interface, bool remove_addresses)
{
    FAMILY_FOR_EACH (f) {
        if (remove_addresses) {
            set_address(interface, f, &(struct prefix){.family = AF_UNSPEC});
        }
    }
    alarm_cancel(&interface->check);
    problem_clear(interface->topic);
    free(interface->topic);
    free(interface->name);
    free(interface);
}
