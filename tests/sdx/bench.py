"""The exchange's benchmark.  Runs on the lab's node "members"."""
import os
import random
import subprocess
import sys
import time

from sdx import bgp, mrt
from sdx.servers import Bird, OpenBgpd, Sdxd, address, asn

SAMPLES = os.environ.get('CARRIER_SAMPLES')


def prefix(n):
    return bgp.text((10 << 24 | n << 4).to_bytes(4, 'big')) + '/28'


def updates(m, attrs, numbers):
    return b''.join(
        bgp.announcement(map(prefix, numbers[i:i + 500]), attrs,
                         bgp.packed(address(m)))
        for i in range(0, len(numbers), 500))


def adopt(m, attrs):
    """Makes a collected route member m's.  None if it would be filtered."""
    kept = b''
    for flags, kind, value in bgp.split_attributes(mrt.portable(attrs)):
        if kind == 2:
            segments = list(bgp.get_path(value))
            path = [asn(m), *segments[0][1][1:]] if segments else []
            if len(segments) != 1 or len(path) > 32 or any(
                    n == 23456 or 64496 <= n <= 131071 or n >= 4200000000
                    for n in path):
                return None
            value = bgp.put_path(path)
        kept += bgp.attribute(flags, kind, value)
    return kept


class Load:
    """'groups' has, for each member, a dict from attributes to prefixes."""

    def __init__(self, groups):
        announcers = {}
        for m, by_attrs in enumerate(groups):
            with open(f'{m}.updates', 'wb') as file:
                for attrs, numbers in by_attrs.items():
                    file.write(updates(m, attrs, numbers))
                    for n in numbers:
                        announcers[n] = None if n in announcers else m
        alone = [0] * len(groups)
        for m in announcers.values():
            if m is not None:
                alone[m] += 1

        self.n_members = len(groups)
        self.title = (
            f'{len(groups)} members, {len(announcers):,} prefixes, '
            f'{sum(len(n) for g in groups for n in g.values()):,} routes')
        self.offered = [len(announcers) - n for n in alone]
        self.foreign = [len(announcers) - sum(map(len, by_attrs.values()))
                        for by_attrs in groups]

    def run(self, server):
        """Returns the seconds to converge, and the prefixes sent to members.
        OpenBGPD sends a member nothing where its own route is the best."""
        counts = self.foreign if isinstance(server, OpenBgpd) else self.offered
        words = subprocess.check_output(
            ['bgp-load', '198.18.0.1'], text=True,
            input=''.join(f'{address(m)} {asn(m)} {m}.updates {count}\n'
                          for m, count in enumerate(counts))).split()
        return float(words[0]), int(words[1])


def compare(load):
    print(f'\n{load.title}\n'
          f'  {"":10}{"seconds":>9}{"peak MB":>9}{"prefixes sent":>15}')
    results = {}
    for kind in Sdxd, Bird, OpenBgpd:
        server = kind(load.n_members)
        seconds, sent = load.run(server)
        memory = server.memory()
        server.stop()
        results[kind] = seconds, memory
        print(f'  {kind.name:10}{seconds:9.2f}{memory:9.0f}{sent:15,}')
    faster = min(results[Bird][0], results[OpenBgpd][0])
    print(f'  time against the faster peer: {results[Sdxd][0] / faster:.2f} '
          '(target: at most 1)\n'
          f'  memory against BIRD: {results[Sdxd][1] / results[Bird][1]:.2f} '
          '(target: at most 1.5)')


