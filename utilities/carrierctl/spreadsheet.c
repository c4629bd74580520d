#include <config.h>

#include "utilities/carrierctl/spreadsheet.h"

#include <csv.h>
#include <ctype.h>
#include <errno.h>
#include <iconv.h>
#include <stdio.h>
#include <string.h>

#include "openvswitch/dynamic-string.h"
#include "util.h"

#define MAX_FILE_SIZE (256 << 20)
#define FORMULA_STARTS "=+-@'\t\r"
#define UTF8_BOM "\xef\xbb\xbf"

/* From bytes to UTF-8. */

static char *
read_file(const char *file, struct ds *bytes)
{
    FILE *stream = strcmp(file, "-") ? fopen(file, "re") : stdin;
    char buffer[65536];
    size_t n;

    if (!stream) {
        return xasprintf("%s: %s", file, ovs_strerror(errno));
    }
    while (bytes->length <= MAX_FILE_SIZE
           && (n = fread(buffer, 1, sizeof buffer, stream)) > 0) {
        ds_put_buffer(bytes, buffer, n);
    }

    char *error =
        (ferror(stream) ? xasprintf("%s: %s", file, ovs_strerror(errno))
         : bytes->length > MAX_FILE_SIZE
             ? xasprintf("%s: larger than %d MiB", file, MAX_FILE_SIZE >> 20)
             : NULL);
    if (stream != stdin) {
        fclose(stream);
    }
    ds_cstr(bytes);
    return error;
}

static bool
starts_with(const struct ds *bytes, const char *start, size_t n)
{
    return bytes->length >= n && !memcmp(bytes->string, start, n);
}

/* Returns NULL if nothing marks the encoding.  Unmarked UTF-16 shows by the
 * zero bytes of its ASCII characters. */
static const char *
marked_encoding(const struct ds *bytes)
{
    size_t zeros[2] = {0, 0};

    for (size_t i = 0; i < bytes->length; i++) {
        zeros[i % 2] += !bytes->string[i];
    }
    return (starts_with(bytes, UTF8_BOM, 3)         ? "UTF-8"
            : starts_with(bytes, "\xff\xfe\0\0", 4) ? "UTF-32LE"
            : starts_with(bytes, "\0\0\xfe\xff", 4) ? "UTF-32BE"
            : starts_with(bytes, "\xff\xfe", 2)     ? "UTF-16LE"
            : starts_with(bytes, "\xfe\xff", 2)     ? "UTF-16BE"
            : zeros[1] > bytes->length / 4          ? "UTF-16LE"
            : zeros[0] > bytes->length / 4          ? "UTF-16BE"
                                                    : NULL);
}

/* On failure, 'text' holds what came before the fault. */
static int
convert(const struct ds *bytes, const char *encoding, struct ds *text)
{
    iconv_t converter = iconv_open("UTF-8", encoding);

    ds_clear(text);
    if ((intptr_t) converter == -1) {
        return ENOTSUP;
    }

    char *in = bytes->string;
    size_t in_left = bytes->length;
    size_t out_left = 4 * in_left;
    ds_reserve(text, out_left + 1);
    char *out = text->string;
    bool ok = iconv(converter, &in, &in_left, &out, &out_left) != (size_t) -1;
    text->length = out - text->string;
    iconv_close(converter);
    return ok ? 0 : EILSEQ;
}

/* The length of the line at 's' with its end, which is LF, CR LF or CR. */
static size_t
line_length(const char *s)
{
    size_t n = strcspn(s, "\r\n");

    return n + (s[n] != '\0') + (s[n] == '\r' && s[n + 1] == '\n');
}

/* The number of the line on which the string ends. */
static size_t
last_line(const char *s)
{
    size_t n = 1;

    for (; s[strcspn(s, "\r\n")]; s += line_length(s)) {
        n++;
    }
    return n;
}

/* Whether any character beyond ASCII looks like UTF-8. */
static bool
has_utf8(const struct ds *bytes)
{
    for (size_t i = 0; i + 1 < bytes->length; i++) {
        uint8_t lead = bytes->string[i];
        size_t n = lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : 2;
        size_t length = 1;

        while (length < n && (bytes->string[i + length] & 0xc0) == 0x80) {
            length++;
        }
        if (lead >= 0xc2 && lead <= 0xf4 && length == n) {
            return true;
        }
    }
    return false;
}

