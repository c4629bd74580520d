/* Conditions that need an operator.  A problem is logged once, when it
 * appears, and "ovs-carrierctl show" lists it for as long as it lasts.  Its
 * message names the object, the cause and, where there is one, the way out.
 *
 * Problems are kept under a 'topic' of the caller's choice, which users never
 * see. */
#ifndef OVS_EXT_PROBLEMS_H
#define OVS_EXT_PROBLEMS_H 1

#include "openvswitch/compiler.h"

struct sset;
struct svec;

/* Makes this the one problem under 'topic'. */
void problem_set(const char *topic, const char *format, ...)
    OVS_PRINTF_FORMAT(2, 3);
void problem_clear(const char *topic);

/* For a pass over some configuration: collect what it finds with
 * problems_add(), then make that all there is under 'topic' with
 * problems_replace(), which empties 'found'. */
void problems_add(struct sset *found, const char *format, ...)
    OVS_PRINTF_FORMAT(2, 3);
void problems_replace(const char *topic, struct sset *found);

/* Adds the current problems, sorted, to 'messages'.  The sequence number
 * changes when they do. */
void problems_get(struct svec *messages);
unsigned int problems_get_seqno(void);

#endif /* ovs-ext/daemon/problems.h */
