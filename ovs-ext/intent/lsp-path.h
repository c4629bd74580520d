/* Where a segment of a reserved path holds bandwidth.
 *
 * A path lists, for each bridge in turn, the port by which packets enter and
 * the one by which they leave.  When a link of a protected segment breaks, the
 * bridge before it sends packets back the way they came, and the first bridge
 * sends them down the backup.  So a segment has a queue at each port by which
 * its path or its backup leaves, and at each by which that way back does. */
#ifndef OVS_EXT_LSP_PATH_H
#define OVS_EXT_LSP_PATH_H 1

#include <stdbool.h>
#include <stddef.h>

struct lsp_stop {
    bool on_backup;
    size_t index; /* In that list of ports. */
};

/* Finds the 'i'th queue of a segment whose lists have the given lengths.
 * Returns false if it has no more. */
static inline bool
lsp_queue_stop(size_t n_path, size_t n_backup, size_t i, struct lsp_stop *stop)
{
    size_t n_out = n_path / 2;
    size_t n_detour = n_backup >= 2 ? n_backup / 2 - 1 : 0;
    size_t n_back = n_detour && n_out >= 2 ? n_out - 2 : 0;

    if (i < n_out) {
        *stop = (struct lsp_stop){false, 2 * i + 1};
    } else if (i < n_out + n_detour) {
        *stop = (struct lsp_stop){true, 2 * (i - n_out) + 1};
    } else {
        *stop = (struct lsp_stop){false, 2 * (i - n_out - n_detour) + 2};
    }
    return i < n_out + n_detour + n_back;
}

#endif /* ovs-ext/intent/lsp-path.h */
