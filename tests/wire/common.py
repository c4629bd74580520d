"""What building and describing frames have in common."""
import socket
import struct

GATEWAY = ':fe'
SHORT_MAC = bytes([2, 0, 0, 0, 0])
DHCP_TYPES = [None, 'discover', 'offer', 'request', 'decline', 'ack', 'nak',
              'release', 'inform']
DHCP6_TYPES = [None, 'solicit', 'advertise', 'request', 'confirm', 'renew',
               'rebind', 'reply', 'release', 'decline', 'reconfigure',
               'information-request', 'relay-forward', 'relay-reply']


def mac(text):
    if text == '*':
        return b'\xff' * 6
    return (SHORT_MAC if len(text) == 3 else b'') + bytes.fromhex(
        text.replace(':', ''))


def mac_text(data):
    if data == b'\xff' * 6:
        return '*'
    return f':{data[5]:02x}' if data[:5] == SHORT_MAC else data.hex(':')


def ip(text):
    return socket.inet_pton(
        socket.AF_INET6 if ':' in text else socket.AF_INET, text)


def ip_text(data):
    return socket.inet_ntop(
        socket.AF_INET6 if len(data) == 16 else socket.AF_INET, data)


def checksum(data):
    data += b'\0' * (len(data) % 2)
    total = sum(struct.unpack(f'!{len(data) // 2}H', data))
    while total >> 16:
        total = (total & 0xffff) + (total >> 16)
    return total ^ 0xffff


def l4_checksum(src, dst, proto, data):
    if proto == socket.IPPROTO_ICMP:
        return checksum(data)
    return checksum(src + dst + struct.pack('!HH', proto, len(data)) + data)
