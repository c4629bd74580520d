"""Says in one line what a frame is, and whether its checksums are right."""
import re
import struct

from wire.common import (DHCP6_TYPES, DHCP_TYPES, GATEWAY, checksum, ip_text,
                         l4_checksum, mac_text)


def octets(data):
    if len(data) > 40:
        return f'({len(data)} bytes, sum {sum(data)})'
    return data.decode() if re.match(rb'[!-~]*\Z', data) else f'0x{data.hex()}'


def addresses(data, size=4):
    return ','.join(ip_text(data[i:i + size])
                    for i in range(0, len(data), size))


def number(data):
    return int.from_bytes(data)


def tlvs(data):
    while data and data[0] != 255:
        size = 2 + data[1] if data[0] else 1
        if data[0]:
            yield data[0], data[2:size]
        data = data[size:]


def agent(data):
    return ','.join(f'{code}:{octets(value)}' for code, value in tlvs(data))


# Code, name, conversion, and whether it is shown without -v.
DHCP_OPTIONS = [(54, 'server', addresses, False), (51, 'lease', number, True),
                (58, 'renew', number, False), (59, 'rebind', number, False),
                (1, 'mask', addresses, False), (3, 'router', addresses, False),
                (6, 'dns', addresses, False), (15, 'domain', octets, False),
                (50, 'request', addresses, True),
                (61, 'client-id', octets, True), (56, 'message', bytes, False),
                (82, 'agent', agent, True)]


def dhcp(data, verbose):
    options = {}
    for code, value in tlvs(data[240:]):
        options[code] = options.get(code, b'') + value

    words = ['dhcp', DHCP_TYPES[options.pop(53)[0]]]
    for name, at in (('ciaddr', 12), ('yiaddr', 16), ('giaddr', 24)):
        if any(data[at:at + 4]):
            words.append(f'{name}={ip_text(data[at:at + 4])}')
    if data[10] & 0x80:
        words.append('broadcast')
    for code, name, convert, always in DHCP_OPTIONS:
        value = options.pop(code, None)
        if value is not None and (always or verbose):
            words.append(f'{name}={convert(value)}')
    words += [f'{code}={octets(value)}' for code, value in options.items()]
    return ' '.join(words)


def options6(data, verbose):
    while data:
        code, size = struct.unpack_from('!HH', data)
        value, data = data[4:4 + size], data[4 + size:]
        if code in (3, 25):
            inner = ' '.join(options6(value[12:], verbose))
            yield f'{"na" if code == 3 else "pd"}({inner})'
        elif code == 5:
            yield f'{ip_text(value[:16])} {number(value[20:24])}s'
        elif code == 26:
            yield f'{ip_text(value[9:25])}/{value[8]} {number(value[4:8])}s'
        elif code == 9:
            yield f'({dhcp6(value, verbose)})'
        elif code == 13:
            yield f'status={number(value[:2])}'
        elif code == 14:
            yield 'rapid'
        elif code == 18:
            yield f'interface-id={octets(value)}'
        elif code == 23 and verbose:
            yield f'dns={addresses(value, 16)}'
        elif verbose:
            yield f'{code}={octets(value)}'


def dhcp6(data, verbose):
    start = 34 if data[0] >= 12 else 4
    return ' '.join([DHCP6_TYPES[data[0]], *options6(data[start:], verbose)])


def icmp6(data):
    if data[0] == 134:
        dns = data[32:] if len(data) > 24 and data[24] == 25 else b''
        return (f'ra flags={data[5]:#x} lifetime={number(data[6:8])}'
                + (f' dns={addresses(dns, 16)}' if dns else ''))
    if data[0] == 135:
        return f'ns {ip_text(data[8:24])}'
    if data[0] == 136:
        owner = (f' is-at {mac_text(data[26:32])}'
                 if data[24:26] == b'\2\1' else '')
        return f'na {ip_text(data[8:24])}{owner} flags={data[4]:#x}'
    return f'icmp {data[0]}/{data[1]}'


def ip(data, verbose):
    if data[0] >> 4 == 6:
        src, dst, proto, ttl = data[8:24], data[24:40], data[6], data[7]
        payload = data[40:40 + number(data[4:6])]
        valid = True
    else:
        src, dst, proto, ttl = data[12:16], data[16:20], data[9], data[8]
        size = (data[0] & 15) * 4
        payload = data[size:number(data[2:4])]
        valid = not checksum(data[:size])
    if proto in (1, 6, 58) or (proto == 17 and any(payload[6:8])):
        valid = valid and not l4_checksum(src, dst, proto, payload)

    port = number(payload[2:4]) if proto == 17 else None
    if port in (67, 68):
        text = f'{port} {dhcp(payload[8:], verbose)}'
    elif port in (546, 547):
        text = f'{port} dhcp6 {dhcp6(payload[8:], verbose)}'
    elif proto == 58 and 133 <= payload[0] <= 136:
        text = icmp6(payload) + ('' if ttl == 255 else f' ttl={ttl}')
    elif proto in (1, 58):
        text = f'icmp {payload[0]}/{payload[1]} ttl={ttl}'
    else:
        name = {6: 'tcp', 17: 'udp'}.get(proto, f'proto {proto}')
        text = f'{name} ttl={ttl}'
    return (f'{ip_text(src)}>{ip_text(dst)} {text}'
            + ('' if valid else ' BAD CHECKSUM'))


def arp(data):
    sender, target = ip_text(data[14:18]), ip_text(data[24:28])
    if data[7] == 1:
        return f'arp who-has {target} tell {sender}'
    return f'arp {sender} is-at {mac_text(data[8:14])} for {target}'


def frame(data, verbose=False):
    words = []
    at = 12
    while data[at:at + 2] in (b'\x81\x00', b'\x88\xa8'):
        tci = number(data[at + 2:at + 4])
        words.append(f'{data[at:at + 2].hex()}:{tci & 0xfff}'
                     + (f'p{tci >> 13}' if tci >> 13 else ''))
        at += 4
    words.append(f'{mac_text(data[6:12])}>{mac_text(data[:6])}')

    type, payload = number(data[at:at + 2]), data[at + 2:]
    if type in (0x0800, 0x86dd):
        words.append(ip(payload, verbose))
    elif type == 0x0806:
        words.append(arp(payload))
    elif type in (0x8863, 0x8864):
        names = {9: 'padi', 7: 'pado', 0x19: 'padr', 0: 'session'}
        words.append(f'pppoe {names.get(payload[1], payload[1])}')
    else:
        words.append(f'type {type:04x}')
    if verbose:
        words.append(f'length={len(data)}')
    return ' '.join(words)


def is_probe(text):
    return bool(re.search(
        f'{GATEWAY}>\\S+ (arp who-has|\\S+ ns |pppoe padi)', text))
