"""Plays conversations into a dummy switch, and adds them to talk.capture.

usage: talk.py [--offline] LINE...

A line is "PORT ADDRESS L4-PORT  PORT ADDRESS L4-PORT  STEP...", the opener
first.  An L4-PORT of "20-29" stands for ten conversations.  A step is

  S, SA, A, FA, R...  a TCP segment with those flags; N has none
  U                   a UDP datagram
  I                   an ICMP "port unreachable" about one
  ARP, NA             an announcement of the sender's address
  KEY=VALUE           holds for the steps that follow: size (of the payload),
                      seq, ttl, fragment (first or later), keep (that many
                      bytes of the TCP or UDP header), and as for "wire", src,
                      dst, tags and cut

"<" before a step makes it the responder's, and "*N" after it repeats it.  A
host's MAC address ends as its IP address does.  With --offline, the capture is
all that is written.
"""
import itertools
import os
import struct
import subprocess
import sys
import time

from wire import build, common, switch

TCP_FLAGS = {'N': 0, 'F': 1, 'S': 2, 'R': 4, 'P': 8, 'A': 16}

# The switch queues only a few hundred copies for a daemon that is not reading.
FRAMES_PER_PAUSE = 100


def patch_ip(packet, payload, fragment):
    """Gives the packet another payload, as a fragment if that is asked for."""
    usual, eth_type, data = packet
    if eth_type == 0x86dd:
        proto = data[6]
        if fragment:
            offset = {'first': 1, 'later': 185 << 3}[fragment]
            payload = struct.pack('!BxHI', proto, offset, 7) + payload
            proto = 44
        header = data[:4] + struct.pack('!HB', len(payload), proto)
        return usual, eth_type, header + data[7:40] + payload

    offset = {None: 0, 'first': 0x2000, 'later': 185}[fragment]
    header = data[:2] + struct.pack('!HHH', 20 + len(payload), 7, offset)
    header += data[8:10]
    total = struct.pack('!H', common.checksum(header + data[12:20]))
    return usual, eth_type, header + total + data[12:20] + payload


def transport(step, source, target, size=0, seq=1, ttl=64, fragment=None,
              keep=None):
    data = bytes(int(size))
    if step == 'U':
        packet = build.udp(None, source[1], target[1], source[2], target[2],
                           ttl, data=data)
    else:
        flags = sum(TCP_FLAGS[letter] for letter in step)
        packet = build.ip_packet(source[1], target[1], 6, struct.pack(
            '!HHIIBBH4x', source[2], target[2], int(seq) + (not flags & 2),
            2 if flags & 16 else 0, 5 << 4, flags, 1000) + data, ttl)
    payload = packet[2][40 if ':' in source[1] else 20:]
    return patch_ip(packet, payload[:keep and int(keep)], fragment)


def packet(src, step, source, target, **keys):
    if step == 'ARP':
        return build.arp(src, 'request', source[1], source[1])
    if step == 'NA':
        return build.na(src, source[1], 'ff02::1', flags='0x20')
    if step == 'I':
        proto, kind = (58, b'\1\4') if ':' in source[1] else (1, b'\3\3')
        return build.ip_packet(source[1], target[1], proto, kind + bytes(6)
                               + transport('U', target, source)[2])
    return transport(step, source, target, **keys)


build.packet = packet


def frame(step, source, target, keys):
    macs = {key: f':{common.ip(end[1])[-1]:02x}'
            for key, end in (('src', source), ('dst', target))}
    if step in ('ARP', 'NA'):
        del macs['dst']
    return build.frame('packet', step, source, target, **{**macs, **keys})


def ends(port, address, l4_ports):
    first, _, last = l4_ports.partition('-')
    return [(port, address, n)
            for n in range(int(first), int(last or first) + 1)]


def batches(line):
    """Yields each step's port and frames."""
    words = line.split()
    pairs = list(itertools.product(ends(*words[:3]), ends(*words[3:6])))
    keys = {}
    for word in words[6:]:
        if '=' in word:
            key, value = word.split('=')
            keys[key] = value
            continue
        step, _, count = word.lstrip('<').partition('*')
        turn = -1 if word[0] == '<' else 1
        yield pairs[0][::turn][0][0], [
            frame(step, *pair[::turn], keys) for pair in pairs
            for _ in range(int(count or 1))]


def record(frames):
    with open('talk.capture', 'ab') as file:
        if not file.tell():
            file.write(struct.pack('<IHH8xII', 0xa1b2c3d4, 2, 4, 65535, 1))
        for data in frames:
            now = divmod(time.time_ns() // 1000, 1000000)
            file.write(struct.pack('<IIII', *now, len(data), len(data)) + data)


def revalidate():
    """Brings the datapath's cache and the flows' counters up to date.  Purging
    would race with the revalidation that learning starts."""
    for _ in range(2):
        switch.appctl('revalidator/wait')


def main(lines):
    os.environ['WIRE_KEEP_CACHE'] = 'yes'
    offline = lines[0] == '--offline'
    n_sent = 0
    if not offline:
        revalidate()
    for line in lines[offline:]:
        for port, frames in batches(line):
            record(frames)
            while frames and not offline:
                switch.receive(port, frames[:switch.BATCH])
                n_sent += len(frames[:switch.BATCH])
                del frames[:switch.BATCH]
                if (n_sent >= FRAMES_PER_PAUSE
                        and not os.environ.get('WIRE_NO_SYNC')):
                    n_sent = 0
                    subprocess.run(['ovs-carrierctl', 'sync'], check=True)
    if not offline:
        revalidate()
        if not os.environ.get('WIRE_NO_SYNC'):
            subprocess.run(['ovs-carrierctl', 'sync'], check=True)


main(sys.argv[1:])
