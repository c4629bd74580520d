"""Sends bad HTTP to the ovs-webd at a URL, and prints each status."""
import select
import socket
import sys
import urllib.parse

URL = urllib.parse.urlsplit(sys.argv[1])


def connect():
    return socket.create_connection((URL.hostname, URL.port), timeout=20)


def status(request):
    with connect() as sock:
        sock.sendall(request)
        return sock.makefile("rb").readline().split()[1].decode()


def get(target, header=b""):
    return status(b"GET " + target + b" HTTP/1.1\r\n" + header + b"\r\n")


print("not HTTP", status(b"\x16\x03\x01 hello\r\n\r\n"))
print("long header", get(b"/", b"X: " + b"x" * 9000 + b"\r\n"))
print("long body", status(b"POST /api/v1/subscribers HTTP/1.1\r\n"
                          b"Content-Length: 1000000000\r\n\r\n"))
print("negative length", status(b"POST / HTTP/1.1\r\n"
                                b"Content-Length: -1\r\n\r\n"))
print("not UTF-8", get(b"/api/v1/subscribers/%ff"))
print("null byte", get(b"/api/v1/subscribers/a%00b"))
print("repeated key", get(b"/api/v1/subscribers?limit=1&limit=2"))
print("outside the dashboard", get(b"/../ovs-webd.log"))

with connect() as idle:
    idle.sendall(b"GET / HT")
    print("beside an idle client", get(b"/"))
    print("idle client is closed", idle.recv(1) == b"")

with connect() as slow:
    slow.sendall(b"GET /")
    for _ in range(200):
        if select.select([slow], [], [], 0.1)[0]:
            print("trickling client is closed")
            break
        slow.send(b"x")

print("flood is limited", any(get(b"/") == "429" for _ in range(2000)))
