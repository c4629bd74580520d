"""Reads routing tables and update traces (RFC 6396).

Addresses in them belong to other people, so prefixes come out as numbers, in
the order of their first appearance, and next hops not at all."""
import bz2
import gzip
import struct
import sys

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
    UPDATE."""
    numbers = {}

    def numbered(data, size):
        return [numbers.setdefault(prefix, len(numbers))
                for prefix in bgp.get_prefixes(data, size)]

    for kind, subtype, body in records(name):
        size = 4 if body[11] == 1 else 16
        message = body[12 + 2 * size:]
        if kind == 16 and subtype == 4 and message[18] == bgp.UPDATE:
            gone, attrs, new = bgp.split_update(message[19:])
            gone, new = numbered(gone, 4), numbered(new, 4)
            for _, kind, value in bgp.split_attributes(attrs):
                if kind == 14:
                    new += numbered(value[5 + value[3]:], 16)
                elif kind == 15:
                    gone += numbered(value[3:], 16)
            yield body[12:12 + size], gone, new, attrs


if __name__ == '__main__':
    for routes in table(sys.argv[1]):
        print(*routes)
