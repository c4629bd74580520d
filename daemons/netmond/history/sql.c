#include <config.h>

#include "daemons/netmond/history/sql.h"

#include <string.h>

#include "util.h"

#include "ovs-ext/intent/monitor-config.h"

struct sql *
sql_open(const char *target)
{
    return (history_is_postgres(target) ? postgres_class : sqlite_class)
        .open(target);
}

void
sql_close(struct sql *sql)
{
    if (sql) {
        sql->class->close(sql);
        free(sql->statements);
        free(sql->error);
        free(sql);
    }
}

char *
sql_take_error(struct sql *sql)
{
    char *error = sql->error;

    sql->error = NULL;
    return error;
}

void
sql_fail(struct sql *sql, const char *message)
{
    if (!sql->error) {
        sql->error = xmemdup0(message, strcspn(message, "\n"));
    }
}

void
sql_script(struct sql *sql, const char *text)
{
    if (!sql->error) {
        sql->class->script(sql, text);
    }
}

static struct sql_statement *
get_statement(struct sql *sql, const char *text)
{
    for (size_t i = 0; i < sql->n_statements; i++) {
        if (sql->statements[i].text == text) {
            return &sql->statements[i];
        }
    }
    if (sql->n_statements == sql->allocated_statements) {
        sql->statements =
            x2nrealloc(sql->statements, &sql->allocated_statements,
                       sizeof *sql->statements);
    }
    sql->statements[sql->n_statements] = (struct sql_statement){text, NULL};
    return &sql->statements[sql->n_statements++];
}

void
sql_run(struct sql *sql, const char *text, const struct sql_value *values,
        size_t n_values, sql_row_func *func, void *aux)
{
    ovs_assert(n_values <= SQL_MAX_VALUES);
    if (!sql->error) {
        sql->class->run(sql, get_statement(sql, text), values, n_values, func,
                        aux);
    }
}
