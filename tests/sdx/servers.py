"""The benchmark's route servers, each started afresh in the lab's "server".

BIRD and OpenBGPD get the features that arouteserver turns on by default and
that ovs-sdxd has too: a best path for each member, the same import filters,
and the same communities.  10.0.0.0/8 is no bogon here, and /28 is allowed.
"""
import json
import os
import shutil
import signal
import subprocess
import time

BOGONS = ('0.0.0.0/8 100.64.0.0/10 127.0.0.0/8 169.254.0.0/16 172.16.0.0/12 '
          '192.0.0.0/24 192.0.2.0/24 192.88.99.0/24 192.168.0.0/16 '
          '198.18.0.0/15 198.51.100.0/24 203.0.113.0/24 224.0.0.0/3').split()
IN_SERVER = ['nsenter', '--net=/proc/1/root/run/netns/server']
HELPERS = os.path.join(os.path.dirname(__file__), '..', 'helpers.sh')


def asn(m):
    return 300000 + m


def address(m):
    return f'198.18.{1 + m // 250}.{1 + m % 250}'


def output(*args):
    return subprocess.check_output(args, text=True)


def peak_megabytes(pid):
    with open(f'/proc/{pid}/status') as file:
        return next(int(line.split()[1]) for line in file
                    if line.startswith('VmHWM')) / 1024


def await_listener():
    deadline = time.monotonic() + 60
    while ':179 ' not in output(*IN_SERVER, 'ss', '-ltn'):
        assert time.monotonic() < deadline
        time.sleep(0.1)


class Peer:
    def start(self, config, *command):
        with open('server.conf', 'w') as file:
            file.write(config)
        os.chmod('server.conf', 0o600)
        with open('server.log', 'w') as log:
            self.process = subprocess.Popen(IN_SERVER + list(command),
                                            stdout=log, stderr=log)
        await_listener()

        # Both take a moment longer to accept their neighbours.
        time.sleep(2)

    def memory(self):
        pid = self.process.pid
        with open(f'/proc/{pid}/task/{pid}/children') as file:
            return sum(map(peak_megabytes, [pid] + file.read().split()))

    def stop(self):
        self.process.send_signal(signal.SIGTERM)
        self.process.wait()


class Bird(Peer):
    name = 'BIRD'

    def __init__(self, n_members):
        config = f'''
            router id 198.18.0.1;
            protocol device {{}}
            ipv4 table master4 sorted;
            function acceptable(int peer) {{
                return bgp_next_hop = from && bgp_path.first = peer
                    && bgp_path.len <= 32 && net.len >= 8 && net.len <= 28
                    && bgp_path !~ [23456, 64496..131071,
                                    4200000000..4294967295]
                    && net !~ [{", ".join(p + "+" for p in BOGONS)}];
            }}
            function wanted(int peer) {{
                if (64500, 0, peer) ~ bgp_large_community then return false;
                if (64500, 1, peer) ~ bgp_large_community then return true;
                return (0, 64500) !~ bgp_community
                    && (64500, 0, 0) !~ bgp_large_community;
            }}''' + ''.join(f'''
            protocol bgp m{m} {{
                local as 64500;
                neighbor {address(m)} as {asn(m)};
                rs client;
                passive;
                interpret communities off;
                ipv4 {{
                    secondary;
                    import keep filtered;
                    import limit 200000 action disable;
                    import where acceptable({asn(m)});
                    export filter {{
                        if !wanted({asn(m)}) then reject;
                        bgp_community.delete([(0, *), (64500, *)]);
                        bgp_large_community.delete([(64500, 0..1, *)]);
                        accept;
                    }};
                }};
            }}''' for m in range(n_members))
        self.start(config, 'bird', '-f', '-c', 'server.conf', '-s', 'bird.ctl')


class OpenBgpd(Peer):
    name = 'OpenBGPD'

    def __init__(self, n_members):
        os.makedirs('/run/openbgpd', exist_ok=True)
        bogons = ' '.join(prefix + ' or-longer' for prefix in BOGONS)
        config = f'''
            AS 64500
            router-id 198.18.0.1
            fib-update no
            transparent-as yes
            rde evaluate all
            nexthop qualify via default
            prefix-set bogons {{ {bogons} }}
            ''' + ''.join(f'''
            neighbor {address(m)} {{
                remote-as {asn(m)}
                passive
                enforce neighbor-as yes
                max-prefix 200000
            }}''' for m in range(n_members)) + '''
            allow from any nexthop neighbor
            deny quick from any prefix-set bogons
            deny quick from any inet prefixlen 8 >< 28
            deny quick from any max-as-len 32
            deny quick from any AS {23456, 64496 - 131071}
            deny quick from any AS 4200000000 - 4294967295
            allow to any
            deny to any community 0:64500
            deny to any large-community 64500:0:0
            allow to any large-community 64500:1:neighbor-as
            deny to any large-community 64500:0:neighbor-as
            match to any set { community delete 0:* community delete 64500:* }
            match to any set large-community delete 64500:0:*
            match to any set large-community delete 64500:1:*
            '''
        self.start(config, '/usr/sbin/bgpd', '-d', '-f', 'server.conf')


class Sdxd:
    """With a real switch and database, but the dummy datapath."""
    name = 'ovs-sdxd'

    def __init__(self, n_members, policies=()):
        self.home = os.path.abspath('switch')
        os.mkdir(self.home)
        for name in 'RUN', 'DB', 'LOG', 'SYSCONF':
            os.environ[f'OVS_{name}DIR'] = self.home
        script = f'''
            . {HELPERS}
            start_ovsdb && start_vswitchd && add_bridge br0
            ovs-carrier --no-monitor start linkd sdxd'''
        subprocess.run(IN_SERVER + ['bash', '-ec', script], cwd=self.home,
                       check=True, stdout=subprocess.DEVNULL)
        output('ovs-vsctl', 'set', 'Bridge', 'br0',
               'external_ids:carrier-services=sdx',
               *' '.join(f'-- add-port br0 m{m} '
                         f'-- set Interface m{m} type=dummy'
                         for m in range(n_members)).split())
        self.ctl('exchange-add lab asn=64500 address=198.18.0.1/16 '
                 'next-hops=198.18.128.0/17 bogon-exempt=10.0.0.0/8 '
                 'max-length=28',
                 *(f'member-add m{m} asn={asn(m)} -- router-add m{m} '
                   f'port=m{m} mac=02:00:00:01:{m >> 8:02x}:{m & 255:02x} '
                   f'address={address(m)}' for m in range(n_members)),
                 *(f'policy-add m{m} out tcp,tp_dst={port} to=m{target}'
                   for m, port, target in policies))

    def ctl(self, *commands):
        output('ovs-carrierctl', *' -- '.join(commands + ('sync',)).split())

    def counters(self):
        self.ctl()
        return {row['name']: row['value'] for row in json.loads(
            output('ovs-appctl', '-t', 'ovs-sdxd', 'counters/show', '--json'))}

    def count_flows(self):
        self.ctl()
        return int(output('ovs-ofctl', 'dump-aggregate', 'br0',
                          'cookie=0xca77050000000000/0xffffff0000000000')
                   .split('flow_count=')[1])

    def memory(self, program='ovs-sdxd'):
        with open(f'{self.home}/{program}.pid') as file:
            return peak_megabytes(int(file.read()))

    def stop(self):
        output('ovs-carrier', 'stop')
        for program in 'ovs-vswitchd', 'ovsdb-server':
            output('ovs-appctl', '-t', program, 'exit')
        shutil.rmtree(self.home, ignore_errors=True)
