"""The flags of `build`, `verify`, `generate` and `docs`. Reading them loads none of the stages."""

from __future__ import annotations

import argparse
import math

STAGES = {
    "build": "verify, then generate, then docs; writes nothing if anything fails",
    "verify": "prove the project's claims",
    "generate": "write the kernels",
    "docs": "write the derivation pages",
}


def _seconds(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not value > 0:
        raise argparse.ArgumentTypeError(f"needs a positive number of seconds, not {text!r}")
    return value


def add_stage_arguments(name: str, parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    parser.set_defaults(command=name, check=False, watch=False, library=False)
    parser.set_defaults(pattern=None, html=None, latex=None)
    if name == "verify":
        add("-k", dest="pattern", metavar="PATTERN", help="only claims whose name or file matches")
        add("--library", action="store_true", help="the claims that ship with symquat")
    else:
        add("--check", action="store_true", help="write nothing; show what is out of date")
    if name == "build":
        add("--watch", action="store_true", help="build again whenever a source file changes")
    if name == "docs":
        add("--html", metavar="DIR", help="also write a site that works from disk")
        add("--latex", metavar="FILE", help="also write a LaTeX document")
    add("--strict", action="store_true", help="fail if there is a warning")
    add("--json", action="store_true", help="print the report as one JSON object")
    add("--junit-xml", metavar="FILE", help="also write the report for a CI server")
    add("--timeout", type=_seconds, metavar="S", help="the time limit of each claim and kernel")
