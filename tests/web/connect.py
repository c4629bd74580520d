"""Tries a TCP connection to each port in turn, and prints how many opened.

usage: connect.py ADDRESS PORT...
"""
import socket
import sys

opened = 0
for port in sys.argv[2:]:
    with socket.socket() as sock:
        sock.settimeout(10)
        opened += sock.connect_ex((sys.argv[1], int(port))) == 0
print(opened)
