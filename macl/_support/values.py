"""Copying, inspecting and describing whatever an agent sends or keeps."""

import copy
import functools
import math
import sys
from collections import deque
from collections.abc import Sequence
from enum import Enum
from itertools import islice
from types import MemberDescriptorType, SimpleNamespace
from typing import Any

import numpy as np

from macl._support.arrays import all_finite
from macl._support.inputs import is_installed

_ATOMS = frozenset({int, float, bool, type(None), np.float64, np.int64, np.bool_})
_FLOATS, _WHOLES = (float, np.floating), (int, np.integer, np.bool_, type(None))
_DOUBLE, _copy_array = np.dtype(float), np.ndarray.copy
_COLLECTIONS = (tuple, list, dict, set, frozenset, deque)
_NUMBERS_AN_OBJECT = 16  # about as much memory as one small Python object
_LONGEST_ROW, _LONGEST_LIST, _LONGEST_TEXT = 6, 4, 140


def copies_of(body: Any, count: int) -> tuple[Sequence[Any], int, bool]:
    """Deep copies, the size of one in objects, and whether its numbers are all finite.

    It is one pass, in which the usual types bypass `deepcopy`, as every message comes this way.
    """
    kind = type(body)
    if kind is np.ndarray and body.dtype is _DOUBLE:
        extra = body.size // _NUMBERS_AN_OBJECT
        # Python adds up a few numbers sooner than NumPy can be called.
        finite = not extra and body.ndim == 1 and math.isfinite(sum(body.tolist()))
        return [*map(_copy_array, (body,) * count)], 1 + extra, finite or all_finite(body)
    if kind in _ATOMS:
        return (body,) * count, 1, not isinstance(body, float) or math.isfinite(body)
    if kind is str:
        return (body,) * count, 1 + len(body) // (8 * _NUMBERS_AN_OBJECT), True
    if (kind is tuple or kind is list or kind is dict) and body:
        columns, total, finite = [], 1, True
        column: Sequence[Any]
        for item in body.values() if kind is dict else body:
            if type(item) is int or (type(item) is float and item - item == 0):
                column, weight, sound = (item,) * count, 1, True
            else:
                column, weight, sound = copies_of(item, count)
            columns.append(column)
            total, finite = total + weight, finite and sound
        rows: Any = zip(*columns)  # noqa: B905, as they are all as long, and strict is slow
        if kind is not tuple:
            rows = (
                dict(zip(body, row, strict=True)) if kind is dict else list(row) for row in rows
            )
        return [*rows], total, finite
    if kind is np.ndarray and not body.dtype.hasobject:
        return (
            [body.copy() for _ in range(count)],
            1 + body.size // _NUMBERS_AN_OBJECT,
            is_finite(body),
        )
    made: dict[int, Any] = {}
    duplicates = [copy.deepcopy(body, None if i else made) for i in range(count)]
    sized = (each for each in made.values() if isinstance(each, list | dict | set | deque))
    arrays = (a.size // _NUMBERS_AN_OBJECT for a in made.values() if isinstance(a, np.ndarray))
    return duplicates, 1 + len(made) + sum(map(len, sized)) + sum(arrays), is_finite(body)


def is_finite(value: Any, depth: int = 3) -> bool:
    """False if there is NaN or infinity in a number, an array, or a plain collection of those."""
    if isinstance(value, np.ndarray):
        return value.dtype.kind != "f" or all_finite(value)
    if isinstance(value, _FLOATS):
        return math.isfinite(value)
    if depth and isinstance(value, _COLLECTIONS):
        items = value.values() if isinstance(value, dict) else value
        return all(is_finite(item, depth - 1) for item in items)
    return True


def attributes(thing: Any) -> dict[str, Any]:
    """An object's own variables, whether it keeps them in a dict or in slots."""
    found = getattr(thing, "__dict__", {})
    if slots := _slots(type(thing)):  # type: ignore[arg-type]
        return {**{n: getattr(thing, n) for n in slots if hasattr(thing, n)}, **found}
    return found


@functools.lru_cache(256)
def _slots(kind: type) -> list[str]:
    members = (each for base in own_classes(kind) for each in vars(base).items())
    return [name for name, member in members if isinstance(member, MemberDescriptorType)]


def own_classes(kind: type) -> list[type]:
    """A class and its bases, but only those that the user wrote."""
    return [each for each in kind.__mro__ if is_users(each.__module__)]


def is_users(module: str) -> bool:
    """Whether a module is the user's own, and not macl's, Python's or an installed package's."""
    package = module.partition(".")[0]
    if package == "macl" or package in sys.stdlib_module_names:
        return False
    return package == "__main__" or not is_installed(
        getattr(sys.modules.get(package), "__file__", None) or ""
    )


def describe(value: Any) -> str:
    """A value in one short line, in a time that does not grow with its size."""
    text = _described(value, 3)
    return text if len(text) <= _LONGEST_TEXT else text[:_LONGEST_TEXT] + "…"


def _described(value: Any, depth: int) -> str:
    if isinstance(value, _FLOATS):
        return _number(value)
    if isinstance(value, np.ndarray):
        if value.ndim == 0:
            return _described(value.item(), depth)
        if value.ndim > 1:
            return " × ".join(map(str, value.shape)) + " array"
        if value.dtype.hasobject:
            return _collection(list(value), 1)
        return _row(value[: _LONGEST_ROW + 1].tobytes(), value.dtype)
    if isinstance(value, _WHOLES):
        return str(value)
    if isinstance(value, _COLLECTIONS):
        return _collection(value, depth)
    if isinstance(value, Enum):
        return str(value)
    if isinstance(value, str):
        return repr(value[:_LONGEST_TEXT])
    if callable(value):
        return "a function"
    kind = type(value).__name__
    if not (depth and (isinstance(value, SimpleNamespace) or own_classes(type(value)))):
        return f"a {kind}"
    fields = ((name, each) for name, each in attributes(value).items() if name[:1] != "_")
    shown = [f"{name}={_described(each, depth - 1)}" for name, each in islice(fields, _LONGEST_ROW)]
    return f"{kind}({', '.join(shown)})" if shown else f"a {kind}"


@functools.lru_cache(4096)  # most values are described again after every method
def _number(value: Any) -> str:
    return f"{value:.0f}" if 999 < abs(value) < 1e7 else f"{value + 0:.3g}"


@functools.lru_cache(4096)
def _row(start: bytes, kind: np.dtype) -> str:
    items = np.frombuffer(start, kind).tolist()
    shown = [_described(item, 0) for item in items[:_LONGEST_ROW]]
    return f"[{', '.join(shown)}{', …' * (len(items) > _LONGEST_ROW)}]"


def _collection(value: Any, depth: int) -> str:
    ends = "()" if isinstance(value, tuple) else "[]" if isinstance(value, list | deque) else "{}"
    if not depth:
        return f"{ends[0]}{'…' * bool(value)}{ends[1]}"
    first = islice(value, _LONGEST_LIST)
    if isinstance(value, dict):
        shown = [f"{_described(key, 0)}: {_described(value[key], depth - 1)}" for key in first]
    else:
        shown = [_described(item, depth - 1) for item in first]
    if len(value) > _LONGEST_LIST:
        shown.append(f"and {len(value) - _LONGEST_LIST} more")
    return f"{ends[0]}{', '.join(shown)}{ends[1]}"
