/* The "bcast/..." commands of ovs-appctl. */
#ifndef BCASTD_COMMANDS_H
#define BCASTD_COMMANDS_H 1

struct bcastd;

struct commands *commands_create(struct bcastd *);
void commands_destroy(struct commands *);

/* Answers those that have been waiting for the switch. */
void commands_run(struct commands *);

#endif /* daemons/bcastd/commands.h */
