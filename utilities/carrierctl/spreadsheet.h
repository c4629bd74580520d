/* Tables as spreadsheets and billing systems write them, and for them to
 * read. */
#ifndef CARRIERCTL_SPREADSHEET_H
#define CARRIERCTL_SPREADSHEET_H 1

#include <stdbool.h>
#include <stddef.h>

#include "openvswitch/compiler.h"
#include "svec.h"

struct ds;

struct sheet_row {
    size_t line;       /* Where it starts, from 1. */
    struct svec cells; /* UTF-8, trimmed, with guards removed. */
};

/* The header comes first.  What stood above it, and blank rows, are gone, so a
 * file without a header has no rows. */
struct sheet {
    struct sheet_row *rows;
    size_t n_rows, allocated_rows;
    bool ends_abruptly; /* The last line has no line end. */
};

/* Reads a file, or standard input for "-".  It finds the encoding, unless
 * 'encoding' names one, and the delimiter, which is the one that gives a row
 * for which 'is_header' holds.  Returns NULL, or a message that starts with
 * the file's name and that the caller must free. */
char *spreadsheet_read(const char *file, const char *encoding,
                       bool (*is_header)(const struct svec *cells),
                       struct sheet *) OVS_WARN_UNUSED_RESULT;
void spreadsheet_destroy(struct sheet *);

/* Reads any kind of text in the same way, as UTF-8 without a byte-order mark.
 */
char *text_file_read(const char *file, const char *encoding, struct ds *)
    OVS_WARN_UNUSED_RESULT;

/* Whether two headings are the same apart from case and punctuation. */
bool spreadsheet_same_heading(const char *, const char *);

/* Returns the text, behind an apostrophe if a spreadsheet would take it for a
 * formula.  The caller must free it. */
char *spreadsheet_guard(const char *);

/* Appends the text as a CSV field, guarded and quoted as need be. */
void spreadsheet_put_cell(const char *, struct ds *);

#endif /* utilities/carrierctl/spreadsheet.h */
