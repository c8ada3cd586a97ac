"""Prints kernel/src/distributions/ziggurat/layers.rs, the same on every system.

The recurrence and its constants are those of Marsaglia and Tsang, *The Ziggurat Method for
Generating Random Variables*, for 256 layers. Every draw depends on the last bit of each number, so
`exp` and `log` are correctly rounded, and the rounding to 18 decimals must stay.
"""

import math
from collections.abc import Callable
from decimal import Context, Decimal

LAYERS = 256
PER_LINE = 4
EXACT = Context(prec=50)

Function = Callable[[float], float]


def exp(x: float) -> float:
    return float(Decimal(x).exp(EXACT))


def log(x: float) -> float:
    return float(Decimal(x).ln(EXACT))


def field(name: str, numbers: list[float]) -> str:
    texts = [repr(round(number, 18)) + "," for number in numbers]
    starts = range(0, len(texts), PER_LINE)
    lines = [" ".join(texts[at : at + PER_LINE]) for at in starts]
    rows = "".join(f"        {line}\n" for line in lines)
    return f"    {name}: [\n{rows}    ],\n"


def table(
    name: str, tail: float, area: float, density: Function, inverse: Function
) -> str:
    widths = [area / density(tail), tail]
    while len(widths) < LAYERS:
        widths.append(inverse(area / widths[-1] + density(widths[-1])))
    widths.append(0.0)
    heights = [density(width) for width in widths]
    fields = field("widths", widths) + field("heights", heights)
    return f"\n#[rustfmt::skip]\npub(super) static {name}: Ziggurat = Ziggurat {{\n{fields}}};\n"


if __name__ == "__main__":
    exponential = table(
        "EXPONENTIAL",
        tail=7.69711747013104972,
        area=0.0039496598225815571993,
        density=lambda x: exp(-x),
        inverse=lambda y: -log(y),
    )
    normal = table(
        "NORMAL",
        tail=3.6541528853610088,
        area=0.00492867323399,
        density=lambda x: exp(-x * x / 2),
        inverse=lambda y: math.sqrt(-2 * log(y)),
    )
    print(
        "//! The layers of the two ziggurats, as `ci/support/ziggurat_layers.py` prints them.\n"
    )
    print("use super::Ziggurat;")
    print(exponential + normal, end="")
