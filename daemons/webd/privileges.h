#ifndef WEBD_PRIVILEGES_H
#define WEBD_PRIVILEGES_H 1

/* Gives up every capability for good and, as root, becomes "nobody".  Returns
 * NULL, or a message that the caller must free. */
char *privileges_drop(void);

#endif /* daemons/webd/privileges.h */
