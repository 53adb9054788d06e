"""The grid on hosts that are network namespaces, joined by links of a limited rate.

It needs Linux, root, iproute2 and MPICH. The hosts and their switch exist only while it runs, and
have no route to anything else.
"""

import contextlib
import os
import subprocess
import tempfile
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import click

from .common import LAUNCHER, WAYS, ms, show, target
from .grid import on_ranks

# Jumbo frames, as on a cluster. Here the ranks' own cores handle every frame, which cannot overlap.
_MTU = 9000
# MPICH takes this for ssh. Its first argument that is no flag is the host, whose last number is k.
_REMOTE_SHELL = """#!/bin/sh
while [ "${{1#-}}" != "$1" ]; do shift; done
k=${{1##*.}}; shift
exec ip netns exec {prefix}$k sh -c "$*"
"""


@contextlib.contextmanager
def hosts(count: int, rate: str) -> Iterator[str]:
    """A launcher that puts one rank on each of `count` new hosts."""
    prefix, made = f"bfs{os.getpid()}-", []

    def ip(k: int, line: str) -> None:
        subprocess.run(["ip", "netns", "exec", f"{prefix}{k}", *line.split()], check=True)

    try:
        for k in range(count + 1):  # Number 0 is the switch, from which the job starts.
            subprocess.run(["ip", "netns", "add", f"{prefix}{k}"], check=True)
            made.append(f"{prefix}{k}")
            ip(k, "ip link set lo up")
            if k:
                peer = f"name eth0 mtu {_MTU} netns {prefix}{k}"
                ip(0, f"ip link add port{k} mtu {_MTU} type veth peer {peer}")
                ip(0, f"ip link set port{k} master eth0 up")
                ip(k, f"tc qdisc add dev eth0 root tbf rate {rate} burst 32kb latency 100ms")
            else:
                ip(0, "ip link add eth0 type bridge")
            ip(k, f"ip address add 10.77.0.{k or 254}/24 dev eth0")
            ip(k, "ip link set eth0 up")
        with tempfile.TemporaryDirectory() as folder:
            (shell := Path(folder) / "remote").write_text(_REMOTE_SHELL.format(prefix=prefix))
            shell.chmod(0o700)
            addresses = ",".join(f"10.77.0.{k}" for k in range(1, count + 1))
            yield (
                f"ip netns exec {prefix}0 env MPIR_CVAR_CH4_NETMOD=ofi FI_PROVIDER=tcp {LAUNCHER} "
                f"-launcher ssh -launcher-exec {shell} -iface eth0 -hosts {addresses}"
            )
    finally:
        for name in made:
            subprocess.run(["ip", "netns", "delete", name], check=False)


def overlap(shape: tuple[int, int], scale: int, way: str) -> None:
    """A search with and without overlap, on links on which it sends for as long as it computes."""
    ranks, name = shape[0] * shape[1], "x".join(map(str, shape))
    alone = on_ranks(LAUNCHER, ranks, "measure", shape=shape, scale=scale, roots=16, **WAYS[way])
    bits = round(64 * sum(alone["words"].values()) / ranks / alone["seconds"])
    with hosts(ranks, f"{bits}bit") as launcher:
        run = on_ranks(launcher, ranks, "over_links", shape=shape, scale=scale, way=way)
    detail = f"{run['link'] / 1e6:.2f} vs {run['meter'] / 1e6:.2f} MB per search"
    show(
        f"{name}, {way}: link bytes over the meter's",
        f"{run['link'] / run['meter']:8.2f}  {detail}",
    )
    if ranks <= (os.cpu_count() or 1):
        parts, whole = run["in parts"], run["whole"]
        detail = f"{ms(parts, whole)}; {ms(alone['seconds'])} on one host; {bits / 1e9:.2f} Gbit/s"
        target(f"{name}, {way}: overlapped over not", parts / whole, "<=", 0.85, detail)


@click.command(help=__doc__)
@click.option("--scale", default=22, show_default=True)
@click.option("--grid", "grids", multiple=True, default=["2x1", "1x2"], show_default=True)
@click.option("--way", "ways", multiple=True, default=["min", "any"], type=click.Choice([*WAYS]))
def main(scale: int, grids: tuple[str, ...], ways: tuple[str, ...]) -> None:
    for grid, way in product(grids, ways):
        pr, pc = map(int, grid.split("x"))
        overlap((pr, pc), scale, way)


if __name__ == "__main__":
    main()
