#include <config.h>

#include "daemons/webd/child.h"

#include <errno.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "openvswitch/poll-loop.h"
#include "util.h"

#define READ_SIZE 65536
#define READS_PER_TURN 16
#define EXIT_NOT_RUN 127

int
child_start(struct child *child, const char *program, char *const argv[],
            bool confined)
{
    int io[2], errors[2];

    if (socketpair(AF_UNIX, SOCK_STREAM, 0, io)) {
        return errno;
    }
    if (socketpair(AF_UNIX, SOCK_STREAM, 0, errors)) {
        int error = errno;

        close(io[0]);
        close(io[1]);
        return error;
    }

    pid_t pid = fork();
    if (!pid) {
        dup2(io[1], STDIN_FILENO);
        dup2(io[1], STDOUT_FILENO);
        dup2(errors[1], STDERR_FILENO);
        closefrom(STDERR_FILENO + 1);
        if (!confined || !prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0)) {
            execvp(program, argv);
        }
        _exit(EXIT_NOT_RUN);
    }

    int error = pid < 0 ? errno : 0;
    close(io[1]);
    close(errors[1]);
    if (error) {
        close(io[0]);
        close(errors[0]);
    } else {
        *child = (struct child){.pid = pid, .io = io[0], .errors = errors[0]};
    }
    return error;
}

static void
receive(int *fd, struct ds *s)
{
    for (int i = 0; i < READS_PER_TURN && *fd >= 0; i++) {
        char block[READ_SIZE];
        ssize_t n = recv(*fd, block, sizeof block, MSG_DONTWAIT);

        if (n > 0) {
            ds_put_buffer(s, block, n);
        } else if (n < 0 && (errno == EAGAIN || errno == EINTR)) {
            return;
        } else {
            close(*fd);
            *fd = -1;
        }
    }
}

static bool
is_open(const struct child *child)
{
    return child->io >= 0 || child->errors >= 0;
}

bool
child_run(struct child *child)
{
    struct ds *unsent = &child->unsent;
    ssize_t n = (unsent->length && child->io >= 0
                     ? send(child->io, unsent->string, unsent->length,
                            MSG_DONTWAIT | MSG_NOSIGNAL)
                     : 0);

    if (n > 0) {
        memmove(unsent->string, unsent->string + n, unsent->length - n);
        ds_truncate(unsent, unsent->length - n);
    }
    receive(&child->io, &child->output);
    receive(&child->errors, &child->error_output);
    return is_open(child);
}

void
child_wait(const struct child *child)
{
    if (child->pid && child->io >= 0) {
        poll_fd_wait(child->io,
                     child->unsent.length ? POLLIN | POLLOUT : POLLIN);
    }
    if (child->pid && child->errors >= 0) {
        poll_fd_wait(child->errors, POLLIN);
    }
}

int
child_finish(struct child *child)
{
    int status = -1;

    if (!child->pid) {
        return -1;
    }

    /* The front end runs as another user, so it cannot be killed, but it exits
     * when its input ends. */
    if (is_open(child)) {
        kill(child->pid, SIGKILL);
    }
    if (child->io >= 0) {
        close(child->io);
    }
    if (child->errors >= 0) {
        close(child->errors);
    }
    while (waitpid(child->pid, &status, 0) < 0 && errno == EINTR) {
    }
    ds_destroy(&child->unsent);
    ds_destroy(&child->output);
    ds_destroy(&child->error_output);
    *child = (struct child){.pid = 0};
    return WIFEXITED(status) ? WEXITSTATUS(status) : -1;
}
