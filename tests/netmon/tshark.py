"""Compares the monitor's connections with tshark's for the same capture.

usage: tshark.py CAPTURE <FLOWS-AS-JSON

Prints how many there are and how many are useful, then those that differ.
"""
import collections
import json
import subprocess
import sys

FIELDS = ('frame.len ip.src ipv6.src ip.dst ipv6.dst tcp.stream udp.stream '
          'tcp.srcport udp.srcport tcp.dstport udp.dstport tcp.completeness')
SYN, SYN_ACK, ACK, DATA = 1, 2, 4, 8


def read_with_tshark(capture):
    """Yields each connection: for both ends its address, port, packets and
    bytes, and whether it was useful."""
    output = subprocess.run(
        ['tshark', '-2', '-n', '-r', capture, '-T', 'fields',
         '-o', 'ip.defragment:false', '-o', 'ipv6.defragment:false',
         '-E', 'occurrence=f', '-Y', '(tcp or udp) and not (icmp or icmpv6 '
         'or pppoes)', *(f'-e{field}' for field in FIELDS.split())],
        check=True, text=True, capture_output=True).stdout

    ends, progress = {}, {}
    for line in output.splitlines():
        size, *columns, completeness = line.split('\t')
        src, dst, stream, sport, dport = (
            a or b for a, b in zip(columns[::2], columns[1::2]))
        key = 'tcp' if columns[4] else 'udp', stream
        counts = ends.setdefault(key, {(src, int(sport)): [0, 0],
                                       (dst, int(dport)): [0, 0]})
        counts[src, int(sport)][0] += 1
        counts[src, int(sport)][1] += int(size)
        progress[key] = progress.get(key, 0) | int(completeness or 0)

    for key, counts in ends.items():
        if key[0] == 'udp':
            useful = all(packets for packets, _ in counts.values())
        elif progress[key] & (SYN | SYN_ACK):
            useful = progress[key] & 7 == SYN | SYN_ACK | ACK
        else:
            useful = bool(progress[key] & (ACK | DATA))
        yield (key[0], *sorted((*end, *n) for end, n in counts.items()),
               useful)


def summarize(flow):
    return (flow['protocol'], *sorted(
        (flow[end], flow[end[0] + 'port'], flow[end + '_packets'],
         flow[end + '_bytes']) for end in ('src', 'dst')), flow['useful'])


def compare(capture, flows):
    """Returns tshark's connections, those only it has, and those it lacks."""
    theirs = collections.Counter(read_with_tshark(capture))
    ours = collections.Counter(map(summarize, flows))
    return [list(each.elements())
            for each in (theirs, theirs - ours, ours - theirs)]


if __name__ == '__main__':
    report = json.load(sys.stdin)
    every, lacking, extra = compare(
        sys.argv[1], report['flows'] if 'flows' in report else report)
    print(len(every), sum(connection[-1] for connection in every))
    for label, connections in ('tshark:', lacking), ('netmon:', extra):
        for connection in connections:
            print(label, *connection)
