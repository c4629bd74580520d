"""Real connections of every kind, for a lab.

usage: traffic.py serve
       traffic.py ROUNDS SERVER...

The server takes TCP and UDP on port 7, and ignores UDP on port 9.  Each round
makes six connections to each address: three that are useful, two that are
refused and one that gets no answer.
"""
import itertools
import select
import socket
import struct
import sys

LOCAL_PORTS = itertools.count(10000)


def bound(kind, port):
    sock = socket.socket(socket.AF_INET6, kind)
    sock.bind(('::', port))
    return sock


def serve():
    echo, sink = bound(socket.SOCK_DGRAM, 7), bound(socket.SOCK_DGRAM, 9)
    listener = bound(socket.SOCK_STREAM, 7)
    listener.listen()
    while ready := select.select([echo, sink, listener], [], [], 120)[0]:
        if sink in ready:
            sink.recv(2000)
        if echo in ready:
            echo.sendto(*echo.recvfrom(2000))
        if listener in ready:
            with listener.accept()[0] as client:
                try:
                    while request := client.recv(100):
                        client.sendall(bytes(int(request)))
                except ConnectionError:
                    pass


def call(address, kind, port, talk):
    family = socket.AF_INET6 if ':' in address else socket.AF_INET
    with socket.socket(family, kind) as sock:
        sock.settimeout(30)
        sock.bind(('', next(LOCAL_PORTS)))
        try:
            sock.connect((address, port))
            talk(sock)
        except ConnectionRefusedError:
            assert port == 8


def fetch(sock, size):
    sock.sendall(b'%d' % size)
    while size:
        size -= len(sock.recv(size))


def fetch_and_close(sock):
    fetch(sock, 20000)
    sock.shutdown(socket.SHUT_WR)
    sock.recv(1)


def fetch_and_reset(sock):
    fetch(sock, 100)
    sock.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER,
                    struct.pack('ii', 1, 0))


def ask(sock):
    for _ in range(2):
        sock.send(b'question')
        sock.recv(100)


def main(rounds, *servers):
    for _, address in itertools.product(range(int(rounds)), servers):
        call(address, socket.SOCK_DGRAM, 9, lambda sock: sock.send(b'news'))
        call(address, socket.SOCK_DGRAM, 8, lambda sock: sock.send(b'hello'))
        call(address, socket.SOCK_STREAM, 8, None)
        call(address, socket.SOCK_STREAM, 7, fetch_and_reset)
        call(address, socket.SOCK_STREAM, 7, fetch_and_close)
        call(address, socket.SOCK_DGRAM, 7, ask)


if sys.argv[1] == 'serve':
    serve()
else:
    main(*sys.argv[1:])
