/* The "netmon/..." commands of ovs-appctl. */
#ifndef NETMOND_COMMANDS_H
#define NETMOND_COMMANDS_H 1

struct netmond;

struct commands *commands_create(struct netmond *);
void commands_destroy(struct commands *);

/* Does a little more of the oldest listing that is under way. */
void commands_run(struct commands *);

#endif /* daemons/netmond/commands.h */