static char *
decode(const char *file, const struct ds *bytes, const char *encoding,
       struct ds *text)
{
    if (starts_with(bytes, "PK\3\4", 4)
        || starts_with(bytes, "\xd0\xcf\x11\xe0", 4)) {
        return xasprintf("%s: this is a workbook; save it as CSV", file);
    }

    encoding = encoding ? encoding : marked_encoding(bytes);
    int error = convert(bytes, encoding ? encoding : "UTF-8", text);

    /* A file that is UTF-8 in part is damaged, not in another encoding. */
    if (error && !encoding && !has_utf8(bytes)) {
        ovs_error(0,
                  "%s:%zu: not UTF-8, so read as Windows-1252 (name another "
                  "encoding with --encoding)",
                  file, last_line(ds_cstr(text)));
        encoding = "WINDOWS-1252";
        error = convert(bytes, encoding, text);
    }

    if (error == ENOTSUP) {
        return xasprintf("%s: unknown encoding \"%s\"", file, encoding);
    }
    if (error) {
        return xasprintf("%s:%zu: not valid %s (name the encoding with "
                         "--encoding)",
                         file, last_line(ds_cstr(text)),
                         encoding ? encoding : "UTF-8");
    }

    /* MS-DOS tools mark the end with Ctrl-Z, and some pad it with zeros. */
    while (ds_last(text) == '\x1a' || ds_last(text) == '\0') {
        text->length--;
    }
    if (strlen(ds_cstr(text)) != text->length) {
        return xasprintf("%s:%zu: has a zero byte, so it is not text", file,
                         last_line(text->string));
    }
    return NULL;
}

/* From text to cells. */

/* The length of the blank at 's', counting those that cannot be seen. */
static size_t
blank_length(const char *s)
{
    static const char *const blanks[] = {
        " ",        "\t",           "\r",           "\n",
        "\xc2\xa0", "\xe2\x80\x8b", "\xe2\x80\xaf", UTF8_BOM};

    for (size_t i = 0; i < ARRAY_SIZE(blanks); i++) {
        if (*s == *blanks[i] && !strncmp(s, blanks[i], strlen(blanks[i]))) {
            return strlen(blanks[i]);
        }
    }
    return 0;
}

static char *
clean_cell(const char *s)
{
    size_t n = 0;

    while (blank_length(s)) {
        s += blank_length(s);
    }
    for (size_t i = 0; s[i];) {
        size_t blank = blank_length(s + i);

        i += blank ? blank : 1;
        n = blank ? n : i;
    }

    /* Two ways of telling a spreadsheet that something is text. */
    if (n >= 3 && !strncmp(s, "=\"", 2) && s[n - 1] == '"') {
        return xmemdup0(s + 2, n - 3);
    }
    if (n >= 2 && s[0] == '\'' && strchr(FORMULA_STARTS, s[1])) {
        return xmemdup0(s + 1, n - 1);
    }
    return xmemdup0(s, n);
}

struct reader {
    struct sheet *sheet;
    struct sheet_row row; /* The one being read. */
    size_t line;
    bool row_is_blank;
};

static void
on_cell(void *text, size_t length OVS_UNUSED, void *reader_)
{
    struct reader *reader = reader_;
    char *cell = clean_cell(text ? text : "");

    reader->row_is_blank = reader->row_is_blank && !*cell;
    svec_add_nocopy(&reader->row.cells, cell);
}

static void
on_row(int terminator OVS_UNUSED, void *reader_)
{
    struct reader *reader = reader_;
    struct sheet *sheet = reader->sheet;

    if (reader->row_is_blank) {
        svec_destroy(&reader->row.cells);
    } else {
        if (sheet->n_rows >= sheet->allocated_rows) {
            sheet->rows = x2nrealloc(sheet->rows, &sheet->allocated_rows,
                                     sizeof *sheet->rows);
        }
        sheet->rows[sheet->n_rows++] = reader->row;
    }
    reader->row = (struct sheet_row){reader->line + 1, SVEC_EMPTY_INITIALIZER};
    reader->row_is_blank = true;
}

