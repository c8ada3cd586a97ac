"""Checks balancing and projection against wall time, and prints their tables in Markdown.

The arguments are the `causeway` binary and the names of the tables.
"""

import json
import statistics
import subprocess
import sys
from typing import Any

PAIRS = 11
# How far a projection may be off, and how near it must be for the first pairs to settle that.
LIMIT = 0.25
CLEARLY_WITHIN = 0.15
LARGE_PHOLD = "phold --set processes=131072 --set events=8 --until 12"


def run(line: str) -> Any:
    command = [sys.argv[1], "run", *line.split(), "--format", "json"]
    return json.loads(subprocess.run(command, check=True, capture_output=True).stdout)


def time_ratio(line: str, base: str) -> float:
    """From two runs in a row, so that a slow spell hits both."""
    ours, theirs = run(line), run(base)
    if ours["digest"] != theirs["digest"]:
        sys.exit(f"the digests of `{line}` and `{base}` differ")
    return float(ours["engine"]["seconds"] / theirs["engine"]["seconds"])


def heading(*columns: str) -> None:
    print(f"\n| {' | '.join(columns)} |\n|{' --- |' * len(columns)}")


def balancing() -> list[str]:
    heading("Model", "Time with `congestion` over time with `off`", "Limit")
    faults = []
    for model, limit in [
        ("hotspot", 0.75),
        ("phold --until 5000", 1.03),
        ("phold --set work=1000 --until 200", 1.03),
    ]:
        line = f"{model} --partition blocks --protocol null --workers 2 --rebalance"
        ratio = statistics.median(
            time_ratio(f"{line} congestion", f"{line} off") for _ in range(PAIRS)
        )
        print(f"| `{model}` | {ratio:.3f} | {limit} |")
        if ratio > limit:
            faults.append(f"`{model}` takes {ratio:.3f} of the time, more than {limit}")
    return faults


def projected(line: str, workers: int, faults: list[str]) -> tuple[float, float]:
    engine = run(f"{line} --virtual-workers {workers}")["engine"]
    speedup, bound = engine["projected_speedup"], engine["critical_path_bound"]
    if speedup > min(workers, bound):
        faults.append(
            f"`{line}` projects {speedup} on {workers} workers, with a bound of {bound}"
        )
    return speedup, bound


def speedups(line: str, faults: list[str]) -> tuple[float, float]:
    """The measured speedup on two workers, and the projected one.

    A virtual machine's cores move nearer and farther apart from one second to the next, so
    the projection is calibrated right after the measurement that it is held against.
    """
    measured = time_ratio(f"{line} --workers 1", f"{line} --workers 2")
    return measured, projected(line, 2, faults)[0]


def accuracy() -> list[str]:
    heading("Model", "Measured speedup", "Projected speedup", "Difference", "Pairs")
    faults: list[str] = []
    for model in ["phold --until 2000", "tandem --until 1e6", "cqn --until 5e5"]:
        line = f"{model} --protocol null"
        pairs: list[tuple[float, float]] = []
        # More pairs only make the median surer, so a projection that is off still fails.
        for count in (PAIRS, 3 * PAIRS):
            pairs += [speedups(line, faults) for _ in range(count - len(pairs))]
            measured, speedup = sorted(pairs, key=lambda it: it[1] / it[0])[count // 2]
            difference = speedup / measured - 1
            if abs(difference) <= CLEARLY_WITHIN:
                break
        figures = f"{measured:.2f} | {speedup:.2f} | {difference:+.0%} | {count}"
        print(f"| `{model}` | {figures} |", flush=True)
        if abs(difference) > LIMIT:
            faults.append(f"the projection of `{model}` is off by {difference:+.0%}")
    return faults


def scaling() -> list[str]:
    heading("Model", "4 workers", "16", "64", "Critical path")
    faults: list[str] = []
    for model in [
        LARGE_PHOLD,
        "cqn --until 5000",
        "cqn --until 5000 --cost event=5000",
        "butterfly --until 20000",
        "butterfly --set inputs=1024 --until 2000",
    ]:
        name, _, options = model.partition(" ")
        line = f"{name} --protocol null --cost reference {options}"
        figures = [projected(line, workers, faults) for workers in (4, 16, 64)]
        speedups = " | ".join(f"{speedup:.3g}" for speedup, _ in figures)
        print(f"| `{model}` | {speedups} | {figures[0][1]:,.0f} |", flush=True)
    return faults


def main() -> None:
    tables = {"balancing": balancing, "accuracy": accuracy, "scaling": scaling}
    faults = [fault for name in sys.argv[2:] for fault in tables[name]()]
    if faults:
        sys.exit("\n".join(faults))


if __name__ == "__main__":
    main()
