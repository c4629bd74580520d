/* Hands each packet from the switch to the module that deals with it. */
#ifndef BNGD_DISPATCH_H
#define BNGD_DISPATCH_H 1

struct bngd;
struct packet_in;

void dispatch_packet(void *bngd, const struct packet_in *);

/* For a subscriber's request that has passed the guard already. */
void dispatch_request(struct bngd *, const struct packet_in *);

#endif /* daemons/bngd/dispatch.h */
