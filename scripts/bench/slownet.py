"""Hosts in network namespaces, joined by a forwarder that delays their packets. Needs root, and no netem."""

import fcntl
import heapq
import os
import select
import socket
import struct
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

from measure import output

ONE_WAY_SECONDS, UPLOAD_BYTES_PER_SECOND = 0.05, 10e6 / 8
QUEUE_SECONDS = 0.25  # a router drops what would wait longer
TUNSETIFF, IFF_TUN, IFF_NO_PI = 0x400454CA, 0x1, 0x1000


@dataclass
class Host:
    namespace: str
    address: str
    tunnel: int
    busy_until: float = 0
    bytes_sent: int = 0

    def upload(self, size: int) -> float | None:
        """Returns when a packet arrives, or None if it is dropped."""
        now = time.monotonic()
        if self.busy_until > now + QUEUE_SECONDS:
            return None
        self.busy_until = max(self.busy_until, now) + size / UPLOAD_BYTES_PER_SECOND
        self.bytes_sent += size
        return self.busy_until + ONE_WAY_SECONDS


def add_host(number: int, undo: ExitStack) -> Host:
    """A host's only device is its tunnel, so nothing that it sends can reach anything but the other hosts."""
    name, address = f"wan{os.getpid()}-{number}", f"10.77.0.{number + 1}"
    output("ip", "netns", "add", name)
    undo.callback(output, "ip", "netns", "delete", name)
    tunnel = os.open("/dev/net/tun", os.O_RDWR)
    undo.callback(os.close, tunnel)
    fcntl.ioctl(tunnel, TUNSETIFF, struct.pack("16sH22x", name.encode(), IFF_TUN | IFF_NO_PI))
    output("ip", "link", "set", name, "netns", name)
    for command in f"address add {address}/24 dev {name}", f"link set {name} up", "link set lo up":
        output("ip", "-netns", name, *command.split())
    return Host(name, address, tunnel)


def forward(hosts: list[Host], stop: threading.Event) -> None:
    senders = {host.tunnel: host for host in hosts}
    receivers = {socket.inet_aton(host.address): host.tunnel for host in hosts}
    under_way: list[tuple[float, int, bytes]] = []
    while not stop.is_set():
        wait = max(under_way[0][0] - time.monotonic(), 0) if under_way else 0.1
        for tunnel in select.select(senders, [], [], wait)[0]:
            packet = os.read(tunnel, 1 << 16)
            receiver = receivers.get(packet[16:20]) if packet[0] >> 4 == 4 else None
            if receiver is not None and (due := senders[tunnel].upload(len(packet))):
                heapq.heappush(under_way, (due, receiver, packet))
        while under_way and under_way[0][0] <= time.monotonic():
            os.write(*heapq.heappop(under_way)[1:])


@contextmanager
def slow_network(size: int) -> Iterator[list[Host]]:
    with ExitStack() as undo:
        hosts, stop = [add_host(number, undo) for number in range(size)], threading.Event()
        forwarder = threading.Thread(target=forward, args=(hosts, stop))
        forwarder.start()
        undo.callback(forwarder.join)
        undo.callback(stop.set)
        yield hosts
