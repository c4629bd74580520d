#include <config.h>

#include "ovs-ext/daemon/pidfile.h"

#include <fcntl.h>
#include <unistd.h>

#include "dirs.h"
#include "util.h"

pid_t
pidfile_get_holder(const char *daemon)
{
    /* Closing our own pid file would release the lock on it. */
    if (!strcmp(daemon, program_name)) {
        return getpid();
    }

    struct flock lock = {.l_type = F_WRLCK, .l_whence = SEEK_SET};
    char *name = xasprintf("%s/%s.pid", ovs_rundir(), daemon);
    int fd = open(name, O_RDONLY | O_CLOEXEC);
    bool held =
        fd >= 0 && !fcntl(fd, F_GETLK, &lock) && lock.l_type != F_UNLCK;

    if (fd >= 0) {
        close(fd);
    }
    free(name);
    return held ? lock.l_pid : 0;
}
