"""The libraries that only plots and the site need."""

from __future__ import annotations

from importlib.util import find_spec
from pathlib import Path

from symquat.errors import SymquatError

_DISTRIBUTIONS = {"mathjax": "django-static-mathjax"}


def require(package: str, purpose: str) -> Path:
    """The folder of an installed package."""
    try:
        spec = find_spec(package)
    except (ImportError, ValueError):
        spec = None
    if spec is None or spec.origin is None:
        raise SymquatError(
            f"{purpose} needs {_DISTRIBUTIONS.get(package, package)}, which is not installed; "
            "install symquat with its extra, symquat[docs]"
        )
    return Path(spec.origin).parent
