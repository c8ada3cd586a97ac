"""Checks that the kernel's folders are layers: each uses only those before it in LAYERS."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

LAYERS = [
    "base",
    "distributions",
    "sync",
    "memory",
    "storage",
    "model",
    "process",
    "queue",
    "execute",
    "statistics",
    "gvt",
    "link",
    "schedule",
    "protocol",
    "engine",
    "checkpoint",
    "distributed",
    "embedded",
    "component",
    "balance",
    "interleavings",
    "internal",
]
# A handler is given a context, or a batch that lends one, which calls the model in turn.
EXCEPTION = {("model/mod.rs", f"execute::{name}") for name in ("Context", "Batch")}
MOST_UNSAFE_FILES = 14

Sources = dict[str, str]


def code_of(text: str) -> str:
    """The text without its comments and strings, on the same lines."""
    skipped = r"""//.*|'(?:\\.|[^\\'])'|"(?:\\[\s\S]|[^\\"])*\""""
    return re.sub(skipped, lambda found: "\n" * found[0].count("\n"), text)


def layer_of(file: str) -> str:
    return file.split("/")[0].removesuffix(".rs")


def paths_from_root(file: str, code: str) -> Iterator[tuple[int, str]]:
    """Each path that starts at the crate's root, by `crate::` or by enough of `super::`."""
    depth = file.count("/") + (not file.endswith("/mod.rs"))
    inline_module = re.search(r"^mod \w+ \{", code, re.MULTILINE)
    for found in re.finditer(r"\b(crate::|(?:super::)+)(\{|\*|[\w:]+)", code):
        is_inline = inline_module is not None and found.start() > inline_module.start()
        if found[1] == "crate::" or found[1].count("super") >= depth + is_inline:
            yield code.count("\n", 0, found.start()) + 1, found[2]


def upward_imports(sources: Sources) -> Iterator[str]:
    for file, code in sources.items():
        if re.search(r"/tests(/|\.rs)", file):
            continue  # A layer's tests may drive it from above, and are no part of the kernel.
        allowed = LAYERS[: LAYERS.index(layer_of(file)) + 1]
        for line, path in paths_from_root(file, code):
            layer = path.split("::")[0]
            if layer not in LAYERS:
                yield f"{file}:{line}: `crate::{path}` does not name the layer that defines it"
            elif layer not in allowed and (file, path) not in EXCEPTION:
                yield f"{file}:{line}: `{path}` lies above the layer `{allowed[-1]}`"


def upward_calls(sources: Sources) -> Iterator[str]:
    """A layer may add methods to a type from below, and calling those needs no import.

    Methods are told apart by name, so one that a lower layer also defines is passed over. So is a
    type that the file defines itself.
    """
    lowest: dict[str, int] = {}
    added: dict[str, str] = {}
    for file in sorted(sources, key=lambda file: LAYERS.index(layer_of(file))):
        level, code = LAYERS.index(layer_of(file)), sources[file]
        for name in re.findall(r"\b(?:fn|struct|enum) (\w+)", code):
            lowest.setdefault(name, level)
        blocks = r"^impl(?:<.*?>)? (\w+)(?:<.*>)? \{$((?s:.*?))^\}"
        own_types = re.findall(r"\b(?:struct|enum) (\w+)", code)
        for owner, body in re.findall(blocks, code, re.MULTILINE):
            if owner in own_types:
                continue
            for name in re.findall(r"pub(?:\(crate\))? (?:const )?fn (\w+)", body):
                if lowest.get(owner, level) < level == lowest[name]:
                    added[name] = file
    for file, code in sources.items():
        for name in sorted(
            added.keys() & set(re.findall(r"[.:](\w+)(?:\(|::<)", code))
        ):
            if LAYERS.index(layer_of(file)) < lowest[name]:
                yield f"{file}: it calls `{name}`, which {added[name]} adds from above"


def protocols_by_name(sources: Sources) -> Iterator[str]:
    for file, code in sources.items():
        is_inside = layer_of(file) in ("protocol", "interleavings")
        if not is_inside and re.search(r"\b(Protocol|AnyProtocol)::[A-Z]", code):
            yield f"{file}: it asks which protocol runs; add to `Rules` or `Synchroniser` instead"


def problems(texts: Sources) -> list[str]:
    sources = {file: code_of(text) for file, text in texts.items() if file != "lib.rs"}
    if strays := [file for file in sources if layer_of(file) not in LAYERS]:
        return [
            f"{file}: it is in no layer; see LAYERS in {__file__}" for file in strays
        ]
    found = [
        *upward_imports(sources),
        *upward_calls(sources),
        *protocols_by_name(sources),
    ]
    unsafe = sorted(
        file for file, code in sources.items() if re.search(r"\bunsafe\b", code)
    )
    if len(unsafe) > MOST_UNSAFE_FILES:
        found.append(
            f"more than {MOST_UNSAFE_FILES} files hold `unsafe`: {', '.join(unsafe)}"
        )
    return found


# Each of these files must be refused, or the check has gone blind.
PLANTED = [
    ("queue/planted.rs", "use crate::engine::Engine;"),
    ("queue/planted.rs", "use crate::{base::Time, engine::Engine};"),
    ("queue/planted.rs", "fn f(_: crate::Time) {}"),
    ("queue/planted.rs", "use super::super::execute::Timeline;"),
    ("model/planted.rs", "use crate::execute::Context;"),
    ("engine/planted.rs", "fn f() { engine.step_gateway(wire); }"),
    ("engine/planted.rs", "fn f() { plan.protocol == Protocol::Null }"),
    ("planted.rs", ""),
]

if __name__ == "__main__":
    root = Path(sys.argv[1])
    texts = {
        path.relative_to(root).as_posix(): path.read_text()
        for path in root.rglob("*.rs")
    }
    if found := problems(texts):
        sys.exit("\n".join(found))
    for file, text in PLANTED:
        if not problems(texts | {file: text}):
            sys.exit(f"the check lets this pass in {file}: {text}")
