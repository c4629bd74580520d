/* The "bng/..." commands of ovs-appctl. */
#ifndef BNGD_COMMANDS_H
#define BNGD_COMMANDS_H 1

struct bngd;

void commands_register(struct bngd *);

#endif /* daemons/bngd/commands.h */
