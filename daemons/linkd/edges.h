/* Keeps the Edge table, which tells every node where each subnet is. */
#ifndef LINKD_EDGES_H
#define LINKD_EDGES_H 1

struct agent;

struct edges *edges_create(struct agent *);
void edges_destroy(struct edges *);

/* Compares the rows with the ports. */
void edges_update(struct edges *);

#endif /* daemons/linkd/edges.h */
