#include <config.h>

#include "utilities/carrierctl/field.h"

#include <ctype.h>

#include "ovsdb-idl-provider.h"

#include "ovs-ext/text/prefix.h"
#include "ovs-ext/text/values.h"

static const char *
atom_text(const union ovsdb_atom *atom)
{
    return atom->s->string;
}

const struct ovsdb_idl_column *
row_name_column(const struct ovsdb_idl_table_class *table)
{
    for (size_t i = 0; i < table->n_columns; i++) {
        if (!strcmp(table->columns[i].name, "name")) {
            return &table->columns[i];
        }
    }
    OVS_NOT_REACHED();
}

const char *
row_get_name(const struct ovsdb_idl_row *row)
{
    return atom_text(
        ovsdb_idl_read(row, row_name_column(row->table->class_))->keys);
}

const struct ovsdb_idl_row *
row_find(struct ovsdb_idl *idl, const struct ovsdb_idl_table_class *table,
         const char *name)
{
    const struct ovsdb_idl_column *column = row_name_column(table);
    const struct ovsdb_idl_row *row = ovsdb_idl_first_row(idl, table);

    while (row
           && strcmp(atom_text(ovsdb_idl_read(row, column)->keys), name)
                  != 0) {
        row = ovsdb_idl_next_row(row);
    }
    return row;
}

char *
table_noun(const char *table)
{
    char *noun = xstrdup(table);

    for (char *p = noun; *p; p++) {
        *p = (char) (*p == '_' ? '-' : tolower((unsigned char) *p));
    }
    return noun;
}

static bool
is_list(const struct field *field)
{
    return ovsdb_type_is_map(&field->column->type);
}

static const struct ovsdb_base_type *
base_type(const struct field *field)
{
    return is_list(field) ? &field->column->type.value
                          : &field->column->type.key;
}

static const struct ovsdb_idl_table_class *
referenced_table(const struct field *field)
{
    const struct ovsdb_idl_table_class *table = carrier_table_classes;

    while (strcmp(table->name, base_type(field)->uuid.refTableName) != 0) {
        table++;
    }
    return table;
}

bool
field_is_required(const struct field *field)
{
    return field->positional
           || (field->type != FIELD_BOOLEAN && field->column->type.n_min);
}

void
field_format_syntax(const struct field *field, struct ds *s)
{
    static const char *const words[] = {
        [FIELD_TEXT] = "TEXT",      [FIELD_INTEGER] = "N",
        [FIELD_BOOLEAN] = "yes|no", [FIELD_RATE] = "RATE",
        [FIELD_SECONDS] = "TIME",   [FIELD_MAC] = "MAC",
        [FIELD_OCTETS] = "ID",      [FIELD_FILE] = "FILE",
        [FIELD_ADDRESS] = "IP",     [FIELD_ADDRESS4] = "IP",
        [FIELD_PREFIX] = "PREFIX",  [FIELD_PREFIX4] = "PREFIX",
        [FIELD_PREFIX6] = "PREFIX", [FIELD_REFERENCE] = "NAME",
    };

    if (field->syntax) {
        ds_put_cstr(s, field->syntax);
        return;
    }

    const struct ovsdb_datum *choices = base_type(field)->enum_;
    for (size_t i = 0; choices && i < choices->n; i++) {
        ds_put_format(s, i ? "|%s" : "%s", atom_text(&choices->keys[i]));
    }
    ds_put_cstr(s, choices ? "" : words[field->type]);
    ds_put_cstr(s, field->column->type.n_max > 1 ? ",..." : "");
}

static char *
parse_quantity(const struct field *field, const char *text, int64_t *value)
{
    const struct ovsdb_integer_constraints *limits =
        &base_type(field)->integer;
    bool is_rate = field->type == FIELD_RATE;

    char *error = (is_rate ? rate_parse : duration_parse)(text, value);
    if (error) {
        return error;
    }
    if (!is_rate && *value % 1000) {
        return xasprintf("%s is not a whole number of seconds", text);
    }
    *value /= is_rate ? 1 : 1000;
    if (*value >= limits->min && *value <= limits->max) {
        return NULL;
    }

    struct ds s = DS_EMPTY_INITIALIZER;
    void (*format)(int64_t, struct ds *) =
        is_rate ? rate_format : duration_format;
    ds_put_format(&s, "%s is not from ", text);
    format(limits->min * (is_rate ? 1 : 1000), &s);
    ds_put_cstr(&s, " to ");
    format(limits->max * (is_rate ? 1 : 1000), &s);
    return ds_steal_cstr(&s);
}

