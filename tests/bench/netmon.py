"""One part of netmon.bench, run on the switch of tests/netmon/pair.lab."""
import contextlib
import json
import os
import random
import socket
import sqlite3
import statistics
import subprocess
import sys
import time

import tshark

HERE = os.path.dirname(os.path.abspath(__file__))
HOME = os.environ['LAB_HOME']
UNLIMITED = 10 ** 9

# Longer than a flow's idle time, so that flows go as well as come.
RATE_SECONDS = 25


def run(*args):
    return subprocess.run(list(map(str, args)), check=True, text=True,
                          stdout=subprocess.PIPE).stdout


def on(node):
    """Only the lab's first process sees the /run that names the nodes."""
    return 'nsenter', f'--net=/proc/1/root/run/netns/{node}'


@contextlib.contextmanager
def background(*args, **keys):
    with subprocess.Popen(list(map(str, args)), stdout=subprocess.DEVNULL,
                          **keys) as process:
        try:
            yield process
        finally:
            process.terminate()


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, 'timed out'
        time.sleep(0.1)


def line(measure, peer, ours, target='', met=True):
    print(f'{measure:48}{peer:>12}{ours:>13}   {target:22}'
          f'{"" if met else "MISSED"}'.rstrip(), flush=True)


class Daemon:
    def __init__(self):
        with open('/run/ovs-netmond.pid') as file:
            self.pid = int(file.read())
        self.control = socket.socket(socket.AF_UNIX)
        self.control.connect(f'/run/ovs-netmond.{self.pid}.ctl')

    def call(self, method, *params):
        self.control.sendall(json.dumps(
            {'method': method, 'params': params, 'id': 0}).encode())
        return json.loads(json.loads(self.control.recv(65536))['result'])

    def stats(self):
        return self.call('netmon/stats', '--json')

    def memory(self):
        with open(f'/proc/{self.pid}/status') as file:
            return next(int(row.split()[1]) * 1024 for row in file
                        if row.startswith('RssAnon'))


def listing(command):
    return json.loads(run('ovs-appctl', '-t', 'ovs-netmond', command,
                          '--json'))


def set_service(services):
    run('ovs-vsctl', 'set', 'Bridge', 'br0',
        f'external_ids:carrier-services="{services}"')
    run('ovs-carrierctl', 'sync')
    run('ovs-appctl', 'revalidator/purge')


def add_load_ports():
    for name in 'one', 'two':
        run('ip', 'link', 'add', name, 'up', 'type', 'veth', 'peer', 'name',
            'load-' + name)
        run('ip', 'link', 'set', 'load-' + name, 'up')
        run('ovs-vsctl', 'add-port', 'br0', name)


def load_command(mode, first=0, count=UNLIMITED, seconds=UNLIMITED,
                 rate=UNLIMITED):
    return ('tcp-load', 'load-one', 'load-two', mode, first, count, seconds,
            rate)


def load(*args, **keys):
    """Returns the connections started and finished, and their rate."""
    started, finished, seconds = run(*load_command(*args, **keys)).split()
    return int(started), int(finished), int(finished) / float(seconds)


def verdicts():
    capture = HOME + '/capture'
    with background('tcpdump', '-i', 'client', '-w', capture, '-s', 128, '-B',
                    65536, '-Z', 'root', stderr=subprocess.PIPE) as tcpdump:
        tcpdump.stderr.readline()
        run(*on('client'), sys.executable, HERE + '/../netmon/traffic.py', 500,
            '192.0.2.2', '2001:db8::2')
        wait_until(lambda: 'cookie' not in run('ovs-ofctl', 'dump-flows',
                                               'br0', 'table=24'))
    run('ovs-carrierctl', 'sync')
    flows = listing('netmon/flows')
    every, lacking, extra = tshark.compare(capture, flows)
    line('Connections', len(every), len(flows), 'equal',
         len(every) == len(flows))
    line('Useful ones', sum(each[-1] for each in every),
         sum(flow['useful'] for flow in flows))
    line('With the same verdict, packets and bytes', '',
         len(flows) - len(extra), 'all', not lacking and not extra)
    for each in lacking[:3] + extra[:3]:
        print(each)


def bulk():
    def throughput():
        return json.loads(run(*on('client'), 'iperf3', '-J', '-t', 3, '-c',
                              '192.0.2.2'))['end']['sum_received'][
                                  'bits_per_second'] / 1e6

    def compare(measure, rounds, measurement):
        results = {'': [], 'netmon': []}
        for services in list(results) * rounds:
            set_service(services)
            results[services].append(measurement())
        plain, ours = map(statistics.median, results.values())
        line(measure, f'{plain:.0f}', f'{ours:.0f}',
             f'{ours / plain:.2f}, at least 0.9', ours >= 0.9 * plain)

    def beside_flood():
        with background(*load_command('syn', seconds=10, rate=20000)):
            time.sleep(1)
            return throughput()

    add_load_ports()
    with background(*on('server'), 'iperf3', '-s', stderr=subprocess.DEVNULL):
        wait_until(lambda: ':5201' in run(*on('server'), 'ss', '-ltn'))
        compare('Bulk TCP, Mbit/s, unmonitored', 7, throughput)
        load('whole', count=1)
        compare('The same beside 20,000 SYNs a second', 5, beside_flood)


