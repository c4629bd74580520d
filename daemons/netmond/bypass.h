/* Takes floods out of the monitor's stage for a while.  Watching one would
 * cost the switch time that it needs for forwarding. */
#ifndef NETMOND_BYPASS_H
#define NETMOND_BYPASS_H 1

struct bridge;
struct site_port;
struct sset;
struct tuple;

struct bypasses *bypasses_create(struct bridge *);
void bypasses_destroy(struct bypasses *);

/* For each connection that begins at the port. */
void bypasses_note_attempt(struct bypasses *, struct site_port *,
                           const struct tuple *);

/* Ends those whose time is up, and describes the others. */
void bypasses_run(struct bypasses *, struct sset *problems);

#endif /* daemons/netmond/bypass.h */