static char *
parse_prefix(enum field_type type, const char *text, char **canonical)
{
    bool ipv4 = type == FIELD_ADDRESS4 || type == FIELD_PREFIX4;
    bool address = type == FIELD_ADDRESS || type == FIELD_ADDRESS4;
    struct prefix p;

    char *error = prefix_parse(text,
                               ipv4                    ? AF_INET
                               : type == FIELD_PREFIX6 ? AF_INET6
                                                       : AF_UNSPEC,
                               address ? PREFIX_ADDRESS : PREFIX_NETWORK, &p);
    *canonical = error ? NULL : xstrdup(prefix_text(&p).s);
    return error;
}

static char *
check_word(const struct field *field, const char *text)
{
    const struct ovsdb_base_type *base = base_type(field);

    if (strlen(text) > base->string.maxLen) {
        return xasprintf("longer than %u bytes", base->string.maxLen);
    }
    for (size_t i = 0; base->enum_ && i < base->enum_->n; i++) {
        if (!strcmp(text, atom_text(&base->enum_->keys[i]))) {
            return NULL;
        }
    }
    if (base->enum_) {
        struct ds s = DS_EMPTY_INITIALIZER;

        ds_put_format(&s, "\"%s\" is not one of ", text);
        field_format_syntax(field, &s);
        return ds_steal_cstr(&s);
    }
    return text_check(text);
}

/* Equal values must be stored as equal text, or indexes would not see them. */
static char *
parse_string(const struct field *field, const char *text, char **canonical)
{
    uint8_t octets[UINT8_MAX];
    struct eth_addr mac;
    char *error;
    size_t n;

    if (field->type == FIELD_MAC) {
        error = mac_parse(text, &mac);
        *canonical = error ? NULL : mac_to_string(mac);
    } else if (field->type == FIELD_OCTETS) {
        error = (octets_from_string(text, octets, sizeof octets, &n)
                     ? NULL
                     : xasprintf("longer than %zu bytes", sizeof octets));
        *canonical = error ? NULL : octets_to_string(octets, n);
    } else if (field->type == FIELD_TEXT || field->type == FIELD_FILE) {
        error = check_word(field, text);
        *canonical = (error                       ? NULL
                      : field->type == FIELD_FILE ? abs_file_name(NULL, text)
                                                  : xstrdup(text));
    } else {
        error = parse_prefix(field->type, text, canonical);
    }
    return error;
}

static char *
parse_reference(const struct field *field, struct ovsdb_idl *idl,
                const char *name, struct uuid *uuid)
{
    const struct ovsdb_idl_table_class *table = referenced_table(field);
    const struct ovsdb_idl_row *row = row_find(idl, table, name);

    if (row) {
        *uuid = row->uuid;
        return NULL;
    }

    char *noun = table_noun(table->name);
    char *error = xasprintf("no %s named \"%s\" (make it with %s-add)", noun,
                            name, noun);
    free(noun);
    return error;
}

static char *
parse_atom(const struct field *field, struct ovsdb_idl *idl, const char *text,
           union ovsdb_atom *atom)
{
    const struct ovsdb_base_type *base = base_type(field);

    if (field->type == FIELD_INTEGER) {
        return integer_parse(text, base->integer.min, base->integer.max,
                             &atom->integer);
    }
    if (field->type == FIELD_BOOLEAN) {
        return boolean_parse(text, &atom->boolean);
    }
    if (field->type == FIELD_RATE || field->type == FIELD_SECONDS) {
        return parse_quantity(field, text, &atom->integer);
    }
    if (field->type == FIELD_REFERENCE) {
        return parse_reference(field, idl, text, &atom->uuid);
    }