def reactive_rate():
    set_service('')
    run('ovs-vsctl', 'set', 'Bridge', 'br0',
        'other_config:controller-queue-size=512')
    with background('osken-manager', '--ofp-listen-host', '127.0.0.1',
                    HERE + '/reactive_monitor.py', stderr=subprocess.DEVNULL):
        wait_until(lambda: ':6653' in run('ss', '-ltn'))
        run('ovs-vsctl', 'set-fail-mode', 'br0', 'secure', '--',
            'set-controller', 'br0', 'tcp:127.0.0.1:6653', '--', 'set',
            'Controller', 'br0', 'connection_mode=out-of-band')
        wait_until(lambda: 'CONTROLLER' in run('ovs-ofctl', 'dump-flows',
                                               'br0'))
        started, finished, rate = load('whole', seconds=RATE_SECONDS)
    assert started == finished, 'the peer has lost packets'
    run('ovs-vsctl', 'del-controller', 'br0', '--', 'del-fail-mode', 'br0')
    return rate


def rate():
    """Slows the load down until no connection or verdict is missed."""
    add_load_ports()
    peer = reactive_rate()
    run('ovs-carrierctl', 'netmon-set', 'max-connections=1000000')
    limit = UNLIMITED
    for _ in range(5):
        set_service('')
        run('ovs-carrier', 'restart', 'netmond')
        set_service('netmon')
        started, finished, ours = load('whole', seconds=RATE_SECONDS,
                                       rate=limit)
        time.sleep(4)
        stats = listing('netmon/stats')
        useful = sum(host['flows'] for host in listing('netmon/hosts')
                     if host['role'] == 'server')
        if (started == finished == stats['recorded'] == useful
                and not stats['missed']):
            break
        print(f'  (at {ours:.0f} a second, {stats["missed"]} of {started} '
              f'were missed and {useful} found useful)', flush=True)
        limit, ours = 0.85 * ours, 0
    line('New connections a second, os-ken', f'{peer:.0f}', f'{ours:.0f}',
         f'{ours / peer:.2f}, at least 3', ours >= 3 * peer)


def memory():
    add_load_ports()
    daemon = Daemon()
    empty, first = daemon.memory(), 0
    while (missing := 200000 - daemon.stats()['live']) > 0:
        first += load('open', first, missing, 60)[0]
    each = (daemon.memory() - empty) / daemon.stats()['live']
    line('Bytes for each of 200,000 live connections', '', f'{each:.0f}',
         'at most 512', each <= 512)


def make_store(name, n_records, start, span):
    """50,000 addresses share the records, which cover the same year."""
    with open(HERE + '/../netmon/store-1.sql') as file:
        statements = file.read().split(';\n')
    with contextlib.closing(sqlite3.connect(name)) as db:
        db.executescript('PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF;'
                         + ';'.join(s for s in statements if 'INDEX' not in s))
        db.execute('''
            WITH RECURSIVE n (i) AS
                (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i + 1 < :n)
            INSERT INTO device_log SELECT NULL, :start + i * :step,
                :start + (i + 50000) * :step, :start + i * :step,
                printf('10.0.%d.%d', i % 50000 / 250, i % 250),
                printf('02:00:00:00:%02x:%02x', i % 251, i % 256),
                '', 'sw', 'br0', 'p1', 0, 0 FROM n''',
                   {'n': n_records, 'start': start, 'step': span // n_records})
        db.executescript(';'.join(s for s in statements if 'INDEX' in s))


def who_had():
    def timestamp(msec):
        return time.strftime('%Y-%m-%dT%H:%MZ', time.gmtime(msec // 1000))

    def median_time(store, rng):
        run('ovs-carrierctl', 'netmon-set', 'history=' + store, '--', 'sync')
        times = []
        for _ in range(1000):
            address = f'10.0.{rng.randrange(200)}.{rng.randrange(250)}'
            when = start + rng.randrange(span // 2, span)
            before = time.perf_counter()
            rows = daemon.call('netmon/who-had', address, '--json',
                               'from=' + timestamp(when),
                               'to=' + timestamp(when + 8 * 3600000))
            times.append((time.perf_counter() - before) * 1e6)
            assert rows
        return statistics.median(times)

    span = 365 * 86400000
    start = int(time.time() * 1000) - span
    stores = {f'{HOME}/{n}.db': n for n in (100000, 10000000)}
    for name, n in stores.items():
        make_store(name, n, start, span)
    os.sync()
    daemon, rng = Daemon(), random.Random(1)
    rounds = [[median_time(name, rng) for name in stores] for _ in range(5)]
    small, large = map(statistics.median, zip(*rounds))
    line('who-had, microseconds: 100,000 and 10 million', f'{small:.0f}',
         f'{large:.0f}', f'{large / small:.2f}, at most 2', large <= 2 * small)


{'verdicts': verdicts, 'bulk': bulk, 'rate': rate, 'memory': memory,
 'who-had': who_had}[sys.argv[1]]()
