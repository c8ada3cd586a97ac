"""The measurements of ci/campaigns/mpi-speed, as Markdown tables. Usage: time_ranks.py CAUSEWAY"""

import math
import statistics
import sys
from typing import Any

from mpirun import TRANSPORTS, across, document

CAUSEWAY = sys.argv[1]
REPEATS = 5
LEAST_RATIO = 0.75
LARGE_WINDOWS, EMPTY_WINDOWS = 200, 50_000
# The most events that Time Warp runs on a timeline between two global minima.
OPTIMISM = 2048


def phold(until: int, protocol: str, **parameters: float) -> list[str]:
    command = [CAUSEWAY, "run", "phold", "--until", str(until), "--protocol", protocol]
    for key, value in parameters.items():
        command += ["--set", f"{key}={value}"]
    return command


def measure(command: list[str]) -> list[Any]:
    """The run with the median time: in one process, and then over each transport."""
    rounds = []
    for _ in range(REPEATS):
        runs = [document([*command, "--workers", "2"])]
        runs += [across(2, [*command, "--workers", "1"], way) for way in TRANSPORTS]
        assert len({run["digest"] for run in runs}) == 1
        rounds.append(runs)
    medians = []
    for repeats in zip(*rounds):
        middle = statistics.median_low(run["engine"]["seconds"] for run in repeats)
        medians.append(
            next(run for run in repeats if run["engine"]["seconds"] == middle)
        )
    return medians


def show(cells: list[str]) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def heading(first: str) -> None:
    print()
    show([first, "Two workers", *(f"Two ranks, {way}" for way in TRANSPORTS)])
    show(["---"] + ["---:"] * (1 + len(TRANSPORTS)))


def rates(name: str, runs: list[Any]) -> float:
    """Shows a row, and gives the ratio over shared memory."""
    own, *others = (run["events"] / run["engine"]["seconds"] / 1e6 for run in runs)
    show([name, f"{own:.1f}", *(f"{rate:.1f} ({rate / own:.2f})" for rate in others)])
    return float(others[0] / own)


heading("Million events a second")
large = measure(phold(LARGE_WINDOWS, "null", processes=131072, events=8))
ratio = rates("large PHOLD", large)
rates("standard PHOLD", measure(phold(5000, "null")))

# With 16 events that all take the same time, a window is nothing but its synchronisation.
empty = {"processes": 16, "events": 1, "mean": 0}
windows = [
    run["engine"]["seconds"] / EMPTY_WINDOWS
    for run in measure(phold(EMPTY_WINDOWS, "null", **empty))
]
minima = [
    run["engine"]["seconds"] / run["engine"]["global_computations"]
    for run in measure(phold(EMPTY_WINDOWS, "conditional", **empty))
]
events = [2 * run["engine"]["seconds"] / run["events"] for run in large]
heading("Cost")
show(["*w*, a window's null messages", *(f"{1e6 * cost:.1f} µs" for cost in windows)])
show(["*g*, a global minimum", *(f"{1e6 * cost:.1f} µs" for cost in minima)])
show(["*t*, an event of large PHOLD", *(f"{1e9 * cost:.1f} ns" for cost in events)])

print()
show(["Estimated ranks at which large PHOLD stops scaling", *TRANSPORTS])
show(["---"] + ["---:"] * len(TRANSPORTS))
per_window = large[0]["events"] / LARGE_WINDOWS
limits = [
    {
        "null": math.sqrt(per_window * t / w),
        "conditional": math.sqrt(per_window * t / g),
        "accelerated": math.sqrt(per_window * t / (w + g)),
        "optimistic": 1 + OPTIMISM * t / g,
    }
    for w, g, t in zip(windows[1:], minima[1:], events[1:])
]
for protocol in limits[0]:
    show([f"`{protocol}`", *(f"{limit[protocol]:.0f}" for limit in limits)])

if ratio < LEAST_RATIO:
    sys.exit(f"two ranks reach only {ratio:.2f} of the rate of two workers")
