"""Runs JMT files with no options and compares the results with those stored in them.

Usage: compare_with_jmt.py CAUSEWAY SCRATCH_FOLDER FILE.jsimg...
"""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

# What JMT's own tests accept.
TOLERANCE = 0.05
CONVERGED = "1"


def call(*command: str | Path) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        command, capture_output=True, text=True, timeout=600, check=False
    )


def output(*command: str | Path) -> str:
    done = call(*command)
    if done.returncode != 0:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{done.stderr}")
    return done.stdout


def simulate(causeway: str, model: Path) -> dict[str, Any]:
    """Everything in the result that must not depend on how the run was made."""
    result: dict[str, Any] = json.loads(
        output(causeway, "run", model, "--format", "json")
    )
    del result["engine"]
    return result


def check(causeway: str, scratch: Path, sample: Path) -> tuple[list[float], list[str]]:
    """The relative difference from each converged estimate, and what is wrong."""
    root = ElementTree.parse(sample).getroot()
    place = root.find("sim/node/section[@className='Storage']/..")
    if place is not None:
        done = call(causeway, "run", sample)
        named = "Petri net" in done.stderr and place.attrib["name"] in done.stderr
        refused = done.returncode == 2 and named
        return [], [] if refused else ["the Petri net is not refused by name"]

    faults = []
    result = simulate(causeway, sample)
    converted = scratch / f"{sample.stem}.toml"
    converted.write_text(output(causeway, "convert", sample), encoding="utf-8")
    if simulate(causeway, converted) != result:
        faults.append("its conversion gives other results")

    measures = result["results"].get("measures", {})
    for asked in root.iterfind("sim/measure"):
        if asked.attrib["name"] not in measures:
            faults.append(f"{asked.attrib['name']} is not reported")

    differences = []
    for stored in root.iterfind(f"results/measure[@state='{CONVERGED}']"):
        name, theirs = stored.attrib["name"], float(stored.attrib["finalValue"])
        ours = measures.get(name, {}).get("mean")
        if ours is None:
            faults.append(f"{name} has no estimate")
            continue
        difference = ours / theirs - 1 if theirs else ours
        differences.append(abs(difference))
        print(f"  {name:40} {ours:10.4f}  JMT {theirs:10.4f}  {difference:+.1%}")
        if abs(difference) > TOLERANCE:
            faults.append(f"{name} is {ours}, but JMT has {theirs}")
    return differences, faults


def main() -> None:
    causeway, scratch, *samples = sys.argv[1:]
    differences: list[float] = []
    faults: list[str] = []
    for sample in map(Path, samples):
        print(sample.name)
        found, wrong = check(causeway, Path(scratch), sample)
        differences += found
        faults += [f"{sample.name}: {fault}" for fault in wrong]
    if faults or not differences:
        sys.exit("\n".join(faults) or "no sample has a converged estimate")
    print(f"{len(differences)} estimates agree, the worst by {max(differences):.1%}")


if __name__ == "__main__":
    main()
