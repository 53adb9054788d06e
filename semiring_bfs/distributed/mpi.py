"""Start MPI, or say what is missing."""

from functools import cache
from typing import Any

from ..runtime.launcher import launched_ranks


class NoMPI(RuntimeError):
    """MPI cannot be used as this process was started."""


@cache
def load() -> Any:
    """The module `mpi4py.MPI`."""
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        raise NoMPI(
            "running on a grid needs an MPI library, and none could be loaded. On a laptop: "
            "pip install mpich (this package's extra 'mpich'). "
            "On a cluster: load the site's MPI module"
        ) from error
    if MPI.COMM_WORLD.size == 1 < launched_ranks():
        library = " ".join(MPI.Get_library_version().splitlines()[0].split()[:4]).strip(",\0")
        raise NoMPI(
            f"the launcher started {launched_ranks()} processes, but each is an MPI world of one: "
            f"this mpiexec belongs to another MPI than the one that mpi4py loaded ({library}). "
            "Use that library's mpiexec, or uninstall the mpich wheel to use the system's MPI"
        )
    return MPI
