"""What users rely on: names, parameters, commands, options and the layout of stored results.

At a release, `python -m tests.release.surface > tests/release/VERSION.json` records it.
"""

import csv
import inspect
import io
import json

import typer

import exactq as xq
from exactq.catalogue.index import ENTRIES
from exactq.cli.main import app
from exactq.limits import LIMITS
from tests.support import exactq

_OPERATORS = """abs add bool contains eq float format ge getitem gt hash int iter le len lt mul neg
pos pow radd rmul rpow rsub rtruediv sub truediv"""
_HOOKS = {"_repr_html_", "_repr_latex_", "_sympy_", *(f"__{name}__" for name in _OPERATORS.split())}
_OTHER_RESULTS = [
    "guess --values 1,1,2,5,14,42,132,429,1430",
    "errata pool",
    "verify pool.total pool.erratum-3.25 --size 2",
    "verify --left (1+x)^2 --right 1+x^2",
    "tandem stationary --stations 2",
    "pool busy-period --size 2 --arrival 1 --service 2 --digits 5",
    "pool mean --arrival 1 --service 2 --sweep size=1..2",
]


def parameters(function):
    """Name, kind and default of each. A default of None is that of a required parameter."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def _is_ours(value):
    return str(getattr(value, "__module__", "")).startswith("exactq")


def members(kind):
    instance_fields = {"Conjecture": ["formula", "kind", "tested", "valid_from"]}
    found = dict.fromkeys(instance_fields.get(kind.__name__, getattr(kind, "__match_args__", ())))
    for name in dir(kind):
        if not name.startswith("_") or (name in _HOOKS and _is_ours(getattr(kind, name))):
            member = getattr(kind, name)
            named = callable(member) and _is_ours(member) and not name.startswith("__")
            found[name] = parameters(member) if named else None
    return found


def names():
    public = {name: getattr(xq, name) for name in xq.__all__}
    for module in ("plots", "times"):
        own = public.pop(module)
        public |= {f"{module}.{name}": getattr(own, name) for name in own.__all__}
    found = {}
    for name, value in public.items():
        if not (inspect.isclass(value) and issubclass(value, Exception)):
            found[name] = parameters(value)
        if inspect.isclass(value):
            found |= {f"{name}.{member}": given for member, given in members(value).items()}
    return found


def bases():
    classes = {name: value for name in xq.__all__ if inspect.isclass(value := getattr(xq, name))}
    return {
        name: [b.__name__ for b in kind.__mro__[1:] if b in classes.values() or not _is_ours(b)]
        for name, kind in classes.items()
    }


def commands(command=None, path="exactq"):
    """For each command, its options with whether each is a flag, repeats, or is required."""
    command = command or typer.main.get_command(app)
    found = {
        path: {
            spelling: [getattr(p, "is_flag", False), p.multiple or p.nargs == -1, p.required]
            for p in command.params
            for spelling in p.opts
        }
    }
    for name, inner in getattr(command, "commands", {}).items():
        found |= commands(inner, f"{path} {name}")
    return found


def stored(line):
    """The first rows that a command line gives as JSON and as CSV."""
    document = json.loads(exactq(f"{line} --format json").out)
    table = list(csv.reader(io.StringIO(exactq(f"{line} --format csv").out)))
    return {"json": {**document, "rows": document["rows"][:2]}, "csv": table[:3]}


def _examples():
    groups = [group.typer_instance for group in app.registered_groups]
    return [
        command.epilog.removeprefix("Example: exactq ")
        for group in groups
        for command in group.registered_commands
        if group.info.name != "plot"
    ]


if __name__ == "__main__":
    record = {
        "names": names(),
        "bases": bases(),
        "commands": commands(),
        "limits": {name: limit.default for name, limit in LIMITS.items()},
        "entries": {entry.name: type(entry).__name__ for entry in ENTRIES},
        "stored": {line: stored(line) for line in (*_examples(), *_OTHER_RESULTS)},
    }
    sections = (
        f'"{title}": {{\n'
        + ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in part.items())
        + "\n}"
        for title, part in record.items()
    )
    print("{\n" + ",\n".join(sections) + "\n}")
