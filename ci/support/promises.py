"""Lists what Causeway offers, a line for each item, and compares that with what is promised."""

import html
import json
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

PROMISES = Path("ci/support/promises.txt")
HEADER = Path("embed/c/include/causeway.h")
RUNS = [
    "run emergency --until 200 --warmup 0",
    "run server-farm --until 10 --warmup 0 --replications 2",
    "run butterfly --until 100 --replications 2",
    "run adder --cycles 2",
    "run tandem --until 1 --warmup 0 --real-time 1e6",
    "run tandem --until 10 --warmup 0 --virtual-workers 2 --cost reference",
    "check clinic",
    "sweep tandem --until 10 --warmup 0 --vary stations=1,2",
    "compare tandem --until 10 --warmup 0 --workers 2",
]
# The keys of these objects are the model's own names.
BY_NAME = {"stations", "nodes", "regions", "classes", "measures", "values"}
# rustdoc adds other marker traits from release to release.
MARKERS = re.compile(r"Freeze|Unpin|UnwindSafe|StructuralPartialEq")


def plain(markup: str) -> str:
    """A declaration's text, however rustdoc has broken its lines."""
    text = html.unescape(re.sub(r"<[^>]*>", "", markup.replace("<div", " <div")))
    text = " ".join(text.replace("ⓘ", "").split())
    return re.sub(r"(?<=\() |, (?=\))|,$", "", text)


def members(page: str) -> Iterator[str]:
    """An item's declaration, fields, variants, methods and traits."""
    page = page.split('id="blanket-implementations"')[0]
    for declaration in re.findall(r'item-decl"><code>(.*?)</code>', page, re.DOTALL):
        yield plain(re.split(r"\{(?!</)", declaration)[0])
    for field in re.findall(r'id="[\w.]*field\.\w+".*?<code>(.*?)</code>', page):
        yield plain(field)
    headers = r'<section id="(?!main)([^"]*)" class="([^"]*)".*?code-header">(.*?)</h\d'
    for anchor, kind, header in re.findall(headers, page, re.DOTALL):
        text = plain(header)
        if anchor.startswith("tymethod"):
            yield f"required {text}"
        elif re.match(r"impl-(Send|Sync)-", anchor):
            # Their conditions name private types, and the lack of one is no promise.
            yield from [] if "!" in text else [text.split(" where ")[0]]
        elif "trait-impl" not in kind and not MARKERS.search(anchor):
            yield text


def rust(documentation: Path) -> Iterator[str]:
    for crate in ("kernel", "platform", "models", "experiment"):
        root = documentation / f"causeway_{crate}"
        # Only a public module has an index; the other folders hold redirections.
        modules = [index.parent for index in root.rglob("index.html")]
        for page in (page for module in modules for page in module.glob("*.*.html")):
            path = page.relative_to(root)
            name = "::".join([root.name, *path.parts[:-1], page.name.split(".")[1]])
            original = documentation / "causeway_kernel" / path
            if crate != "kernel" and original.exists():
                yield f"{name}: the kernel's"
            else:
                yield from (f"{name}: {member}" for member in members(page.read_text()))


def c() -> Iterator[str]:
    code = re.sub(r"//.*|/\*.*\*/", "", HEADER.read_text())
    yield from re.findall(r"#define \w+ \S+|CAUSEWAY_\w+ = -?\d+", code)
    code = re.sub(r"#.*|CAUSEWAY_\w+ = .*", "", code)
    for declaration in re.findall(r"[^;{}]+;", code):
        yield " ".join(declaration.split())


def output(causeway: str, line: str) -> str:
    command = [causeway, *line.split()]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def options(causeway: str) -> Iterator[str]:
    commands = output(causeway, "--help").split("Commands:")[1].split("\n\n")[0]
    for command in set(re.findall(r"^  (\S+)", commands, re.MULTILINE)) - {"help"}:
        for entry in re.split(r"\n +(?=-)", output(causeway, f"{command} -h")):
            for option in re.findall(r"^(?:-\w, )?(--[\w-]+)", entry):
                yield f"{command} {option}"
                for values in re.findall(r"\[possible values: (.*?)\]", entry):
                    yield from (f"{option} {value}" for value in values.split(", "))


def file_keys(schema: Any, place: str) -> Iterator[str]:
    if isinstance(schema, list):
        for part in schema:
            yield from file_keys(part, place)
    elif isinstance(schema, dict):
        yield from (f"{place} = {value}" for value in schema.get("enum", []))
        for keyword, part in schema.items():
            if keyword == "const":
                yield f"{place} = {part}"
            elif keyword in ("properties", "definitions"):
                for key, inner in part.items():
                    yield f"{place}.{key}"
                    yield from file_keys(inner, f"{place}.{key}")
            else:
                yield from file_keys(part, place)


def json_keys(value: Any, place: str) -> Iterator[str]:
    """Each key with the one above it, so that a measure is not listed for every place."""
    if isinstance(value, list):
        for item in value:
            yield from json_keys(item, place)
    elif isinstance(value, dict) and place in BY_NAME:
        yield from json_keys(list(value.values()), "NAME")
    elif isinstance(value, dict):
        for key, inner in value.items():
            yield f"{place}.{key}"
            yield from json_keys(inner, key)


def main() -> None:
    documentation, causeway, *flags = sys.argv[1:]
    results = [output(causeway, f"{run} --format json") for run in RUNS]
    parts = {
        "rust": rust(Path(documentation)),
        "c": c(),
        "option": options(causeway),
        "file": file_keys(json.loads(output(causeway, "schema")), ""),
        "json": json_keys([json.loads(result) for result in results], ""),
    }
    offered = {f"{part} {line}" for part, lines in parts.items() for line in lines}
    promised = set(PROMISES.read_text().splitlines())
    if flags == ["--add"]:
        promised |= offered
        PROMISES.write_text("".join(f"{line}\n" for line in sorted(promised)))
    faults = [f"gone or changed: {line}" for line in sorted(promised - offered)]
    faults += [
        f"new (hide it, or --add): {line}" for line in sorted(offered - promised)
    ]
    if faults:
        sys.exit("\n".join(faults))
    print(f"all {len(promised)} promises are kept")


if __name__ == "__main__":
    main()
