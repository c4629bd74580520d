#!/bin/sh
# Makes a node of the exchange lab a member's router.
#
# usage: exchange-router.sh MEMBER-NUMBER 'PREFIX-NUMBER...' 'PREFIX-NUMBER...'
#
# It announces the second list with a longer path.  "birdc disable p1" withdraws
# a prefix.
set -eu

asn=$((64500 + $1))
ip link set eth0 address "02:00:00:00:0$1:01"
ip address add "198.18.$1.1/16" dev eth0

announce() {
    ip address add "10.$1.0.1/32" dev lo
    echo "protocol static p$1 { ipv4; route 10.$1.0.0/24 unreachable { $2 }; }"
}

{
    cat <<EOF
log "$LAB_HOME/log/bird.log" all;
router id 198.18.$1.1;
protocol device {}
protocol kernel { ipv4 { export where source = RTS_BGP; }; }
protocol bgp route_server {
    local as $asn;
    neighbor 198.18.0.1 as 64500;
    connect delay time 1;
    connect retry time 1;
    graceful restart on;
    ipv4 { import all; export where source = RTS_STATIC; };
}
EOF
    for n in $2; do
        announce "$n" ''
    done
    for n in $3; do
        announce "$n" "bgp_path.prepend($asn);"
    done
} >"$LAB_HOME/bird.conf"

mkdir /run/bird
bird -c "$LAB_HOME/bird.conf"
for port in 22 80; do
    setsid -f socat "TCP-LISTEN:$port,fork,reuseaddr" "SYSTEM:echo $LAB_NODE" \
        >/dev/null 2>&1
done
