"""The few functions that lower layers need from higher ones, such as `**` and display.

A layer asks for one by name with `hook`, and so imports nothing above it. `symquat/__init__.py`
says where each is found. A function's module is loaded when it is first asked for.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from pkgutil import resolve_name
from typing import Any

_places: dict[str, str] = {}


def provide(**places: str) -> None:
    """Say where functions are, each as "package.module:function"."""
    _places.update(places)
    hook.cache_clear()


@cache
def hook(name: str) -> Callable[..., Any]:
    function: Callable[..., Any] = resolve_name(_places[name])
    return function