static int
is_space(unsigned char c)
{
    return c == ' ';
}

/* Adds the rows in 'length' bytes of 'text', which start on 'line'.  A quote
 * that is never closed takes in the rest, and then fails as a value. */
static void
split(const char *text, size_t length, size_t line, char delimiter,
      struct sheet *sheet)
{
    struct reader reader = {sheet, {line, SVEC_EMPTY_INITIALIZER}, line, true};
    struct csv_parser parser;

    csv_init(&parser, CSV_APPEND_NULL | CSV_REPALL_NL);
    csv_set_delim(&parser, delimiter);
    csv_set_space_func(&parser, is_space);
    for (const char *end = text + length; text < end; reader.line++) {
        size_t n = line_length(text);

        if (csv_parse(&parser, text, n, on_cell, on_row, &reader) != n) {
            out_of_memory();
        }
        text += n;
    }
    csv_fini(&parser, on_cell, on_row, &reader);
    csv_free(&parser);
    svec_destroy(&reader.row.cells);
}

/* Returns the delimiter that makes the line at 'text' a header, or 0. */
static char
header_delimiter(const char *text, bool (*is_header)(const struct svec *))
{
    for (const char *delimiter = ",;\t|"; *delimiter; delimiter++) {
        struct sheet trial = {.rows = NULL};

        split(text, line_length(text), 1, *delimiter, &trial);
        bool found = trial.n_rows && is_header(&trial.rows[0].cells);
        spreadsheet_destroy(&trial);
        if (found) {
            return *delimiter;
        }
    }
    return 0;
}

char *
text_file_read(const char *file, const char *encoding, struct ds *text)
{
    struct ds bytes = DS_EMPTY_INITIALIZER;
    char *error = read_file(file, &bytes);

    error = error ? error : decode(file, &bytes, encoding, text);
    ds_destroy(&bytes);
    if (starts_with(text, UTF8_BOM, 3)) {
        text->length -= 3;
        memmove(text->string, text->string + 3, text->length);
    }
    return error;
}

char *
spreadsheet_read(const char *file, const char *encoding,
                 bool (*is_header)(const struct svec *), struct sheet *sheet)
{
    struct ds text = DS_EMPTY_INITIALIZER;
    char *error = text_file_read(file, encoding, &text);

    *sheet = (struct sheet){.rows = NULL};
    const char *p = ds_cstr(&text);
    for (size_t line = 1; !error && *p; p += line_length(p), line++) {
        char delimiter = header_delimiter(p, is_header);

        if (delimiter) {
            split(p, strlen(p), line, delimiter, sheet);
            sheet->ends_abruptly = !strchr("\r\n", ds_last(&text));
            break;
        }
    }
    ds_destroy(&text);
    return error;
}

void
spreadsheet_destroy(struct sheet *sheet)
{
    for (size_t i = 0; i < sheet->n_rows; i++) {
        svec_destroy(&sheet->rows[i].cells);
    }
    free(sheet->rows);
    *sheet = (struct sheet){.rows = NULL};
}

static const char *
skip_punctuation(const char *s)
{
    while (*s && !(*s & 0x80) && !isalnum((unsigned char) *s)) {
        s++;
    }
    return s;
}

bool
spreadsheet_same_heading(const char *a, const char *b)
{
    for (;; a++, b++) {
        a = skip_punctuation(a);
        b = skip_punctuation(b);
        if (tolower((unsigned char) *a) != tolower((unsigned char) *b)
            || !*a) {
            return !*a && !*b;
        }
    }
}

char *
spreadsheet_guard(const char *text)
{
    return xasprintf(*text && strchr(FORMULA_STARTS, *text) ? "'%s" : "%s",
                     text);
}

void
spreadsheet_put_cell(const char *text, struct ds *s)
{
    char *cell = spreadsheet_guard(text);

    /* Any of these may be the delimiter for whoever opens the file. */
    if (cell[strcspn(cell, ",;|\" \t\r\n")]) {
        size_t n = csv_write(NULL, 0, cell, strlen(cell));

        csv_write(ds_put_uninit(s, n), n, cell, strlen(cell));
    } else {
        ds_put_cstr(s, cell);
    }
    free(cell);
}
