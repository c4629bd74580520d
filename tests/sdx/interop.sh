#!/bin/sh
# Joins a node of interop.lab to the exchange and starts the router that it is
# named after.  BIRD and FRR also have a session with each other.
set -eu

n=$1
asn=420000000$n
conf=/run/router.conf
ix=$OVS_CARRIER_LAB/nodes/ix
ip link set eth0 down address "02:00:00:00:0$n:01"
echo 0 >/proc/sys/net/ipv6/conf/eth0/accept_dad
ip link set eth0 up
ip address add "198.18.$n.1/16" dev eth0
ip address add "2001:db8:ffff::$n:1/64" dev eth0
ip address add "2001:db8:$n::1" dev lo
OVS_RUNDIR=$ix/run ovs-carrierctl member-add "$LAB_NODE" asn="$asn" \
    -- router-add "$LAB_NODE" port="$LAB_NODE" mac="02:00:00:00:0$n:01" \
    address="198.18.$n.1" address6="2001:db8:ffff::$n:1" secret-file="$ix/secret" \
    connect=yes -- sync

start_bird() {
    cat >$conf <<END
router id 198.18.1.1;
protocol device {}
protocol kernel { ipv6 { export where source = RTS_BGP; }; }
filter own {
    if source != RTS_STATIC then reject;
    bgp_community.add((7, 1));
    bgp_large_community.add((7, 7, 1));
    accept;
}
protocol static { ipv4; route 10.1.0.0/24 unreachable; }
protocol static { ipv6; route 2001:db8:1::/48 unreachable; }
template bgp ix { local as $asn; password "hush"; connect delay time 1; }
protocol bgp server from ix {
    neighbor 198.18.0.1 as 64500;
    ipv4 { import all; export filter own; };
}
protocol bgp server6 from ix {
    neighbor 2001:db8:ffff::1 as 64500;
    ipv6 { import all; export filter own; };
}
protocol bgp bilateral from ix {
    neighbor 198.18.2.1 as 4200000002;
    ipv4 { import none; export none; };
}
END
    mkdir /run/bird
    bird -c $conf
}

start_frr() {
    cat >$conf <<END
route-map own permit 1
 set community 7:2
 set large-community 7:7:2
router bgp $asn
 bgp router-id 198.18.2.1
 no bgp ebgp-requires-policy
 no bgp network import-check
 no bgp default ipv4-unicast
 coalesce-time 0
 neighbor ix peer-group
 neighbor ix password hush
 neighbor ix timers connect 1
 neighbor 198.18.0.1 remote-as 64500
 neighbor 198.18.0.1 peer-group ix
 neighbor 2001:db8:ffff::1 remote-as 64500
 neighbor 2001:db8:ffff::1 peer-group ix
 neighbor 198.18.1.1 remote-as 4200000001
 neighbor 198.18.1.1 peer-group ix
 address-family ipv4 unicast
  network 10.2.0.0/24 route-map own
  neighbor 198.18.0.1 activate
  neighbor 198.18.0.1 filter-list own out
  neighbor 198.18.1.1 activate
 exit-address-family
 address-family ipv6 unicast
  network 2001:db8:2::/48 route-map own
  neighbor 2001:db8:ffff::1 activate
  neighbor 2001:db8:ffff::1 filter-list own out
 exit-address-family
bgp as-path access-list own permit ^$
END
    mkdir /run/frr
    /usr/lib/frr/bgpd -d -S -Z -P 0 -f $conf --log "file:$LAB_HOME/log/frr.log"
}

start_openbgpd() {
    cat >$conf <<END
AS $asn
router-id 198.18.3.1
fib-update no
connect-retry 1
network 10.3.0.0/24 set { community 7:3 large-community 7:7:3 }
network 2001:db8:3::/48 set { community 7:3 large-community 7:7:3 }
group ix {
    remote-as 64500
    enforce neighbor-as no
    tcp md5sig password hush
    neighbor 198.18.0.1
    neighbor 2001:db8:ffff::1
}
allow from any
allow to any community 7:3
END
    chmod 600 $conf
    mkdir /run/openbgpd
    setsid -f /usr/sbin/bgpd -d -f $conf >"$LAB_HOME/log/openbgpd.log" 2>&1
}

start_gobgp() {
    {
        printf '[global.config]\nas = %s\nrouter-id = "198.18.4.1"\n' "$asn"
        for server in 198.18.0.1 2001:db8:ffff::1; do
            cat <<END
[[neighbors]]
[neighbors.config]
neighbor-address = "$server"
peer-as = 64500
auth-password = "hush"
END
        done
    } >$conf
    setsid -f gobgpd -f $conf --pprof-disable --api-hosts 127.0.0.1:50051 \
        >"$LAB_HOME/log/gobgpd.log" 2>&1
    timeout 60 sh -c 'until gobgp global rib add 10.4.0.0/24 community 7:4 \
        large-community 7:7:4; do sleep 0.1; done' >/dev/null 2>&1
    gobgp global rib -a ipv6 add 2001:db8:4::/48 community 7:4 large-community 7:7:4
}

"start_$LAB_NODE"
