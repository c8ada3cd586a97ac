"""Checks profiles against the Trace Event Format, and against the results of their runs.

The arguments are the `causeway` binary and a folder to work in.
"""

import copy
import json
import subprocess
import sys
from collections import Counter
from decimal import Decimal
from pathlib import Path
from typing import Any

NUMBER = (int, Decimal)
# The fields that the format requires of a metadata, a complete and an instant event.
COMMON = {"name": str, "pid": int, "args": dict}
TIMED = {**COMMON, "tid": int, "cat": str, "ts": NUMBER}
FIELDS: dict[str, dict[str, Any]] = {
    "M": COMMON,
    "X": {**TIMED, "dur": NUMBER},
    "i": {**TIMED, "s": str},
}
ODD_NAME = 'a "b" \\ </script> é'
TWO_STATIONS = f"""
[run]
until = 2000
[station.{json.dumps(ODD_NAME)}]
service = 1
jobs = 1
to = "other"
[station.other]
service = 1
to = {json.dumps(ODD_NAME)}
"""
PHOLD = "phold --set processes=64 --set lookahead=0.1 --until 50"
VIRTUAL = "--virtual-workers 4 --cost reference"
# Each run, and a category that its profile must have.
RUNS = [
    ("tandem --until 2000 --workers 1", "running"),
    ("cqn --until 2000 --protocol null --workers 2", "waiting"),
    ("cqn --until 200 --protocol recovery --workers 3 --grain process", "running"),
    (f"{PHOLD} --protocol conditional --workers 2", "global computation"),
    (f"{PHOLD} --protocol optimistic --workers 2", "global minimum"),
    (f"{PHOLD} --protocol optimistic {VIRTUAL}", "rollback"),
    (f"{PHOLD} --protocol ideal --workers 2", "running"),
    (f"cqn --until 5000 {VIRTUAL},event=5000", "paused"),
    (f"central-server --until 100000 --protocol null {VIRTUAL}", "waiting"),
    (
        f"odd.toml --protocol null --partition round-robin {VIRTUAL},event=5000",
        "waiting",
    ),
]


def faults_of_format(trace: Any) -> list[str]:
    faults = []
    if trace.get("displayTimeUnit", "ms") not in ("ms", "ns"):
        faults.append("the unit of display is unknown")
    named = set()
    ends: dict[int, Decimal] = {}
    for event in trace["traceEvents"]:
        fields = FIELDS.get(event.get("ph"), {"ph": ()})
        if not all(isinstance(event.get(key), kind) for key, kind in fields.items()):
            faults.append(f"a field is missing or of the wrong type: {event}")
        elif event["ph"] == "M":
            if event["name"] == "thread_name" and event["args"]["name"]:
                named.add(event["tid"])
        elif event["tid"] not in named:
            faults.append(f"the thread has no name: {event}")
        elif event["ph"] == "i":
            if event["s"] not in ("g", "p", "t") or event["ts"] < 0:
                faults.append(f"the scope or the time is wrong: {event}")
        else:
            # The format lets slices nest. Ours follow each other, without a gap.
            if event["ts"] != ends.get(event["tid"], 0) or event["dur"] <= 0:
                faults.append(f"it does not start where the last one ends: {event}")
            ends[event["tid"]] = event["ts"] + event["dur"]
    return faults


def faults_of_totals(trace: Any, result: Any) -> list[str]:
    totals: Counter[str] = Counter()
    for event in trace["traceEvents"]:
        totals["events"] += event["args"].get("events", 0)
        totals["events_undone"] += event["args"].get("events_undone", 0)
        totals[event["name"]] += event["args"].get("count", 0)
    engine = result["engine"]
    expected = {
        "events": result["events"],
        "events_undone": engine["events_undone"],
        "rollback": engine["rollbacks"],
        "global minimum": engine["global_computations"] + engine["deadlock_recoveries"],
    }
    return [
        f"it has {totals[name]} of `{name}`, and the run had {count}"
        for name, count in expected.items()
        if totals[name] != count
    ]


def main() -> None:
    causeway, folder = Path(sys.argv[1]).resolve(), Path(sys.argv[2])
    (folder / "odd.toml").write_text(TWO_STATIONS)
    faults = []
    for line, category in RUNS:
        options = [*line.split(), "--format", "json", "--profile", "profile.json"]
        command = [str(causeway), "run", *options]
        ran = subprocess.run(
            command, cwd=folder, timeout=300, capture_output=True, check=False
        )
        if ran.returncode != 0:
            sys.exit(f"`{line}` fails: {ran.stderr.decode()}")
        text = (folder / "profile.json").read_text()
        trace = json.loads(text, parse_float=Decimal)
        events = trace["traceEvents"]
        found = faults_of_format(trace) or faults_of_totals(
            trace, json.loads(ran.stdout)
        )
        if not any(event.get("cat") == category for event in events):
            found.append(f"it has no `{category}`")
        faults += [f"`{line}`: {fault}" for fault in found[:5]]
        print(f"{len(events):7} events in the profile of `{line}`")

    links = {
        (it["args"]["from"], it["args"]["to"]) for it in events if "to" in it["args"]
    }
    if links != {(ODD_NAME, "other"), ("other", ODD_NAME)}:
        faults.append(f"the links that two stations wait for are named {links}")
    first = next(index for index, event in enumerate(events) if event["ph"] == "X")
    for key, value in [("ph", "x"), ("dur", "1"), ("ts", 1), ("tid", 99)]:
        broken = copy.deepcopy(trace)
        broken["traceEvents"][first][key] = value
        if not faults_of_format(broken):
            faults.append(f"a wrong `{key}` goes unnoticed")
    if faults:
        sys.exit("\n".join(faults))


if __name__ == "__main__":
    main()
