"""The checks of ci/mpi. Usage: check_ranks.py CAUSEWAY SCRATCH"""

import itertools
import os
import signal
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

from mpirun import TRANSPORTS, across, document, launcher, run

CAUSEWAY, SCRATCH = sys.argv[1], Path(sys.argv[2])
PROTOCOLS = ["null", "conditional", "accelerated", "optimistic"]
SAMPLE_CIRCUIT = Path("../shared/samples/circuits/s5378.bench")
CIRCUIT = (
    [str(SAMPLE_CIRCUIT)] if SAMPLE_CIRCUIT.exists() else ["adder", "--set", "bits=32"]
)
MODELS = [
    ["phold", "--until", "12"],
    ["cqn", "--until", "300"],
    [*CIRCUIT, "--cycles", "8"],
    ["examples/time-sharing.toml", "--until", "8", "--warmup", "1"],
]


def results(value: Any) -> Any:
    """Everything outside `engine`."""
    if isinstance(value, dict):
        return {key: results(item) for key, item in value.items() if key != "engine"}
    return [results(item) for item in value] if isinstance(value, list) else value


def sequential(command: list[str]) -> Any:
    return results(document([*command, "--protocol", "sequential"]))


def ranks_give_the_sequential_result() -> None:
    for model in MODELS:
        command = [CAUSEWAY, "run", *model]
        expected = sequential(command)
        jobs = [(1, "auto", transport) for transport in TRANSPORTS]
        jobs += itertools.product([2, 4], PROTOCOLS, TRANSPORTS)
        for ranks, protocol, transport in jobs:
            options = ["--protocol", protocol, "--workers", "1"]
            found = across(ranks, [*command, *options], transport)
            job = f"{model[0]} under {protocol} on {ranks} ranks over {transport}"
            assert results(found) == expected, job
            assert found["engine"]["ranks"] == ranks, job
            busy = sum(load["events"] > 0 for load in found["engine"]["loads"])
            assert busy >= min(ranks, 2), f"{job} did not divide the work"


def each_rank_may_have_several_workers() -> None:
    command = [CAUSEWAY, "run", *MODELS[1]]
    found = across(2, [*command, "--protocol", "accelerated", "--workers", "2"])
    assert results(found) == sequential(command)
    assert [load["events"] > 0 for load in found["engine"]["loads"]] == [True] * 4


def traces_and_waveforms_are_those_of_one_process() -> None:
    def saving(name: str) -> list[str]:
        files = ["--trace", f"{SCRATCH}/{name}.csv", "--vcd", f"{SCRATCH}/{name}.vcd"]
        return [CAUSEWAY, "run", "adder", "--cycles", "20", *files]

    assert results(across(3, saving("ranks"))) == sequential(saving("alone"))
    for suffix in ["csv", "vcd"]:
        saved = [
            (SCRATCH / f"{name}.{suffix}").read_text() for name in ["ranks", "alone"]
        ]
        assert saved[0] == saved[1] and saved[0].count("\n") > 100, suffix


def replications_sweeps_and_precision_give_the_same_results() -> None:
    clinic = ["examples/clinic.toml", "--until", "3000"]
    for arguments in [
        ["run", *clinic, "--precision", "0.1"],
        ["run", *clinic, "--replications", "7"],
        ["run", *clinic, "--replications", "2", "--precision", "0.1"],
        ["sweep", *clinic, "--vary", "station.doctor.servers=3,4,5,6"],
    ]:
        found = across(3, [CAUSEWAY, *arguments])
        assert results(found) == sequential([CAUSEWAY, *arguments]), arguments
        assert found.get("runs", [found])[0]["engine"]["ranks"] == 3, arguments


def fails(first: list[str], second: list[str], status: int, message: str) -> None:
    """Two ranks, each with its folder and then its arguments, give one error and no result."""
    ranks = [
        ["-n", "1", "--wdir", folder, CAUSEWAY, *arguments, "--mpi"]
        for folder, *arguments in [first, second]
    ]
    done = run([*launcher(), *ranks[0], ":", *ranks[1]])
    errors = [line for line in done.stderr.splitlines() if line.startswith("error:")]
    assert (done.returncode, done.stdout, len(errors)) == (status, "", 1), done
    assert message in errors[0], errors


