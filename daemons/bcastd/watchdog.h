/* Makes a bridge fail open.
 *
 * Broadcasts are held back only while a flow in T_GATE sets F_ACTIVE.  The
 * switch deletes that flow by itself a few seconds after the daemon's last
 * sign of life, and then floods as if the service were off. */
#ifndef BCASTD_WATCHDOG_H
#define BCASTD_WATCHDOG_H 1

struct bridge;

struct watchdog *watchdog_create(struct bridge *);
void watchdog_destroy(struct watchdog *);

/* Installs the flows.  For a new connection, or when one of them has gone. */
void watchdog_arm(struct watchdog *);

/* Tells the switch to hold no more packets for a daemon that is exiting. */
void watchdog_sign_off(struct watchdog *);

#endif /* daemons/bcastd/watchdog.h */
