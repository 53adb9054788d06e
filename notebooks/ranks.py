"""Start MPI ranks on this machine, which `%%px` cells then run on."""

import logging
import os
import shutil
import sys
from pathlib import Path

import ipyparallel as ipp


def start(count):
    """A view of the ranks. They last until the kernel ends."""
    cluster = ipp.Cluster(
        engines="mpi", n=count, controller_ip="127.0.0.1", log_level=logging.ERROR
    )
    # The environment's own launcher matches its MPI library, and may not be on the PATH.
    launcher = shutil.which("mpiexec", path=Path(sys.executable).parent) or "mpiexec"
    cluster.config.MPILauncher.mpi_cmd = [launcher]
    # With fewer cores than ranks, MPICH's waiting ranks should sleep, and Open MPI must allow it.
    crowded = {"MPIR_CVAR_CH4_PROGRESS_THROTTLE": "1", "OMPI_MCA_rmaps_base_oversubscribe": "1"}
    for name, value in crowded.items() if count > os.cpu_count() else ():
        os.environ.setdefault(name, value)
    cluster.start_cluster_sync()
    client = cluster.connect_client_sync()
    client.wait_for_engines(count, timeout=300, interactive=False)
    view = client[:]
    view.block = True
    view.activate()
    get_ipython().run_line_magic("pxconfig", "--progress-after -1")  # noqa: F821
    return view
