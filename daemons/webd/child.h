/* A program that runs beside the main loop.  No shell is involved. */
#ifndef WEBD_CHILD_H
#define WEBD_CHILD_H 1

#include <stdbool.h>
#include <sys/types.h>

#include "openvswitch/dynamic-string.h"

/* A zeroed child is valid and not running. */
struct child {
    pid_t pid;
    int io;     /* Its standard input and output; -1 once it closes them. */
    int errors; /* Its standard error, likewise. */
    struct ds unsent, output, error_output;
};

/* Returns 0 or an errno value.  A program that root runs gets all of root's
 * capabilities back, unless it is 'confined'. */
int child_start(struct child *, const char *program, char *const argv[],
                bool confined);

/* Moves data both ways.  Returns false once the child has closed its end. */
bool child_run(struct child *);
void child_wait(const struct child *);

/* Reaps the child, first killing it if it has not closed its end, and frees
 * the buffers.  Returns its exit code, or -1 if it had none. */
int child_finish(struct child *);

#endif /* daemons/webd/child.h */
