/* A KEY=VALUE of the command line, and the column that holds it. */
#ifndef CARRIERCTL_FIELD_H
#define CARRIERCTL_FIELD_H 1

#include "utilities/carrierctl/ctl.h"

enum field_type {
    FIELD_TEXT, /* One of the schema's words, if it lists some. */
    FIELD_INTEGER,
    FIELD_BOOLEAN,
    FIELD_RATE,
    FIELD_SECONDS,
    FIELD_MAC,
    FIELD_OCTETS,
    FIELD_FILE,
    FIELD_ADDRESS,
    FIELD_ADDRESS4,
    FIELD_PREFIX,
    FIELD_PREFIX4,
    FIELD_PREFIX6,
    FIELD_REFERENCE, /* The name of a row. */
};

/* Limits come from the schema.  A set, or a map from 0, 1, 2..., takes values
 * with commas between them.  An empty value clears the column. */
struct field {
    const char *key; /* In JSON, with underscores for hyphens. */
    const struct ovsdb_idl_column *column;
    enum field_type type;
    const char *fallback; /* What listings show for an empty column. */
    bool positional;      /* "X-add" takes it after the name, with no key. */

    /* For a field that is not simply one column. */
    const char *syntax;
    char *(*set)(const struct ovsdb_idl_row *, const char *text);
    json_t *(*get)(const struct ovsdb_idl_row *);
};

/* Returns NULL, or a message that the caller must free.  Sets '*changed', if
 * nonnull, to true if the column gets a different value. */
char *field_set(const struct field *, const struct ovsdb_idl_row *,
                const char *text, bool *changed) OVS_WARN_UNUSED_RESULT;

/* A null 'row' gives the fallback. */
json_t *field_get(const struct field *, struct ovsdb_idl *,
                  const struct ovsdb_idl_row *);

bool field_is_required(const struct field *);

/* Appends a word for the value, such as "RATE". */
void field_format_syntax(const struct field *, struct ds *);

/* The row whose "name" column is 'name', or NULL. */
const struct ovsdb_idl_row *row_find(struct ovsdb_idl *,
                                     const struct ovsdb_idl_table_class *,
                                     const char *name);
const struct ovsdb_idl_column *
row_name_column(const struct ovsdb_idl_table_class *);
const char *row_get_name(const struct ovsdb_idl_row *);

/* Such as "plan" for the Plan table.  The caller must free it. */
char *table_noun(const char *table);

#endif /* utilities/carrierctl/field.h */
