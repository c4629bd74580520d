"""Reads the frames of a pcap or pcapng file."""
import struct

ENHANCED_PACKET_BLOCK = 6


def read(name):
    with open(name, 'rb') as file:
        data = file.read()

    frames = []
    if data[:4] == b'\n\r\r\n':
        order = '<' if data[8] == 0x4d else '>'
        at = 0
        while at < len(data):
            kind, size = struct.unpack_from(order + 'II', data, at)
            if kind == ENHANCED_PACKET_BLOCK:
                length, = struct.unpack_from(order + 'I', data, at + 20)
                frames.append(data[at + 28:at + 28 + length])
            at += size
    else:
        order = '>' if data[:1] == b'\xa1' else '<'
        at = 24
        while at + 16 <= len(data):
            length, = struct.unpack_from(order + 'I', data, at + 8)
            at += 16 + length
            if at <= len(data):
                frames.append(data[at - length:at])
    return frames
