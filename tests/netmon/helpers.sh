# Shell functions for the flow monitor's tests.
# shellcheck shell=bash disable=SC2154

talk() {
    "$PYTHON3" -S "$abs_top_srcdir/tests/netmon/talk.py" "$@"
}

netmond() {
    here ovs-appctl -t ovs-netmond "$@"
}

# flows FIELD...
flows() {
    netmond netmon/flows --json | fields "$@" | sort -V
}

# hosts FIELD...
hosts() {
    netmond netmon/hosts --json | fields "$@"
}

# totals NAME...: from netmon/stats.
totals() {
    netmond netmon/stats --json | sed 's/.*/[&]/' | fields "$@"
}

# owners 'ARGUMENTS' FIELD...: from the device log.
owners() {
    # shellcheck disable=SC2086
    here ovs-carrierctl --json who-had $1 | fields "${@:2}"
}

learned_flows() {
    here ovs-ofctl -O OpenFlow15 dump-flows "${1:-br0}" table=24 | grep -c cookie=
    return 0
}

# ticks N: advances the daemon's clock by that many seconds, one at a time.
ticks() {
    local i
    for ((i = 0; i < $1; i++)); do
        netmond time/warp 1000 >/dev/null && here ovs-carrierctl sync || return
    done
}

# pass SECONDS: advances the switch's clock until its flows have gone and the
# daemon knows, then the daemon's by 15 s and that many more.
pass() {
    netmond time/warp 16000 >/dev/null && ovs-appctl time/warp 16000 >/dev/null \
        && wait_until "[ \$(totals in_switch) = 0 ] && [ \$(learned_flows) = 0 ]" \
        && netmond netmon/hosts >/dev/null \
        && ovs-carrierctl sync && netmond time/warp $(($1 * 1000)) >/dev/null \
        && ovs-carrierctl sync
}

# on_n2 COMMAND...: on a second node, whose files are in n2/.
on_n2() {
    (cd n2 && use_this_directory && "$@")
}

# PostgreSQL refuses to run as root, and its user may not be let into this
# directory, so the server lives in one of its own.  It takes no TCP.
as_postgres() {
    if [ "$(id -u)" = 0 ]; then
        (cd / && setpriv --reuid=nobody --regid=nogroup --clear-groups "$@")
    else
        "$@"
    fi
}

# Sets $postgres to the URI of a new server's database.
create_postgres() {
    pg_dir=$(mktemp -d) || return
    trap 'on_n2 kill_leftovers; kill_leftovers; remove_postgres' EXIT
    [ "$(id -u)" != 0 ] || chown nobody "$pg_dir" || return
    # shellcheck disable=SC2034
    postgres="postgresql://netmon@/postgres?host=$pg_dir"
    as_postgres "$(pg_config --bindir)/initdb" -D "$pg_dir/data" -U netmon -A trust \
        -E UTF8 --locale=C --no-sync >/dev/null
}

# pg_ctl start|stop
pg_ctl() {
    as_postgres "$(pg_config --bindir)/pg_ctl" -s -w -D "$pg_dir/data" -l "$pg_dir/log" \
        -o "-F -k $pg_dir -c listen_addresses= -c shared_buffers=2MB" "$@"
}

remove_postgres() {
    pg_ctl -m immediate stop 2>/dev/null
    rm -rf "$pg_dir"
}
