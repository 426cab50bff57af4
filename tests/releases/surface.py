"""What a program written against the product can rely on, as plain lines.

`python -m tests.releases.surface FILE` stores the lines of a new release.
"""

import argparse
import ast
import contextlib
import csv
import dataclasses
import importlib
import inspect
import io
import json
import re
import sys
import tempfile
from pathlib import Path

import openpyxl

import inventory_lib
from inventory_lib import cli
from inventory_lib.cli.common import Parser
from inventory_lib.inputs.workspace import BUNDLED

# Classes that no list names, but whose objects the notebooks use.
HANDED_OUT = {
    "inventory_lib.inputs.methods": ["Method", "Source"],
    "inventory_lib.files.yaml_files": ["Cited"],
}
# Run in this order in a new workspace. Each gives a table.
TABLE_COMMANDS = [
    "calculate",
    "explain 2008 manure",
    "uncertainty tier1.csv",
    "check",
    "compare --years 2007 2008",
    "compare --methods protocol-2010 nir-2014 --totals",
    "key-categories",
    "estimate",
    "estimate --backtest",
    "estimate --activity data/activity.csv",
    "import table data/activity.csv",
    "fill --by interpolation",
    "fill --by interpolation --file data/activity.csv",
    "register list",
    "register status 1",
    "register actions",
    "register log",
    "note list",
    "distribute --scale 0.01",
    "ensemble --scale 0.01 --draws 2 --workers 1",
]


# By the end of a line, what stands for it today. These defaults now follow the settings, which give the same where
# there are none. The codes 4.D.1, 4.D.2 and 4.D.4 were never in the list IPCC1996.
SUCCEEDED = {
    "method = 'protocol-2010'": "method = None",
    "method = 'protocol-2010' by name": "method = None by name",
    "uncertainty_set = 'protocol'": "uncertainty_set = None",
    "load_uncertainties: name = 'protocol' at 3": "load_uncertainties: name = None at 3",
    "recalculate_to = 'nir-2014'": "recalculate_to = None",
    "primap2.csv: category (IPCC1996)": "primap2.csv: category (CRF1999)",
}


def released(kinds):
    lines = [
        line
        for path in sorted(Path(__file__).parent.glob("*/surface.txt"))
        for line in path.read_text(encoding="utf-8").splitlines()
    ]
    return [line for line in lines if line.split()[0] in kinds]


def assert_kept(today, *kinds):
    promised, today = released(kinds), set(today)
    assert promised
    today |= {
        line.removesuffix(new) + old for line in today for old, new in SUCCEEDED.items() if line.endswith(new)
    }
    gone = [line for line in promised if line not in today]
    assert not gone, "Released, and now gone or changed:\n" + "\n".join(gone)


def _parser():
    """The parser as `main` builds it."""
    built = []

    def keep(parser, _):
        built.append(parser)
        raise KeyboardInterrupt

    original, Parser.parse_args = Parser.parse_args, keep
    try:
        with contextlib.redirect_stderr(io.StringIO()):
            cli.main([])
    finally:
        Parser.parse_args = original
    return built[0]


def commands(parser=None):
    parser = parser or _parser()
    name, needed = f"command {parser.prog}", []
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for each in action.choices.values():
                yield from commands(each)
            continue
        if action.required:
            needed.append(action.option_strings[0] if action.option_strings else action.metavar)
        for flag in (flag for flag in action.option_strings if flag not in {"-h", "--help"}):
            default = "" if action.default in (None, argparse.SUPPRESS, []) else f" = {action.default}"
            yield f"{name}: {flag} takes {1 if action.nargs is None else action.nargs}{default}"
            yield from (f"{name}: {flag} {choice}" for choice in action.choices or [])
    yield f"{name}: needs {' '.join(needed) or 'nothing'}"


def _notebooks():
    for path in sorted(BUNDLED.glob("notebooks/**/*.ipynb")):
        if ".ipynb_checkpoints" not in path.parts:
            yield path.relative_to(BUNDLED / "notebooks").as_posix(), json.loads(path.read_bytes())["cells"]


def notebooks():
    for name, cells in _notebooks():
        for cell in cells:
            # A note in a report hangs on a cell's id.
            if "/" not in name:
                yield f"cell {name}: {cell['id']}"
            if "parameters" in cell["metadata"].get("tags", []):
                for statement in ast.parse("".join(cell["source"])).body:
                    yield f"parameter {name}: {ast.unparse(statement)}"