    char *canonical;
    char *error = parse_string(field, text, &canonical);
    if (!error) {
        atom->s = json_string_create_nocopy(canonical);
    }
    return error;
}

static char *
parse_datum(const struct field *field, struct ovsdb_idl *idl, const char *text,
            struct ovsdb_datum *datum)
{
    const struct ovsdb_type *type = &field->column->type;

    if (!*text && field->type == FIELD_BOOLEAN) {
        text = "no";
    }

    char *copy = xstrdup(text);
    char *rest = *copy ? copy : NULL;
    char *error = NULL;
    ovsdb_datum_init_empty(datum);
    while (rest && !error) {
        const char *item = strsep(&rest, type->n_max > 1 ? "," : "");
        union ovsdb_atom index = {.integer = datum->n};
        union ovsdb_atom atom = {.s = NULL};

        error = parse_atom(field, idl, item, &atom);
        if (!error) {
            ovsdb_datum_add_unsafe(datum, is_list(field) ? &index : &atom,
                                   is_list(field) ? &atom : NULL, type, NULL);
            ovsdb_atom_destroy(&atom, base_type(field)->type);
        }
    }
    free(copy);

    ovsdb_datum_sort_unique(datum, type);
    return (error                    ? error
            : datum->n < type->n_min ? xstrdup("needs a value")
            : datum->n > type->n_max
                ? xasprintf("takes at most %u values", type->n_max)
                : NULL);
}

char *
field_set(const struct field *field, const struct ovsdb_idl_row *row,
          const char *text, bool *changed)
{
    struct ovsdb_datum datum;
    char *error;

    if (field->set) {
        error = field->set(row, text);
    } else {
        const struct ovsdb_type *type = &field->column->type;

        error = parse_datum(field, row->table->idl, text, &datum);
        if (error
            || ovsdb_datum_equals(&datum, ovsdb_idl_read(row, field->column),
                                  type)) {
            ovsdb_datum_destroy(&datum, type);
        } else {
            ovsdb_idl_txn_write(row, field->column, &datum);
            if (changed) {
                *changed = true;
            }
        }
    }

    char *message = error ? xasprintf("%s: %s", field->key, error) : NULL;
    free(error);
    return message;
}

static json_t *
atom_to_json(const struct field *field, struct ovsdb_idl *idl,
             const union ovsdb_atom *atom)
{
    enum ovsdb_atomic_type type = base_type(field)->type;

    if (type == OVSDB_TYPE_UUID) {
        const struct ovsdb_idl_row *row = ovsdb_idl_get_row_for_uuid(
            idl, referenced_table(field), &atom->uuid);

        return row ? json_string(row_get_name(row)) : json_null();
    }
    return (type == OVSDB_TYPE_INTEGER   ? json_integer(atom->integer)
            : type == OVSDB_TYPE_BOOLEAN ? json_boolean(atom->boolean)
                                         : json_string(atom_text(atom)));
}

static json_t *
datum_to_json(const struct field *field, struct ovsdb_idl *idl,
              const struct ovsdb_datum *datum)
{
    const union ovsdb_atom *atoms =
        is_list(field) ? datum->values : datum->keys;

    if (field->column->type.n_max == 1) {
        return datum->n ? atom_to_json(field, idl, atoms) : json_null();
    }

    json_t *array = json_array();
    for (size_t i = 0; i < datum->n; i++) {
        json_array_append_new(array, atom_to_json(field, idl, &atoms[i]));
    }
    return array;
}

json_t *
field_get(const struct field *field, struct ovsdb_idl *idl,
          const struct ovsdb_idl_row *row)
{
    if (field->get) {
        return field->get(row);
    }

    const struct ovsdb_datum *datum =
        row ? ovsdb_idl_read(row, field->column) : NULL;
    if (datum && datum->n) {
        return datum_to_json(field, idl, datum);
    }

    struct ovsdb_datum fallback;
    free(parse_datum(field, idl, field->fallback ? field->fallback : "",
                     &fallback));
    json_t *value = datum_to_json(field, idl, &fallback);
    ovsdb_datum_destroy(&fallback, &field->column->type);
    return value;
}
