#include <config.h>

#include "daemons/bcastd/settings.h"

#include "sset.h"

#include "ovs-ext/daemon/database.h"
#include "ovs-ext/daemon/problems.h"
#include "ovs-ext/text/values.h"

static void
clear_lists(struct settings *settings)
{
    struct pin *pin;

    HMAP_FOR_EACH_SAFE (pin, node, &settings->pins) {
        hmap_remove(&settings->pins, &pin->node);
        free(pin);
    }
    free(settings->exempt);
    settings->exempt = NULL;
    settings->n_exempt = 0;
}

static void
read_values(struct settings *settings, const struct carrier_bcast *row)
{
    settings->proxy = IDL_INTEGER(row, proxy, false);
    settings->flood_interval = IDL_INTEGER(row, flood_interval, 2);
    settings->idle_msec = IDL_INTEGER(row, idle_time, 300) * 1000;
    settings->block_msec = IDL_INTEGER(row, block_time, 60) * 1000;
    settings->max_addresses = IDL_INTEGER(row, max_addresses, 131072);
}

static void
read_exempt(struct settings *settings, const struct carrier_bcast *row,
            struct sset *problems)
{
    settings->exempt = xcalloc(row->n_exempt, sizeof *settings->exempt);
    for (size_t i = 0; i < row->n_exempt; i++) {
        char *error = prefix_parse(row->exempt[i], AF_UNSPEC, PREFIX_NETWORK,
                                   &settings->exempt[settings->n_exempt]);

        if (error) {
            problems_add(problems, "bcast: exempt: %s", error);
            free(error);
        } else {
            settings->n_exempt++;
        }
    }
}

static char *
read_pin(struct settings *settings, const struct carrier_binding *row)
{
    struct pin pin = {
        .domain = {IDL_INTEGER(row, vlan, 0), IDL_INTEGER(row, cvlan, 0)},
    };
    char *error =
        prefix_parse(row->address, AF_UNSPEC, PREFIX_ADDRESS, &pin.address);

    if (error || (error = mac_parse(row->mac, &pin.mac))) {
        return error;
    }
    if (!prefix_is_unicast(&pin.address)) {
        return xasprintf("%s is not a unicast address", row->address);
    }
    if (settings_find_pin(settings, pin.domain, &pin.address)) {
        return xasprintf("another binding has %s", row->address);
    }

    struct pin *copy = xmemdup(&pin, sizeof pin);
    hmap_insert(&settings->pins, &copy->node,
                domain_hash_address(pin.domain, &pin.address));
    return NULL;
}

bool
settings_run(struct settings *settings, const struct ovsdb_idl *idl)
{
    if (!IDL_CHANGED(carrier_bcast, idl)
        && !IDL_CHANGED(carrier_binding, idl)) {
        return false;
    }

    const struct carrier_bcast *row = carrier_bcast_first(idl);
    struct sset problems = SSET_INITIALIZER(&problems);

    clear_lists(settings);
    read_values(settings, row);
    if (row) {
        read_exempt(settings, row, &problems);
    }
    IDL_FOR_EACH (binding, carrier_binding, idl) {
        char *error = read_pin(settings, binding);

        if (error) {
            problems_add(&problems, "binding %s: %s", binding->name, error);
            free(error);
        }
    }
    problems_replace("settings", &problems);
    sset_destroy(&problems);
    return true;
}

bool
settings_is_exempt(const struct settings *settings,
                   const struct prefix *address)
{
    for (size_t i = 0; i < settings->n_exempt; i++) {
        if (prefix_contains(&settings->exempt[i], address)) {
            return true;
        }
    }
    return false;
}

const struct pin *
settings_find_pin(const struct settings *settings, struct domain domain,
                  const struct prefix *address)
{
    const struct pin *pin;

    HMAP_FOR_EACH_WITH_HASH (pin, node, domain_hash_address(domain, address),
                             &settings->pins) {
        if (domain_equals(pin->domain, domain)
            && prefix_equals(&pin->address, address)) {
            return pin;
        }
    }
    return NULL;
}

struct settings *
settings_create(struct ovsdb_idl *idl)
{
    struct settings *settings = xzalloc(sizeof *settings);

    database_track_table(idl, &carrier_table_bcast);
    database_track_table(idl, &carrier_table_binding);
    hmap_init(&settings->pins);
    read_values(settings, NULL);
    return settings;
}

void
settings_destroy(struct settings *settings)
{
    clear_lists(settings);
    hmap_destroy(&settings->pins);
    free(settings);
}
