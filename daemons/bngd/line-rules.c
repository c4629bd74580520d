#include <config.h>

#include "daemons/bngd/line-rules.h"

#include "daemons/bngd/bngd.h"
#include "daemons/bngd/pppoe.h"
#include "daemons/bngd/static-ip.h"
#include "daemons/bngd/subscriber.h"
#include "ovs-ext/daemon/database.h"

struct bridge_rules {
    struct bridge_rules *next;
    struct rule_set rules;
};

struct line_rules {
    struct bngd *bngd;
    struct shash
        lines; /* From a subscriber's name to its 'struct bridge_rules'. */
};

struct line_rules *
line_rules_create(struct bngd *bngd)
{
    struct line_rules *all = xmalloc(sizeof *all);

    all->bngd = bngd;
    shash_init(&all->lines);
    return all;
}

static void
clear_line(struct shash_node *line)
{
    while (line->data) {
        struct bridge_rules *first = line->data;

        line->data = first->next;
        rule_set_clear(&first->rules);
        free(first);
    }
}

void
line_rules_destroy(struct line_rules *all)
{
    line_rules_clear(all);
    shash_destroy(&all->lines);
    free(all);
}

static void
state_line(const struct line_rules *all, struct shash_node *line)
{
    const struct subscriber *s =
        subscribers_find(all->bngd->subscribers, line->name);

    clear_line(line);
    BRIDGE_FOR_EACH (bridge, all->bngd->agent->bridges) {
        if (s) {
            struct bridge_rules *br = xzalloc(sizeof *br);

            br->next = line->data;
            line->data = br;
            rule_set_restate(&br->rules, bridge->reconciler);
            if (s->row->static_ip) {
                static_ip_add_rules(s, &br->rules);
            }
            if (s->row->pppoe && !s->row->suspended) {
                pppoe_add_line_rules(&s->identity, bridge, &br->rules);
            }
        }
    }
}

void
line_rules_update(struct line_rules *all, const char *name)
{
    const struct subscriber *s =
        subscribers_find(all->bngd->subscribers, name);
    struct shash_node *line = shash_find(&all->lines, name);

    if (s && (s->row->static_ip || s->row->pppoe)) {
        state_line(all, line ? line : shash_add(&all->lines, name, NULL));
    } else if (line) {
        clear_line(line);
        shash_delete(&all->lines, line);
    }
}

void
line_rules_restate(struct line_rules *all)
{
    struct shash_node *line;

    SHASH_FOR_EACH (line, &all->lines) {
        state_line(all, line);
    }
}

void
line_rules_clear(struct line_rules *all)
{
    struct shash_node *line;

    SHASH_FOR_EACH (line, &all->lines) {
        clear_line(line);
    }
}
