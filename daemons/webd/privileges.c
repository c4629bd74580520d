#include <config.h>

#include "daemons/webd/privileges.h"

#include <cap-ng.h>
#include <errno.h>
#include <grp.h>
#include <pwd.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "util.h"

#define OVERFLOW_ID 65534

static int
become_nobody(void)
{
    const struct passwd *nobody = getpwnam("nobody");
    uid_t uid = nobody ? nobody->pw_uid : OVERFLOW_ID;
    gid_t gid = nobody ? nobody->pw_gid : OVERFLOW_ID;

    /* EINVAL means a user namespace with one user, as in a lab that was not
     * started by root.  That user is unprivileged outside it already. */
    if (setgid(gid)) {
        return errno == EINVAL ? 0 : errno;
    }
    return setgroups(0, NULL) || setuid(uid) ? errno : 0;
}

char *
privileges_drop(void)
{
    int error = geteuid() ? 0 : become_nobody();

    capng_clear(CAPNG_SELECT_CAPS);
    if (!error
        && (capng_apply(CAPNG_SELECT_CAPS)
            || prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0))) {
        error = EPERM;
    }
    return (
        error ? xasprintf("cannot give up privileges: %s", ovs_strerror(error))
              : NULL);
}
