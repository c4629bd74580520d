#include <config.h>

#include "daemons/netmond/records.h"

#include "daemons/netmond/history/history.h"
#include "daemons/netmond/ipfix.h"
#include "daemons/netmond/netmond.h"
#include "daemons/netmond/place.h"
#include "ovs-ext/daemon/alarm.h"

/* A host's history is written where the host is attached, so that nodes can
 * share a store.  A connection that seems to enter two bridges has crossed a
 * link that lacks the "core" role. */
static bool
has_history(const struct biflow *b, int i)
{
    const struct side *side = &b->sides[i];

    return (side_has_sent(side) && side->place->is_entry
            && !side->place->is_uplink
            && prefix_is_unicast(&side->host->address)
            && !(b->is_shadow && biflow_entry_side(b)->place->is_entry));
}

static void
on_report(void *netmond_, const struct biflow *b, int side,
          struct volume volume, enum report_reason reason)
{
    const struct netmond *netmond = netmond_;

    for (int i = 0; i < 2; i++) {
        if (has_history(b, i)) {
            struct usage usage = {.address = b->sides[i].host->address,
                                  .bytes = volume.bytes};

            history_add_usage(netmond->history, &usage);
        }
    }
    if (biflow_is_ours(b)) {
        ipfix_export(netmond->ipfix, b, side, volume, reason);
    }
}

static void
on_settle(void *netmond, const struct biflow *b, int side)
{
    if (has_history(b, side)) {
        struct usage usage = {.address = b->sides[side].host->address,
                              .flows = 1,
                              .useful = biflow_is_useful(b)};

        history_add_usage(((struct netmond *) netmond)->history, &usage);
    }
}

const struct tracker_class records_class = {on_report, on_settle};

void
records_add_sighting(void *netmond_, const struct sighting *seen)
{
    const struct netmond *netmond = netmond_;
    struct sighting sighting = *seen;

    sighting.time = time_to_wall(seen->time);
    sighting.node = netmond->agent->node;
    history_add_sighting(netmond->history, &sighting);
}
