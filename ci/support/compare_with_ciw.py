"""Runs the same networks in Causeway and in Ciw, and fails if their figures differ.

Usage: compare_with_ciw.py CAUSEWAY SCRATCH_FOLDER
"""

import json
import math
import statistics
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import ciw  # type: ignore[import-not-found,import-untyped,unused-ignore]

REPLICATIONS = 30
WARMUP = 400.0
UNTIL = 4_400.0
# Ciw records a visit only when it ends, so it runs on until those that began in time have ended.
OVERRUN = 200.0
# A difference fails beyond this many standard errors, and a comparison if it is vaguer than this.
STANDARD_ERRORS = 4.0
VAGUEST = 0.2


@dataclass
class Case:
    """One network in both notations. Ciw's nodes are the stations in this order."""

    name: str
    model: str
    stations: list[str]
    network: Callable[[], Any]


CASES = [
    Case(
        "blocking",
        """
        source.in = { rate = 0.45, to = "a" }
        station.a = { service = { dist = "exponential", mean = 0.9 }, to = "b" }
        sink.out = {}
        [station.b]
        servers = 2
        capacity = 2
        full = "block"
        service = { dist = "uniform", min = 1, max = 3 }
        to = { c = 0.7, out = 0.3 }
        [station.c]
        capacity = 2
        full = "block"
        service = { dist = "exponential", mean = 1.8 }
        to = "out"
        """,
        ["a", "b", "c"],
        lambda: ciw.create_network(
            arrival_distributions=[ciw.dists.Exponential(0.45), None, None],
            service_distributions=[
                ciw.dists.Exponential(1 / 0.9),
                ciw.dists.Uniform(1, 3),
                ciw.dists.Exponential(1 / 1.8),
            ],
            routing=[[0.0, 1.0, 0.0], [0.0, 0.0, 0.7], [0.0, 0.0, 0.0]],
            number_of_servers=[1, 2, 1],
            queue_capacities=[math.inf, 0, 1],
        ),
    ),
    # At each change Ciw brings in a whole new shift while the old one finishes its jobs, where
    # Causeway keeps those who stay on. With nobody on duty between shifts the two are the same.
    Case(
        "staffing",
        """
        source.in = { rate = 1, to = "a" }
        sink.out = {}
        [station.a]
        servers = { schedule = [[0, 3], [15, 0], [19, 2], [36, 0]], period = 40 }
        service = { dist = "uniform", min = 0.5, max = 2.5 }
        to = "out"
        """,
        ["a"],
        lambda: ciw.create_network(
            arrival_distributions=[ciw.dists.Exponential(1.0)],
            service_distributions=[ciw.dists.Uniform(0.5, 2.5)],
            number_of_servers=[
                ciw.Schedule(
                    numbers_of_servers=[3, 0, 2, 0], shift_end_dates=[15, 19, 36, 40]
                )
            ],
        ),
    ),
    Case(
        "arrival rates",
        """
        source.in = { rate = { schedule = [[0, 0.3], [25, 2.5], [35, 1]], period = 40 }, to = "a" }
        station.a = { servers = 2, service = { dist = "exponential", mean = 1.2 }, to = "out" }
        sink.out = {}
        """,
        ["a"],
        lambda: ciw.create_network(
            arrival_distributions=[
                ciw.dists.PoissonIntervals(
                    [0.3, 2.5, 1.0], [25, 35, 40], UNTIL + OVERRUN
                )
            ],
            service_distributions=[ciw.dists.Exponential(1 / 1.2)],
            number_of_servers=[2],
        ),
    ),
]


def run_causeway(causeway: str, case: Case, scratch: Path) -> Any:
    """Causeway's results by station."""
    model = scratch / "model.toml"
    model.write_text(f"run = {{ until = 400_000, warmup = {WARMUP} }}\n{case.model}")
    command = [causeway, "run", str(model), "--workers", "1", "--format", "json"]
    output = subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout
    return json.loads(output)["results"]["stations"]


def run_ciw(case: Case) -> dict[tuple[str, str], list[float]]:
    """Ciw's figures by station and measure, one for each replication."""
    figures: dict[tuple[str, str], list[float]] = {}
    for seed in range(REPLICATIONS):
        ciw.seed(seed)
        simulation = ciw.Simulation(case.network())
        simulation.simulate_until_max_time(UNTIL + OVERRUN)
        records = [
            r for r in simulation.get_all_records() if WARMUP <= r.arrival_date < UNTIL
        ]
        for node, station in enumerate(case.stations, start=1):
            visits = [record for record in records if record.node == node]
            for measure, value in {
                "throughput": len(visits) / (UNTIL - WARMUP),
                "response_time": statistics.fmean(
                    v.exit_date - v.arrival_date for v in visits
                ),
                "waiting_time": statistics.fmean(v.waiting_time for v in visits),
            }.items():
                figures.setdefault((station, measure), []).append(value)
    return figures


def main() -> int:
    causeway, scratch = sys.argv[1], Path(sys.argv[2])
    failures = 0
    for case in CASES:
        stations = run_causeway(causeway, case, scratch)
        for (station, measure), values in run_ciw(case).items():
            ours = stations[station][measure]
            theirs = statistics.fmean(values)
            their_error = statistics.stdev(values) / math.sqrt(len(values))
            allowed = STANDARD_ERRORS * math.hypot(their_error, ours["half_width"] / 2)
            agrees = abs(ours["mean"] - theirs) <= allowed <= VAGUEST * theirs
            failures += not agrees
            print(
                f"{'ok  ' if agrees else 'FAIL'} {case.name}: {station} {measure}: "
                f"Causeway {ours['mean']:.4f}, Ciw {theirs:.4f}, allowed {allowed:.4f}"
            )
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
