/* Searching, sorting and paging, alike for every listing. */
#ifndef WEBD_LISTING_H
#define WEBD_LISTING_H 1

#include "ovs-ext/text/jansson.h"

struct call;

#define LISTING_PARAMETERS "limit:integer,offset:integer,sort,search"

/* Answers with {"items","total","offset","limit"}, leaving out of 'rows' what
 * the caller may not see. */
void listing_reply(struct call *, const json_t *rows);

#endif /* daemons/webd/listing.h */
