"""The package's public names and signatures. With each release's macl, this wrote its listing:

python -m tests.released.interface tests/released/COMMIT/interface.txt
"""

import json
import sys
from pathlib import Path

import griffe

import macl


def listing():
    """By dotted name: a function's parameters as (name, kind, default), or None."""
    package = griffe.load("macl", search_paths=[Path(macl.__file__).parents[1]])
    return dict(_public(package, "macl"))


def _public(owner, path):
    for name, member in sorted(owner.all_members.items()):
        if name.startswith("_") and name not in ("__init__", "__call__"):
            continue
        submodule = not member.is_alias and member.is_module
        if owner.is_module and not (submodule or member.is_public):
            continue
        if member.is_function:
            parameters = [
                [p.name, p.kind.name, p.default and str(p.default)] for p in member.parameters
            ]
            yield f"{path}.{name}", parameters
        else:
            yield f"{path}.{name}", None
            if member.is_class or member.is_module:
                yield from _public(member, f"{path}.{name}")


def read(path):
    rows = (line.split(" ", 1) for line in path.read_text(encoding="utf-8").splitlines())
    return {name: json.loads(parameters) for name, parameters in rows}


def breaks(old, new):
    """What a program that was written against `old` could trip on in `new`."""
    for name, parameters in old.items():
        if name not in new:
            yield f"{name} is gone"
        elif parameters is not None:
            yield from (f"{name}: {change}" for change in _changes(parameters, new[name] or []))


def _changes(old, new):
    places = {name: (place, kind, default) for place, (name, kind, default) in enumerate(new)}
    for place, (name, kind, default) in enumerate(old):
        new_place, new_kind, new_default = places.pop(name, (None, None, None))
        if new_kind != kind or (kind != "keyword_only" and new_place != place):
            yield f"{name} is gone, or has moved"
        elif default not in (None, new_default):
            yield f"{name} has another default"
    yield from (f"{name} is required" for name, (_, _, default) in places.items() if not default)


if __name__ == "__main__":
    lines = (f"{name} {json.dumps(parameters)}\n" for name, parameters in listing().items())
    Path(sys.argv[1]).write_text("".join(lines), encoding="utf-8")