def _public_names():
    """Those in a package's __all__, and those that a bundled notebook or the manual imports."""
    root = Path(inventory_lib.__file__).parent
    for path in sorted(root.rglob("__init__.py")):
        module = importlib.import_module(".".join(path.parent.relative_to(root.parent).parts))
        yield from ((module.__name__, name) for name in getattr(module, "__all__", []))
    sources = ["".join(c["source"]) for _, cells in _notebooks() for c in cells if c["cell_type"] == "code"]
    tutorial = json.loads((BUNDLED / "docs/in-python.ipynb").read_bytes())["cells"]
    sources += [
        "".join(c["source"]).replace("%matplotlib", "#") for c in tutorial if c["cell_type"] == "code"
    ]
    # The page for developers quotes parts of the library itself.
    for page in sorted(set(BUNDLED.glob("docs/*.md")) - {BUNDLED / "docs/development.md"}):
        sources += re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
    for node in (node for source in sources for node in ast.walk(ast.parse(source))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("inventory_lib"):
            yield from ((node.module, alias.name) for alias in node.names)
    yield from ((module, name) for module, names in HANDED_OUT.items() for name in names)
    yield "inventory_lib.cli", "main"


def _arguments(name, function):
    needed = []
    for position, each in enumerate(inspect.signature(function).parameters.values(), 1):
        variable = each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
        plain = isinstance(each.default, str | int | float | tuple | None)
        place = "by name" if each.kind in (each.KEYWORD_ONLY, each.VAR_KEYWORD) else f"at {position}"
        yield f"python {name}: {each.name}{f' = {each.default!r}' if plain else ''} {place}"
        if each.default is each.empty and not variable:
            needed.append(each.name)
    yield f"python {name}: needs {', '.join(needed) or 'nothing'}"


def _described(name, thing):
    yield f"python {name}"
    if inspect.isfunction(thing):
        yield from _arguments(name, thing)
    elif inspect.ismodule(thing) and not hasattr(thing, "__path__"):
        for own, member in vars(thing).items():
            if own[0] != "_" and getattr(member, "__module__", "") == thing.__name__:
                yield from _described(f"{name}.{own}", member)
    elif inspect.isclass(thing):
        fields = list(getattr(thing, "model_fields", []))
        if not fields:
            yield from _arguments(name, thing.__init__)
        if dataclasses.is_dataclass(thing):
            fields += [field.name for field in dataclasses.fields(thing)]
        for own in [*fields, *vars(thing)]:
            if not own.startswith(("_", "model_")):
                member = inspect.getattr_static(thing, own, None)
                yield from _described(f"{name}.{own}", getattr(member, "__func__", member))


def public_objects(also=()):
    """Each public name with its object. `also` are a release's lines, whose names stay public in any case."""
    names = set(_public_names())
    names |= {tuple(line.split()[1].rsplit(".", 1)) for line in also if ":" not in line}
    for module, name in sorted(names):
        with contextlib.suppress(ImportError, AttributeError):
            yield f"{module}.{name}", getattr(__import__(module, fromlist=[name]), name)


def python_names(also=()):
    for name, thing in public_objects(also):
        yield from _described(name, thing)


def _columns(name, heading):
    yield from (f"{name}: {column}" for column in heading)


def files(kind, folder):
    """The files of an output folder, with their sheets and columns."""
    for path in sorted(path for path in folder.rglob("*") if path.is_file()):
        name = f"{kind} {path.relative_to(folder).as_posix()}"
        if any(part.startswith(".") or part == "members" for part in path.relative_to(folder).parts):
            continue
        yield name
        if path.suffix == ".csv":
            yield from _columns(name, next(csv.reader(path.read_text(encoding="utf-8").splitlines()), []))
        elif path.suffix == ".parquet":
            import pyarrow.parquet

            yield from _columns(name, pyarrow.parquet.read_schema(path).names)
        elif path.suffix == ".xlsx":
            for sheet in openpyxl.load_workbook(path):
                yield from _columns(f"{name}, sheet {sheet.title}", filter(None, next(sheet.values)))
        elif path.name == "manifest.json":
            yield from _columns(name, json.loads(path.read_bytes()))


def _run(command):
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        assert cli.main(command.split()) == 0, err.getvalue()
    return out.getvalue()


def outputs(folder):
    _run(f"init {folder}")
    (folder / "tier1.csv").write_bytes(
        b"category,base_emission,emission,ad_uncertainty_pct,ef_uncertainty_pct\na,1,2,3,4\n"
    )
    with contextlib.chdir(folder):
        _run("register submit")
        for command in TABLE_COMMANDS:
            yield from _columns(f"output {command}", next(csv.reader(_run(command).splitlines())))
        _run("template --out template/entry.xlsx")
    for name in ("distribution", "ensemble", "template"):
        yield from files(f"output {name}", folder / name)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        _run(f"report --workspace {BUNDLED} --out {scratch}/report")
        found = [*commands(), *notebooks(), *python_names(), *outputs(Path(scratch) / "workspace")]
        found += files("report", Path(scratch) / "report")
    Path(sys.argv[1]).write_bytes("".join(f"{line}\n" for line in dict.fromkeys(found)).encode())
