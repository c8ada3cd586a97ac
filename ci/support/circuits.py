"""Runs ISCAS netlists through the command and checks outputs, digests and waveforms."""

import json
import random
import re
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path
from typing import Any

from vcd.reader import TokenKind, tokenize

PARALLEL = ["null", "recovery", "conditional", "accelerated", "optimistic", "ideal"]
EXECUTIONS = [
    ["--protocol", "sequential"],
    ["--protocol", "auto"],
    *(["--protocol", protocol, "--workers", "2"] for protocol in PARALLEL),
    ["--protocol", "optimistic", "--workers", "2", "--cancellation", "lazy"],
]
CYCLES = 30


class Netlist:
    """A netlist and its levelised evaluator, which knows nothing of delays or events."""

    def __init__(self, path: Path) -> None:
        text = re.sub(r"#.*", "", path.read_text())
        self.inputs: list[str] = re.findall(r"INPUT\((\S+)\)", text)
        self.outputs: list[str] = re.findall(r"OUTPUT\((\S+)\)", text)
        self.flip_flops: dict[str, str] = {}
        self.gates: dict[str, tuple[str, list[str]]] = {}
        for name, kind, reads in re.findall(r"(\S+) = (\w+)\((.*)\)", text):
            if kind == "DFF":
                self.flip_flops[name] = reads
            else:
                self.gates[name] = (kind, re.split(r",\s*", reads))

    def evaluate(self, vectors: list[str]) -> list[dict[str, int]]:
        """Gives every signal's settled value in each cycle."""
        graph = {name: reads for name, (_, reads) in self.gates.items()}
        order = [
            name for name in TopologicalSorter(graph).static_order() if name in graph
        ]
        stored = dict.fromkeys(self.flip_flops, 0)
        cycles = []
        for vector in vectors:
            values = stored | dict(zip(self.inputs, map(int, vector), strict=True))
            for name in order:
                kind, reads = self.gates[name]
                levels = [values[read] for read in reads]
                if kind in ("AND", "NAND"):
                    plain = min(levels)
                elif kind in ("XOR", "XNOR"):
                    plain = sum(levels) % 2
                else:
                    plain = max(levels)
                values[name] = plain ^ (kind in ("NAND", "NOR", "XNOR", "NOT"))
            stored = {name: values[read] for name, read in self.flip_flops.items()}
            cycles.append(values)
        return cycles


def require(condition: bool, failure: str) -> None:
    """Ends the check unless the condition holds."""
    if not condition:
        sys.exit(f"error: {failure}")


def run(
    causeway: str, path: Path, vectors: list[str], scratch: Path, *options: str
) -> Any:
    """Simulates a netlist and gives the JSON result."""
    file = scratch / "vectors.txt"
    file.write_text("\n".join(vectors))
    command = [
        causeway,
        "run",
        str(path),
        "--vectors",
        str(file),
        "--format",
        "json",
        *options,
    ]
    done = subprocess.run(command, check=True, stdout=subprocess.PIPE, timeout=900)
    return json.loads(done.stdout)


def check_waveforms(file: Path, period: int, expected: list[dict[str, int]]) -> None:
    """Requires every signal to end every cycle on the evaluator's value."""
    names: dict[str, str] = {}
    values: dict[str, int] = {}
    cycle = 0
    with file.open("rb") as stream:
        for token in tokenize(stream):
            if token.kind is TokenKind.VAR:
                names[token.var.id_code] = token.var.reference
            elif token.kind is TokenKind.CHANGE_SCALAR:
                values[names[token.scalar_change.id_code]] = int(
                    token.scalar_change.value
                )
            elif token.kind is TokenKind.CHANGE_TIME:
                while token.time_change >= (cycle + 1) * period:
                    require(
                        expected[cycle].items() <= values.items(),
                        f"waveforms, cycle {cycle}",
                    )
                    cycle += 1
    require(cycle == len(expected), "the waveforms end early")


def check_circuit(causeway: str, path: Path, scratch: Path) -> None:
    """Requires the evaluator's outputs and one digest from every execution."""
    netlist = Netlist(path)
    width = len(netlist.inputs)
    vectors = [f"{random.getrandbits(width):0{width}b}" for _ in range(CYCLES)]
    settled = netlist.evaluate(vectors)
    expected = [
        "".join(str(values[name]) for name in netlist.outputs) for values in settled
    ]
    waveforms = scratch / "waveforms.vcd"
    first = run(causeway, path, vectors, scratch, "--vcd", str(waveforms))
    check_waveforms(waveforms, first["results"]["period"], settled)
    for options in EXECUTIONS:
        result = run(causeway, path, vectors, scratch, *options)
        require(
            result["results"]["outputs"] == expected,
            f"outputs of {path.name}, {options}",
        )
        require(
            result["digest"] == first["digest"], f"digest of {path.name}, {options}"
        )
    print(
        f"{path.name}: {first['events']} events, right in {len(EXECUTIONS)} executions"
    )


def check_multiplier(causeway: str, path: Path, scratch: Path) -> None:
    """Requires c6288 to multiply. Its numbers are lowest bit first, with bits 30 and 31 swapped."""
    pairs = [(random.getrandbits(16), random.getrandbits(16)) for _ in range(1000)]
    vectors = [f"{right:016b}{left:016b}"[::-1] for left, right in pairs]
    outputs = run(causeway, path, vectors, scratch)["results"]["outputs"]
    for (left, right), bits in zip(pairs, outputs, strict=True):
        product = int((bits[:30] + bits[31] + bits[30])[::-1], 2)
        require(product == left * right, f"{left} * {right} gave {product}")
    print(f"{path.name}: {len(pairs)} products right")


def main() -> None:
    """Takes the command, the folder of samples and a scratch folder."""
    causeway, samples, scratch = sys.argv[1], Path(sys.argv[2]), Path(sys.argv[3])
    random.seed(1)
    check_multiplier(causeway, samples / "c6288.bench", scratch)
    for path in sorted(samples.glob("*.bench")):
        check_circuit(causeway, path, scratch)


if __name__ == "__main__":
    main()
