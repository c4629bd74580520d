#include <config.h>

#include "daemons/netmond/place.h"

#include "util.h"

struct place *
place_create(const char *bridge, uint32_t bridge_id, const char *port,
             uint16_t port_id)
{
    struct place *place = xmalloc(sizeof *place);

    *place = (struct place){
        .n_refs = 1,
        .bridge = xstrdup(bridge),
        .port = xstrdup(port),
        .bridge_id = bridge_id,
        .port_id = port_id,
        .is_entry = true,
    };
    return place;
}

struct place *
place_ref(struct place *place)
{
    if (place) {
        place->n_refs++;
    }
    return place;
}

void
place_unref(struct place *place)
{
    if (place && !--place->n_refs) {
        free(place->bridge);
        free(place->port);
        free(place);
    }
}