def bad_input_ends_every_rank_with_one_message() -> None:
    clinic = Path("examples/clinic.toml").read_text()
    folders = [SCRATCH / name for name in ["usual", "changed", "empty"]]
    for folder in folders:
        folder.mkdir()
    (folders[0] / "model.toml").write_text(clinic)
    (folders[1] / "model.toml").write_text(clinic.replace("mean = 4", "mean = 3.9"))
    usual, changed, empty = map(str, folders)
    model = ["run", "model.toml"]
    for more in [[], ["--replications", "4"]]:
        fails([usual, *model, *more], [changed, *model, *more], 2, "different models")
        fails([usual, *model, *more], [empty, *model, *more], 2, "rank 1")
    fails([usual, *model], [usual, *model, "--seed", "2"], 2, "different options")
    for option, value in [("--protocol", "recovery"), ("--rebalance", "congestion")]:
        fails([usual, *model, option, value], [usual, *model, option, value], 2, value)
    fails([usual, *model, "--wrong"], [usual, *model, "--wrong"], 2, "--wrong")
    report = [*model, "--report", "missing/page.html"]
    fails([usual, *report], [usual, *report], 2, "cannot write")
    phold = [usual, "run", "phold"]
    fails(phold, [*phold, "--memory", "400KiB"], 1, "400KiB")


def a_rank_needs_only_its_share_of_the_memory() -> None:
    def peaks(start: list[str], options: list[str]) -> list[int]:
        log = SCRATCH / f"peaks{len(start)}"
        timed = ["/usr/bin/time", "--append", "--output", str(log), "--format", "%M"]
        model = [
            "phold",
            "--set",
            "processes=1000000",
            "--until",
            "1.03",
            "--workers",
            "1",
        ]
        document([*start, *timed, CAUSEWAY, "run", *model, *options])
        return [int(line) >> 10 for line in log.read_text().split()]

    [whole] = peaks([], [])
    parts = peaks([*launcher(), "-n", "2"], ["--mpi"])
    print(f"peak MiB with a million processes: {whole} alone, {parts} on two ranks")
    assert len(parts) == 2 and max(parts) < 0.65 * whole


def cpu_seconds(process: int) -> float:
    fields = Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()
    return int(fields[11]) / os.sysconf("SC_CLK_TCK")


def killing_a_rank_ends_the_job_with_no_result() -> None:
    endless = [CAUSEWAY, "run", "phold", "--until", "1e9", "--mpi"]
    for victim, more in [(0, []), (1, []), (1, ["--replications", "2"])]:
        command = [*launcher(), "-n", "2", *endless, *more]
        quiet = subprocess.DEVNULL
        with subprocess.Popen(
            command, stdin=quiet, stdout=subprocess.PIPE, stderr=quiet
        ) as job:
            ranks: list[int] = []
            while len(ranks) < 2 or min(map(cpu_seconds, ranks)) < 0.5:
                assert job.poll() is None, "the job ended by itself"
                time.sleep(0.1)
                lists = Path(f"/proc/{job.pid}/task").glob("*/children")
                ranks = [
                    int(child) for path in lists for child in path.read_text().split()
                ]
            os.kill(ranks[victim], signal.SIGKILL)
            killed = time.monotonic()
            output, _ = job.communicate(timeout=10)
        print(
            f"the job ended {time.monotonic() - killed:.1f} s after a rank was killed"
        )
        assert job.returncode != 0 and not output, output


for check in [
    ranks_give_the_sequential_result,
    each_rank_may_have_several_workers,
    traces_and_waveforms_are_those_of_one_process,
    replications_sweeps_and_precision_give_the_same_results,
    bad_input_ends_every_rank_with_one_message,
    a_rank_needs_only_its_share_of_the_memory,
    killing_a_rank_ends_the_job_with_no_result,
]:
    check()
    print("ok:", check.__name__.replace("_", " "), flush=True)
