"""The `symquat` command. Exit codes: 0 all holds, 1 refuted or stale, 2 bad input, 3 undecided."""

from __future__ import annotations

import argparse
import importlib
import io
import json
import os
import sys
import traceback
from collections.abc import Sequence
from typing import Any

from symquat import __version__
from symquat.cli import flags, identify, init, prove
from symquat.errors import Fault, SymquatError


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="symquat", description=__doc__, allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"symquat {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def command(name: str, what: str, module: str) -> Any:
        found = commands.add_parser(name, help=what, description=what, allow_abbrev=False)
        found.set_defaults(module=module)
        return found

    for name, what in flags.STAGES.items():
        flags.add_stage_arguments(name, command(name, what, "build"))
    prove.add_arguments(command("prove", "decide one claim, given as text", "prove"))
    what = "say which shipped kernel a function in a Python or C file is"
    identify.add_arguments(command("identify", what, "identify"))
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
    except Fault as fault:
        return _report_fault(fault, args)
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
        return _report_fault(error, args)
    return code


def _report_fault(error: Exception, args: argparse.Namespace) -> int:
    """A fault that no one claim or kernel can be charged with."""
    from symquat.project.guards import fault_message

    if os.environ.get("SYMQUAT_DEBUG"):
        traceback.print_exception(error)
    message = fault_message(error)
    print(f"error: {message}", file=sys.stderr)
    if getattr(args, "json", False):
        head = {"format": prove.FORMAT, "command": args.command, "exit_code": 3}
        print(json.dumps({**head, "claims": [], "kernels": [], "files": [], "fault": message}))
    return 3
