/* The flows that a subscriber has even without a session, for static IP and
 * for PPPoE, on every bridge. */
#ifndef BNGD_LINE_RULES_H
#define BNGD_LINE_RULES_H 1

struct bngd;
struct line_rules;

struct line_rules *line_rules_create(struct bngd *);
void line_rules_destroy(struct line_rules *);

/* For a subscriber that came, changed or went. */
void line_rules_update(struct line_rules *, const char *name);

/* For before a bridge goes, and after bridges or ports have changed. */
void line_rules_clear(struct line_rules *);
void line_rules_restate(struct line_rules *);

#endif /* daemons/bngd/line-rules.h */