def synthetic():
    """Ten prefixes share an origin, and so an UPDATE."""
    compare(Load([{bgp.attributes([asn(m), 1 + n // 10]): range(n, n + 10)
                   for n in range(m * 1000, m * 1000 + 1000, 10)}
                  for m in range(100)]))


def table():
    peers, groups = {}, []
    for n, routes in enumerate(
            mrt.table(f'{SAMPLES}/mrt/rib.20140523.0600_firstMB.bz2')):
        for peer, attrs in routes.items():
            m = peers.setdefault(peer, len(peers))
            groups += [{}] * (m == len(groups))
            attrs = adopt(m, attrs)
            if attrs:
                groups[m].setdefault(attrs, []).append(n)
    compare(Load(groups))


def ten_policies_each(n_members):
    return [(m, 1 + i, (m + step) % n_members) for m in range(n_members)
            for i, step in enumerate(random.sample(range(1, n_members), 10))]


def trace():
    """IPv6 prefixes stand in as IPv4 ones."""
    peers, messages = {}, []
    for peer, gone, new, attrs in mrt.trace(
            f'{SAMPLES}/mrt/updates.20160811.1600.gz'):
        if gone or new:
            m = peers.setdefault(peer, len(peers))
            attrs = new and adopt(m, attrs)
            gone += [] if attrs else new
            messages.append((m, (bgp.withdrawal(map(prefix, gone), False)
                                 if gone else b'')
                             + (updates(m, attrs, new) if attrs else b'')))

    n = len(peers)
    print(f'\nThe 2016 trace: {len(messages):,} updates from {n} members\n'
          f'  {"":34}{"flow-mods":>10}{"superset changes":>18}')
    for title, policies in (
            ('10 policies each', ten_policies_each(n)),
            ('a policy for every peer', [(m, 1 + to, to) for m in range(n)
                                         for to in range(n) if to != m])):
        server = Sdxd(n, policies)
        routers = [bgp.Router(address(m), asn(m),
                              bgp.Router.connect(address(m), '198.18.0.1'))
                   for m in range(n)]
        for when in 'new', 'settled':
            before = server.counters()
            for i, (m, data) in enumerate(messages):
                routers[m].send(data)
                if i % 20 == 0:
                    discard_input(routers)
            after = server.counters()
            flow_mods, changes = (after[name] - before[name] for name in
                                  ('rule_changes', 'sdx_superset_changes'))
            assert flow_mods <= changes and not after['bgp_sessions_lost']
            assert after['sdx_announcements'] > before['sdx_announcements']
            assert not after['sdx_next_hop_shortages']
            print(f'  {f"{title}, {when}":34}{flow_mods:10}{changes:18}')
        server.stop()


def discard_input(routers):
    for router in routers:
        router.sock.settimeout(0)
        try:
            router.sock.recv(1 << 20)
        except BlockingIOError:
            pass
        router.sock.settimeout(30)


def scale():
    """One to three members announce each run of 20 prefixes."""
    n = 700
    server = Sdxd(n, ten_policies_each(n))
    print(f'\n{n} members, 10 policies each: {server.count_flows():,} flows')
    for n_prefixes in 50000, 500000:
        groups = [{} for _ in range(n)]
        for first in range(0, n_prefixes, 20):
            for m in random.sample(range(n), random.randint(1, 3)):
                path = [asn(m)] * random.randint(1, 3) + [400000 + first]
                groups[m][bgp.attributes(path)] = range(first, first + 20)
        load = Load(groups)
        seconds, sent = load.run(server)
        assert not server.counters()['sdx_next_hop_shortages']
        print(f'  {load.title}: {seconds:.1f} s, {sent:,} prefixes sent, '
              f'{server.count_flows():,} flows, {server.memory():.0f} MB '
              f'(database {server.memory("ovs-carrier-db"):.0f} MB)')

    start = time.monotonic()
    server.ctl('policy-add m0 out udp to=m1')
    print(f'  one more policy, with "sync": {time.monotonic() - start:.1f} s')
    server.stop()


def main(parts):
    random.seed(1)
    subprocess.run(['ip', '-batch', '-'], text=True, check=True, input=''.join(
        f'address add {address(m)}/16 dev eth0\n' for m in range(700)))
    for part in synthetic, table, trace, scale:
        if parts and part.__name__ not in parts:
            continue
        if part in (table, trace) and not SAMPLES:
            print(f'\n"{part.__name__}" needs CARRIER_SAMPLES')
        else:
            part()


main(sys.argv[1:])
