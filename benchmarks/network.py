"""The grid on hosts that are network namespaces, joined by links of a limited rate.

It needs Linux, root, iproute2 and MPICH. The hosts and their switch exist only while it runs, and
have no route to anything else.
"""

import contextlib
import os
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import click

from .common import LAUNCHER, ms, show
from .grid import on_ranks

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
                ip(0, f"ip link add port{k} type veth peer name eth0 netns {prefix}{k}")
                ip(0, f"ip link set port{k} master eth0 up")
                ip(k, f"tc qdisc add dev eth0 root tbf rate {rate} burst 16kb latency 100ms")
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


@click.command(help=__doc__)
@click.option("--scale", default=22, show_default=True)
@click.option("--rate", default="1gbit", show_default=True, help="Of each link, as tc takes it.")
def main(scale: int, rate: str) -> None:
    for shape in (1, 2), (2, 2):
        ranks, name = shape[0] * shape[1], "x".join(map(str, shape))
        with hosts(ranks, rate) as launcher:
            report = on_ranks(launcher, ranks, "over_links", shape=shape, scale=scale)
        for semiring, run in report.items():
            detail = f"{run['link'] / 1e6:.2f} vs {run['meter'] / 1e6:.2f} MB per search"
            show(
                f"{name}, {semiring}: link bytes over the meter's",
                f"{run['link'] / run['meter']:8.2f}  {detail}",
            )
            if ranks <= (os.cpu_count() or 1):
                for what in "search", "rotate":
                    parts, whole = run[f"{what} in parts"], run[f"{what} whole"]
                    show(
                        f"{name}, {semiring}: {what}, overlapped over not",
                        f"{parts / whole:8.2f}  {ms(parts, whole)}",
                    )


if __name__ == "__main__":
    main()
