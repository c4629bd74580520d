# What the demos share.  Each runs a lab of its own and removes it at the end,
# however it ends.
# shellcheck shell=bash
set -euo pipefail

scratch=$(mktemp -d "${TMPDIR:-/tmp}/ovs-carrier-demo.XXXXXX")
export OVS_CARRIER_LAB=$scratch/lab

clean_up() {
    ovs-carrier-lab down
}
trap 'trap "" HUP INT TERM; clean_up; rm -rf "$scratch"' EXIT
trap 'exit 130' HUP INT TERM

step_number=0
step() {
    step_number=$((step_number + 1))
    printf '\n%d. %s\n' $step_number "$*"
}

indent() {
    sed 's/^/   /'
}

fail() {
    echo "FAILED: $*" >&2
    exit 1
}

on() {
    ovs-carrier-lab exec "$@"
}

# show NODE COMMAND...: prints the command and its output, which it leaves in
# $output.
show() {
    local status=0
    echo "   $1\$ ${*:2}"
    output=$(on "$@" 2>&1) || status=$?
    [ -z "$output" ] || indent <<<"$output"
    return $status
}

# expect PATTERN: $output must match the extended regular expression.
expect() {
    grep -Eq -- "$1" <<<"$output" || fail "expected to see: $1"
}

# await COMMAND...: tries until it succeeds, for up to 30 seconds.
await() {
    local deadline=$((SECONDS + 30))
    until "$@" >/dev/null 2>&1; do
        [ $SECONDS -lt $deadline ] || fail "timed out waiting for: $*"
        sleep 0.1
    done
}
