"""Holds ovs-sdxd and the switch against a plain model, one prefix at a time.

usage: model SEED MEMBERS PREFIXES ROUNDS [MRT-TABLE]

Member 0 names every other in its policies, and some others have a few.  After
each round of changes, every router's table must be the model's, and a sample
of packets must leave where the model and sdx/explain say.  Routers take no
notice of gratuitous ARP, and keep an address for good once they have it.
"""
import itertools
import json
import random
import subprocess
import sys

from sdx import bgp, mrt
from wire import build, switch
from wire.common import mac

SAMPLE = 120


def ctl(*commands):
    words = ' -- '.join(commands + ('sync',)).split()
    subprocess.run(['ovs-carrierctl'] + words, check=True)


def appctl(*words):
    return json.loads(subprocess.check_output(
        ['ovs-appctl', '-t', 'ovs-sdxd', *words, '--json']))


def asn(m):
    return 1000 + m


def address(m):
    return f'198.18.1.{m + 1}'


def router_mac(m):
    return f'02:00:00:00:01:{m:02x}'


def network(p):
    return f'10.{p // 256}.{p % 256}'


class Model:
    def __init__(self, n_members):
        self.members = range(n_members)
        self.routes = {}    # From prefix and member to path and those shunned.
        self.policies = {}  # From member to a list of port, targets and drop.
        self.denied = set()

    def offers(self, sender, p):
        routes = self.routes.get(p, {})
        return {m: path for m, (path, shunned) in routes.items()
                if m != sender and sender not in shunned
                and asn(sender) not in path
                and not {(m, sender), (sender, m)} & self.denied}

    def best(self, sender, p):
        offers = self.offers(sender, p)
        return min(offers, key=lambda m: (len(offers[m]), m), default=None)

    def receiver(self, sender, p, port):
        offers = self.offers(sender, p)
        for wanted, targets, drop in self.policies.get(sender, ()):
            if wanted in (port, None):
                for target in targets:
                    if target in offers:
                        return target
                if drop:
                    return None
        return self.best(sender, p)


