#include <config.h>

#include "daemons/netmond/biflow.h"

#include "packets.h"

#include "daemons/netmond/place.h"

static bool
is_syn(uint8_t flags)
{
    return (flags & (TCP_SYN | TCP_ACK | TCP_RST)) == TCP_SYN;
}

/* Midstream, the lower port is taken for the server's, so that every bridge
 * on the way comes to the same answer. */
int
biflow_first_sender(const struct tuple *tuple, uint8_t tcp_flags)
{
    if (tuple->proto != IPPROTO_TCP || !(tcp_flags & TCP_ACK)) {
        return OPENER;
    }
    if (tcp_flags & TCP_SYN) {
        return RESPONDER;
    }
    if (tuple->port[0] != tuple->port[1]) {
        return tuple->port[0] > tuple->port[1] ? OPENER : RESPONDER;
    }
    return (memcmp(&tuple->address[0].addr, &tuple->address[1].addr,
                   sizeof(struct in6_addr))
                    > 0
                ? OPENER
                : RESPONDER);
}

bool
biflow_is_replaced_by(const struct biflow *b, int sender,
                      const struct observation *obs)
{
    if (!is_syn(obs->tcp_flags)) {
        return false;
    }
    if (sender == OPENER && b->sides[OPENER].tcp_flags & TCP_SYN) {
        return obs->tcp_seq != b->first_seq;
    }

    /* Otherwise both ends are opening it at once. */
    return biflow_is_useful(b) || biflow_is_closed(b);
}

static void
note_response(struct biflow *b, long long int now)
{
    if (!b->response_time && !b->is_midstream
        && side_has_sent(&b->sides[OPENER])
        && !side_has_sent(&b->sides[RESPONDER])) {
        b->response_time = MAX(1, MIN(now - b->started, UINT32_MAX));
    }
}

static bool
is_new(const struct biflow *b)
{
    return !side_has_sent(&b->sides[0]) && !side_has_sent(&b->sides[1]);
}

void
biflow_see_packet(struct biflow *b, int sender, const struct observation *obs,
                  long long int now)
{
    struct side *side = &b->sides[sender];
    uint8_t flags = obs->tcp_flags;

    if (is_new(b)) {
        b->is_midstream = (flags & (TCP_SYN | TCP_ACK)) == TCP_ACK;
    }
    if (sender == RESPONDER) {
        note_response(b, now);
        b->is_refused |= flags & TCP_RST && !side->has_acked;
    } else if (is_syn(flags)) {
        b->first_seq = obs->tcp_seq;
    }

    /* A client may repeat a SYN that was refused, and then get through. */
    if (b->is_refused && sender == RESPONDER && flags & TCP_SYN) {
        b->is_refused = false;
        side->tcp_flags = 0;
    }
    side->tcp_flags |= flags;
    side->has_acked |= (flags & (TCP_ACK | TCP_RST)) == TCP_ACK;
}

void
biflow_see_unreachable(struct biflow *b, long long int now)
{
    if (!biflow_is_useful(b)) {
        note_response(b, now);
        b->is_refused = true;
    }
}

void
biflow_see_bulk(struct biflow *b, int sender)
{
    if (b->proto == IPPROTO_TCP) {
        b->is_midstream |= is_new(b);
        b->sides[sender].tcp_flags |= TCP_ACK;
        b->sides[sender].has_acked = true;
    }
}

bool
biflow_is_answered(const struct biflow *b)
{
    const struct side *s = b->sides;

    return (b->proto == IPPROTO_TCP
                ? s[0].has_acked && s[1].has_acked
                : side_has_sent(&s[0]) && side_has_sent(&s[1]));
}

bool
biflow_is_useful(const struct biflow *b)
{
    return b->is_midstream || biflow_is_answered(b);
}

static bool
is_reset(const struct biflow *b)
{
    return (b->sides[0].tcp_flags | b->sides[1].tcp_flags) & TCP_RST;
}

bool
biflow_is_closed(const struct biflow *b)
{
    return (is_reset(b) || (b->is_refused && !biflow_is_useful(b))
            || b->sides[0].tcp_flags & b->sides[1].tcp_flags & TCP_FIN);
}

const struct side *
biflow_entry_side(const struct biflow *b)
{
    return &b->sides[b->sides[OPENER].place ? OPENER : RESPONDER];
}

bool
biflow_is_ours(const struct biflow *b)
{
    return !b->is_shadow && biflow_entry_side(b)->place->is_entry;
}

const char *
biflow_reason(const struct biflow *b)
{
    return (biflow_is_useful(b)             ? NULL
            : b->is_refused                 ? "refused"
            : is_reset(b)                   ? "reset"
            : b->sides[RESPONDER].has_acked ? "incomplete"
                                            : "unanswered");
}

const char *
biflow_state(const struct biflow *b)
{
    return (is_reset(b)           ? "reset"
            : biflow_is_closed(b) ? "closed"
            : b->has_ended        ? "expired"
            : biflow_is_useful(b) ? "open"
                                  : "opening");
}
