"""Starts jobs under Open MPI that stay on this machine: on shared memory, or on loopback."""

import json
import subprocess
from typing import Any

TRANSPORTS = {"shared memory": "self,vader", "loopback TCP": "self,tcp"}
PATIENCE_SECONDS = 120


def launcher(transport: str = "shared memory") -> list[str]:
    """The command up to the number of ranks. Open MPI itself ends a job that hangs."""
    parameters = {
        "pml": "ob1",
        "btl": TRANSPORTS[transport],
        "btl_tcp_if_include": "lo",
        "oob_tcp_if_include": "lo",
        # The workers back off by themselves; on a busy machine each yield would lose a time slice.
        "mpi_yield_when_idle": "0",
    }
    command = ["mpirun", "--allow-run-as-root", "--oversubscribe"]
    command += ["--timeout", str(PATIENCE_SECONDS)]
    for name, value in parameters.items():
        command += ["--mca", name, value]
    return command


def run(command: list[str]) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        command, stdin=subprocess.DEVNULL, capture_output=True, text=True, check=False
    )


def document(command: list[str]) -> Any:
    """The one JSON document that the command prints."""
    done = run([*command, "--format", "json"])
    assert done.returncode == 0, f"{' '.join(command)}\n{done.stderr}"
    return json.loads(done.stdout)


def across(ranks: int, command: list[str], transport: str = "shared memory") -> Any:
    return document([*launcher(transport), "-n", str(ranks), *command, "--mpi"])