class Exchange:
    def __init__(self, model):
        self.model = model
        self.arp = {}
        self.n_diverted = 0
        subprocess.run(['ovs-vsctl'] + ' '.join(
            f'-- add-port br0 m{m} -- set Interface m{m} type=dummy '
            f'options:tx_pcap=m{m}.pcap' for m in model.members).split(),
            check=True)
        ctl(*(f'member-add m{m} asn={asn(m)} -- router-add m{m} port=m{m} '
              f'mac={router_mac(m)} address={address(m)}'
              for m in model.members))
        self.routers = [
            bgp.Router(address(m), asn(m),
                       bgp.Router.connect(address(m), '198.18.0.1'))
            for m in model.members]

    def announce(self, m, p):
        others = [n for n in self.model.members if n != m]
        path = [asn(m)] + [random.choice([7, 7, 7, asn(random.choice(others))])
                           for _ in range(random.randrange(3))]
        shunned = random.sample(others, random.choice([0, 0, 0, 2]))
        self.model.routes.setdefault(p, {})[m] = path, shunned
        self.routers[m].send(bgp.announcement(
            [network(p) + '.0/24'],
            bgp.attributes(path, communities=[(0, asn(n)) for n in shunned]),
            bgp.packed(address(m))))

    def withdraw(self, m, p):
        self.model.routes.get(p, {}).pop(m, None)
        self.routers[m].send(bgp.withdrawal([network(p) + '.0/24'], False))

    def set_policies(self, m, policies):
        old = self.model.policies.get(m, ())
        self.model.policies[m] = policies
        ctl(*(f'policy-del m{m} {i + 1}' for i in range(len(old))),
            *(f'policy-add m{m} out udp{f",tp_dst={port}" if port else ""} '
              f'number={i + 1} drop={drop} '
              f'to={",".join(f"m{target}" for target in targets)}'
              for i, (port, targets, drop) in enumerate(policies)))

    def settle(self):
        ctl()
        while any([router.drain() for router in self.routers]):
            ctl()

    def check_tables(self):
        for m, router in enumerate(self.routers):
            expected = {}
            for p, routes in self.model.routes.items():
                best = self.model.best(m, p)
                if best is not None:
                    prefix = network(p) + '.0/24'
                    hop = router.table.get(prefix, ('',))[0]
                    virtual = (m in self.model.policies
                               and int(hop.split('.')[2]) >= 128)
                    expected[prefix] = (
                        hop if virtual else address(best),
                        'path ' + ' '.join(map(str, routes[best][0])))
            assert router.table == expected, (
                m, set(router.table.items()) ^ set(expected.items()))

    def resolve(self, m, hops):
        self.arp.update({(m, address(n)): router_mac(n)
                         for n in self.model.members})
        switch.receive(f'm{m}', [
            build.frame('arp', 'request', address(m), hop, src=router_mac(m))
            for hop in hops if (m, hop) not in self.arp])
        for port, frame in switch.collect():
            if frame[28:32] != frame[38:42]:
                assert port == f'm{m}' and frame[:6] == mac(router_mac(m))
                self.arp[m, bgp.text(frame[28:32])] = frame[22:28].hex(':')

    def check_packets(self, m):
        table = self.routers[m].table
        prefixes = [p for p in self.model.routes
                    if network(p) + '.0/24' in table]
        packets = [(random.choice(prefixes),
                    random.randint(1, len(self.model.policies[m]) + 1))
                   for _ in range(SAMPLE)]
        hops = [table[network(p) + '.0/24'][0] for p, _ in packets]
        self.resolve(m, set(hops))
        switch.receive(f'm{m}', [
            build.frame('udp', '192.0.2.1', network(p) + '.1', sport=i,
                        dport=port, src=router_mac(m),
                        dst=self.arp[m, hops[i]])
            for i, (p, port) in enumerate(packets)])
        arrived = {}
        for port, frame in switch.collect():
            arrived.setdefault(int.from_bytes(frame[34:36], 'big'),
                               []).append(int(port[1:]))

        for i, (p, port) in enumerate(packets):
            expected = self.model.receiver(m, p, port)
            self.n_diverted += expected != self.model.best(m, p)
            assert arrived.get(i, [None]) == [expected], (m, p, port)
            if i < 4:
                told = appctl('sdx/explain', f'm{m}',
                              f'udp,nw_dst={network(p)}.1,tp_dst={port}')
                assert told['member'] == (
                    None if expected is None else f'm{expected}'), told


def random_policies(model, m):
    others = [n for n in model.members if n != m]
    return [(random.choice([1, 2, 3, 4, None]),
             random.sample(others, random.randint(1, 3)), random.random() < .2)
            for _ in range(4)]


def main(seed, n_members, n_prefixes, n_rounds, table=None):
    random.seed(seed)
    model = Model(int(n_members))
    exchange = Exchange(model)
    members, prefixes = list(model.members), range(int(n_prefixes))
    exchange.set_policies(0, [(n, [n], False) for n in members[1:]])
    exchange.set_policies(1, random_policies(model, 1))

    if table:
        peers = {}
        for p, routes in zip(prefixes, itertools.islice(mrt.table(table), 0,
                                                        None, 20)):
            for peer in routes:
                exchange.announce(peers.setdefault(peer, len(peers) + 1), p)
    else:
        for p in prefixes:
            size = random.choice([1, 2, 3, 5, 8, 8, 12, len(members) - 1])
            for m in random.sample(members, size):
                exchange.announce(m, p)

    for _ in range(int(n_rounds)):
        exchange.settle()
        exchange.check_tables()
        for m in model.policies:
            exchange.check_packets(m)

        for _ in prefixes:
            random.choice([exchange.announce, exchange.withdraw])(
                random.choice(members), random.choice(prefixes))
        m = random.randint(1, 2)
        exchange.set_policies(m, random_policies(model, m))
        m, n = random.randint(0, 2), random.choice(members[3:])
        model.denied = {pair for pair in model.denied if pair[0] != m}
        model.denied.add((m, n))
        ctl(f'member-set m{m} deny=m{n}')
    assert exchange.n_diverted > SAMPLE // 4


main(*sys.argv[1:])
