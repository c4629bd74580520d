#!/bin/sh
# Configures a switch of a lab for reserved paths.  Its ports named to-* are
# links of 20 Mbit/s.
#
# usage: paths-switch.sh [EDGE-PORT ADDRESSES]
set -eu

if [ $# = 2 ]; then
    set -- -- set Port "$1" external_ids:carrier-role=edge \
        "external_ids:carrier-address=\"$2\""
fi
for port in $(ovs-vsctl list-ports br0 | grep '^to-'); do
    set -- "$@" -- set Port "$port" external_ids:carrier-role=core \
        external_ids:carrier-bandwidth=20M external_ids:carrier-delay=1ms
done
ovs-vsctl set Bridge br0 external_ids:carrier-services=route,lsp "$@"
