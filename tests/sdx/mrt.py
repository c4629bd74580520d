"""Reads routing tables and update traces (RFC 6396).

Addresses in them belong to other people, so prefixes come out as numbers, in
the order of their first appearance, and next hops not at all."""
import bz2
import gzip
import struct

from sdx import bgp


def records(name):
    """A file may be cut short."""
    with open(name, 'rb') as file:
        data = file.read()
    data = (bz2.BZ2Decompressor().decompress(data) if name.endswith('.bz2')
            else gzip.decompress(data))
    at = 0
    while at + 12 <= len(data):
        kind, subtype, length = struct.unpack_from('!4xHHI', data, at)
        at += 12 + length
        if at <= len(data):
            yield kind, subtype, data[at - length:at]


def portable(attrs):
    return b''.join(bgp.attribute(*a) for a in bgp.split_attributes(attrs)
                    if a[1] not in (3, 14, 15))


def table(name):
    """Yields each prefix's routes, as a dict from peer to attributes."""
    for kind, subtype, body in records(name):
        if kind == 13 and subtype in (2, 4):
            at = 5 + (body[4] + 7) // 8 + 2
            routes = {}
            while at < len(body):
                peer, length = struct.unpack_from('!H4xH', body, at)
                at += 8 + length
                routes[peer] = body[at - length:at]
            yield routes


def trace(name):
    """Yields the peer, withdrawn and announced prefixes and attributes of each
    IPv4 UPDATE."""
    numbers = {}

    def numbered(data):
        return [numbers.setdefault(prefix, len(numbers))
                for prefix in bgp.get_prefixes(data, 4)]

    for kind, subtype, body in records(name):
        if kind == 16 and subtype == 4 and body[11] == 1 and body[38] == 2:
            update = body[39:]
            at = 2 + int.from_bytes(update[:2], 'big')
            end = at + 2 + int.from_bytes(update[at:at + 2], 'big')
            yield (body[12:16], numbered(update[2:at]), numbered(update[end:]),
                   update[at + 2:end])


if __name__ == '__main__':
    import sys

    for routes in table(sys.argv[1]):
        print(*routes)
