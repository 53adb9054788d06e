"""Run a few lines on several MPI ranks, from a notebook."""

import pickle
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

_ENDING = """
import pathlib, pickle, sys
from mpi4py import MPI
if reports := MPI.COMM_WORLD.gather(report):
    pathlib.Path(sys.argv[1]).write_bytes(pickle.dumps(reports))
"""


def on_ranks(ranks, program):
    """Run the program under mpiexec, and return each rank's variable `report`."""
    mpiexec = shutil.which("mpiexec", path=Path(sys.executable).parent) or "mpiexec"
    with tempfile.NamedTemporaryFile() as file:
        python = [sys.executable, "-m", "mpi4py", "-c", program + _ENDING, file.name]
        job = subprocess.run([mpiexec, "-n", str(ranks), *python], capture_output=True, text=True)
        if job.returncode:
            raise RuntimeError(job.stderr)
        return pickle.load(file)
