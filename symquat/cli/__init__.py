"""The `symquat` command. Exit codes: 0 all holds, 1 refuted or stale, 2 bad input, 3 undecided."""

from __future__ import annotations

import argparse
import importlib
import io
import math
import os
import sys
from collections.abc import Sequence
from typing import Any

from symquat import __version__
from symquat.cli import init, prove
from symquat.errors import SymquatError

_STAGES = {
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


def _add_stage_arguments(name: str, parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    parser.set_defaults(
        check=False, watch=False, library=False, pattern=None, html=None, latex=None
    )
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
    add("--json", action="store_true", help="print the report as one JSON object")
    add("--junit-xml", metavar="FILE", help="also write the report for a CI server")
    add("--timeout", type=_seconds, metavar="S", help="the time limit of each claim and kernel")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="symquat", description=__doc__, allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"symquat {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def command(name: str, what: str, module: str) -> Any:
        found = commands.add_parser(name, help=what, description=what, allow_abbrev=False)
        found.set_defaults(module=module)
        return found

    for name, what in _STAGES.items():
        _add_stage_arguments(name, command(name, what, "build"))
    prove.add_arguments(command("prove", "decide one claim, given as text", "prove"))
    recheck = command("recheck", "check the certificates in a saved --json report", "recheck")
    recheck.add_argument("report", metavar="FILE")
    init.add_arguments(command("init", "start a project", "init"))
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    if words[:1] == ["prove"]:
        words[1:] = prove.protect_claim(words[1:])
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        args = _parser().parse_args(words)
    except SystemExit as stop:
        return int(stop.code or 0)
    args.words = words
    try:
        # Each command imports only what it needs, so that `prove` starts quickly.
        code = int(importlib.import_module(f"symquat.cli.{args.module}").run(args))
        sys.stdout.flush()
    except SymquatError as error:
        from symquat.project.files import shown_error

        print(f"error: {shown_error(error)}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except Exception as error:
        if os.environ.get("SYMQUAT_DEBUG"):
            raise
        cause = f"{type(error).__name__}: {error}"
        print(f"error: a fault in symquat ({cause}); SYMQUAT_DEBUG=1 shows where", file=sys.stderr)
        return 3
    return code
