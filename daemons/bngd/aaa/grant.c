#include <config.h>

#include "daemons/bngd/aaa/grant.h"

#include <limits.h>

#include "util.h"

void
grant_init(struct grant *grant, const char *name)
{
    *grant = (struct grant){
        .name = xstrdup(name),
        .down = GRANT_DEFAULT,
        .up = GRANT_DEFAULT,
        .ends = LLONG_MAX,
        .interim_interval = GRANT_DEFAULT,
    };
}

void
grant_destroy(struct grant *grant)
{
    for (size_t i = 0; i < grant->n_classes; i++) {
        free(grant->classes[i]);
    }
    free(grant->classes);
    free(grant->routes);
    free(grant->name);
}

bool
grant_add_class(struct grant *grant, char *class)
{
    if (grant->n_classes >= MAX_CLASSES) {
        free(class);
        return false;
    }
    grant->classes =
        xrealloc(grant->classes, (grant->n_classes + 1) * sizeof(char *));
    grant->classes[grant->n_classes++] = class;
    return true;
}

bool
grant_add_route(struct grant *grant, const struct prefix *route)
{
    for (size_t i = 0; i < grant->n_routes; i++) {
        if (prefix_equals(&grant->routes[i], route)) {
            return true;
        }
    }
    if (grant->n_routes >= MAX_ROUTES) {
        return false;
    }
    grant->routes =
        xrealloc(grant->routes, (grant->n_routes + 1) * sizeof *route);
    grant->routes[grant->n_routes++] = *route;
    return true;
}
